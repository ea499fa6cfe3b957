import { mkdir, readdir, rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { Logger } from 'pino';
import { codeOf, readIfPresent } from './atomic-file.ts';

class DamagedFile extends Error {
  constructor(readonly file: string) {
    super(`${file} is damaged.`);
  }
}

/** Parses JSON that we stored with a `version`, and refuses what this release cannot vouch for. */
export function parseStored<T extends { version: number }>(json: string, file: string, version: T['version']): T {
  let value: T | null;
  try {
    value = JSON.parse(json) as T | null;
  } catch {
    value = null;
  }
  if (typeof value?.version !== 'number') throw new DamagedFile(file);
  if (value.version !== version) {
    throw new Error(
      `${file} has format version ${value.version}, and this release reads ${version}. Upgrade cim-operator.`,
    );
  }
  return value;
}

export async function readStored<T extends { version: number }>(
  file: string,
  version: T['version'],
): Promise<T | undefined> {
  const json = await readIfPresent(file);
  return json === undefined ? undefined : parseStored<T>(json, file, version);
}

/** For state that can be made again. A file from a newer release is still an error. */
export function dropIfDamaged(log: Logger): (error: unknown) => Promise<undefined> {
  return async (error) => {
    if (!(error instanceof DamagedFile)) throw error;
    log.warn({ file: error.file }, 'removed a damaged file');
    await rm(error.file);
    return undefined;
  };
}

/** For a folder's one writer, as it starts. The folder is made if need be, and cleared of what a crash left half-written. */
export async function listStored(folder: string, extension: string): Promise<string[]> {
  await mkdir(folder, { recursive: true, mode: 0o700 });
  const files = (await readdir(folder)).map((name) => join(folder, name));
  await Promise.all(files.filter((file) => file.endsWith('.partial')).map((file) => rm(file)));
  return files.filter((file) => file.endsWith(extension));
}

/** The same, with each JSON file read, by its name. */
export async function loadStored<T extends { version: 1 }>(folder: string, log: Logger): Promise<Map<string, T>> {
  const all = new Map<string, T>();
  for (const file of await listStored(folder, '.json')) {
    const stored = await readStored<T>(file, 1).catch(dropIfDamaged(log));
    if (stored) all.set(basename(file, '.json'), stored);
  }
  return all;
}

/** What can be read in a folder that someone else may be writing to. It changes nothing. */
export async function peekStored<T extends { version: 1 }>(folder: string): Promise<T[]> {
  const names = await readdir(folder).catch((error: unknown) =>
    codeOf(error) === 'ENOENT' ? [] : Promise.reject(error),
  );
  const files = names.filter((name) => name.endsWith('.json')).map((name) => join(folder, name));
  const read = await Promise.all(files.map((file) => readStored<T>(file, 1).catch(() => undefined)));
  return read.filter((one) => one !== undefined);
}
