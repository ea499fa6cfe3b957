import { readdir, stat } from 'node:fs/promises';
import { join, normalize, relative, resolve } from 'node:path';
import picomatch from 'picomatch';

const MANIFEST = /\.(ya?ml|json)$/i;
const NEVER_ENTERED = new Set(['.git', 'node_modules']);

/** Links to files count, as they do for kubectl. Links to directories are not followed. */
async function* filesUnder(directory: string): AsyncGenerator<string> {
  const entries = await readdir(directory, { withFileTypes: true });
  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const path = join(directory, entry.name);
    if (!entry.isDirectory()) {
      if (entry.isFile() || (await kindOf(path)) === 'file') yield path;
    } else if (!NEVER_ENTERED.has(entry.name)) yield* filesUnder(path);
  }
}

async function kindOf(path: string): Promise<'directory' | 'file' | undefined> {
  const found = await stat(path).catch(() => undefined);
  return found && (found.isDirectory() ? 'directory' : 'file');
}

/** Only what follows a glob's fixed start is matched, so brackets in the working directory's name are harmless. */
function parseGlob(pattern: string, cwd: string): { base: string; matches: (path: string) => boolean } {
  const { base: start, glob } = picomatch.scan(normalize(pattern), { unescape: true, nonegate: true });
  const base = resolve(cwd, start);
  const test = picomatch(glob ? [glob, `${glob}/**`] : '**', { dot: true });
  const matches = (path: string): boolean =>
    path === base ? !glob : path.startsWith(join(base, '/')) && test(relative(base, path));
  return { base, matches };
}

async function expand(pattern: string, cwd: string): Promise<string[]> {
  const literal = resolve(cwd, pattern);
  const kind = await kindOf(literal);
  if (kind === 'file') return [literal];
  const { base, matches } = kind ? { base: literal, matches: (): boolean => true } : parseGlob(pattern, cwd);
  const found: string[] = [];
  if ((await kindOf(base)) === 'directory') {
    for await (const path of filesUnder(base)) if (MANIFEST.test(path) && matches(path)) found.push(path);
  }
  if (found.length === 0) throw new Error(`No .yaml, .yml or .json file matches ${pattern}. Check the path.`);
  return found;
}

/** The files that paths, directories and globs name, less those that `!` patterns do. Naming nothing is an error. */
export async function findFiles(patterns: string[], cwd: string): Promise<string[]> {
  const exclusions = patterns.filter((one) => one.startsWith('!')).map((one) => parseGlob(one.slice(1), cwd).matches);
  const files = new Set<string>();
  for (const pattern of patterns.filter((one) => !one.startsWith('!'))) {
    if (pattern === '-') files.add(pattern);
    else {
      const kept = (await expand(pattern, cwd)).filter((path) => !exclusions.some((excludes) => excludes(path)));
      for (const path of kept) files.add(relative(cwd, path).startsWith('..') ? path : relative(cwd, path));
    }
  }
  if (files.size === 0) throw new Error('No file is left to check. Name one that no "!" pattern leaves out.');
  return [...files];
}
