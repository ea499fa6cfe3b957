import type { Command } from 'commander';

export function storageSizeCommand(program: Command): void {
  program
    .command('storage-size')
    .description("work out what each FileSystem's goal takes, without a cluster; exits with 1 if one cannot be met")
    .argument('<file>', 'a file of manifests; "-" reads standard input')
    .option('--json', 'print a line of JSON for each, with sizes in bytes')
    .action(run);
}

async function run(file: string, { json }: { json?: boolean }): Promise<void> {
  const { FileSystem } = await import('../features/file-system/schema.ts');
  const { bestMatch, refusalOf } = await import('../features/file-system/goal.ts');
  const { requiredSize } = await import('../features/file-system/sizes.ts');
  const { checkFile } = await import('../validate/check-file.ts');
  const { kinds } = await import('../features/index.ts');
  const { problems, objects } = await checkFile(file, kinds);
  if (problems.length > 0)
    throw new Error(
      problems.map(({ line, field, message }) => `${file}:${line}: ${field ? `${field}: ` : ''}${message}`).join('\n'),
    );
  const systems = objects.filter(({ kind }) => kind === FileSystem.kind) as unknown as NonNullable<
    typeof FileSystem.object
  >[];
  if (systems.length === 0) throw new Error(`${file} has no FileSystem. Name a manifest that has one.`);
  for (const {
    metadata: { name },
    spec,
  } of systems) {
    const match = bestMatch(spec.actualFileSystemType ?? 'EXT4', spec.goal ?? undefined);
    if (!match) continue;
    const { actualFileSystemType, goal, changes } = match;
    const sizes = requiredSize(actualFileSystemType, goal);
    const [minimum, expected, maximum] = Object.values(sizes).map((bytes: number) =>
      bytes > 0 ? `${bytes / 2 ** 20}Mi` : 'none',
    );
    if (json) console.log(JSON.stringify({ name, ...sizes, supportedGoal: { actualFileSystemType, goal } }));
    else console.log(`${name}: ${actualFileSystemType}, minimum ${minimum}, expected ${expected}, maximum ${maximum}`);
    if (changes.length === 0) continue;
    console.error(`${name}: ${refusalOf(match)}`);
    process.exitCode = 1;
  }
}
