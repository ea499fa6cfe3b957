import type { Command } from 'commander';

export function validateCommand(program: Command): void {
  program
    .command('validate')
    .description('check manifests without a cluster; exits with 1 if one is wrong')
    .argument('<paths...>', 'files, directories or globs; "!glob" leaves files out, and "-" reads standard input')
    .action(run);
}

async function run(patterns: string[]): Promise<void> {
  const { kinds } = await import('../features/index.ts');
  const { findFiles } = await import('../validate/find-files.ts');
  const { checkFile } = await import('../validate/check-file.ts');
  const files = await findFiles(patterns, process.cwd());
  const total = { checked: 0, passedOver: 0, problems: 0 };
  for (const file of files) {
    const { checked, passedOver, problems } = await checkFile(file, kinds);
    for (const { line, column, field, message } of problems) {
      console.log(`${file === '-' ? '<stdin>' : file}:${line}:${column}: ${field ? `${field}: ` : ''}${message}`);
    }
    total.checked += checked;
    total.passedOver += passedOver;
    total.problems += problems.length;
  }
  const some = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;
  const others = total.passedOver > 0 ? `, and passed over ${some(total.passedOver, 'other')}` : '';
  console.log(
    `Checked ${some(total.checked, 'object')} in ${some(files.length, 'file')}${others}: ${some(total.problems, 'problem')}.`,
  );
  if (total.problems > 0) process.exitCode = 1;
}
