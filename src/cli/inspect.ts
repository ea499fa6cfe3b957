import type { Command } from 'commander';

export function inspectCommand(program: Command): void {
  program
    .command('inspect')
    .description('describe and verify an export or an OVA without a cluster; exits with 1 if it is damaged')
    .argument('<path>', "an export's directory, or an OVA file")
    .action(run);
}

async function run(path: string): Promise<void> {
  const { inspect } = await import('../features/virtual-system/inspect.ts');
  const { facts, problems } = await inspect(path);
  // What is in the file is not ours, and must not steer the terminal.
  for (const [label, value] of facts) console.log(`${`${label}:`.padEnd(16)}${value.replace(/\p{Cc}/gu, '?')}`);
  for (const problem of problems) console.error(problem);
  if (problems.length > 0) process.exitCode = 1;
}
