import { realpath } from 'node:fs/promises';
import type { Command } from 'commander';

export function inspectCommand(program: Command): void {
  program
    .command('inspect')
    .description(
      'describe and verify an export, an OVA, a tape image or an application package without a cluster; exits with 1 if it is damaged',
    )
    .argument('<path>', "an export's directory, an OVA file, a tape image or a package")
    .action(run);
}

async function run(given: string): Promise<void> {
  const path = await realpath(given).catch(() =>
    Promise.reject(
      new Error(`${given} does not exist. Name an export's directory, an OVA, a tape image or a package.`),
    ),
  );
  const [application, tape, machine] = [
    await import('../features/application/inspect.ts'),
    await import('../features/tape/inspect.ts'),
    await import('../features/virtual-system/inspect.ts'),
  ];
  const { facts, problems } =
    (await application.inspect(path)) ?? (await tape.inspect(path)) ?? (await machine.inspect(path));
  // What is in the file is not ours, and must not steer the terminal.
  for (const [label, value] of facts) console.log(`${`${label}:`.padEnd(16)}${value.replace(/\p{Cc}/gu, '?')}`);
  for (const problem of problems) console.error(problem);
  if (problems.length > 0) process.exitCode = 1;
}
