import { chmod, mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { build } from 'esbuild';

export const ROOT = join(import.meta.dirname, '..');
export const DIST = join(ROOT, 'dist');
export const COMMAND = join(DIST, 'cim-operator.js');
export const COMMANDS = [COMMAND, join(DIST, 'kubectl-cim.js')];

/** Bundles the product into `dist/`. Each command's code is a chunk of its own, so a process loads only what it runs. */
export async function bundle(): Promise<void> {
  const { outputFiles } = await build({
    absWorkingDir: ROOT,
    entryPoints: { 'cim-operator': 'src/cli/main.ts', 'kubectl-cim': 'src/cli/kubectl-cim.ts' },
    outdir: DIST,
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20.19',
    minifyWhitespace: true,
    minifySyntax: true,
    write: false,
    // Native code, which only a tape drive needs.
    external: ['koffi'],
    // The CommonJS packages inside need a `require`.
    banner: {
      js: "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);",
    },
  });
  const wanted = new Map(
    outputFiles.map(({ path, text }) => [
      basename(path),
      COMMANDS.includes(path) ? `#!/usr/bin/env node\n${text}` : text,
    ]),
  );
  wanted.set('package.json', '{ "type": "module" }\n');
  await mkdir(DIST, { recursive: true });
  // A running lab starts processes from here, so what has not changed is left alone.
  for (const [name, text] of wanted) {
    if ((await readFile(join(DIST, name), 'utf8').catch(() => '')) !== text) await writeFile(join(DIST, name), text);
  }
  for (const name of await readdir(DIST)) if (!wanted.has(name)) await rm(join(DIST, name));
  for (const command of COMMANDS) await chmod(command, 0o755);
}
