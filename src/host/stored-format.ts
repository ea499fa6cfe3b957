import { mkdir, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { readIfPresent } from './atomic-file.ts';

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

/** The files in a folder of state, which is made if need be, and cleared of what a crash left half-written. */
export async function listStored(folder: string, extension: string): Promise<string[]> {
  await mkdir(folder, { recursive: true, mode: 0o700 });
  const files = (await readdir(folder)).map((name) => join(folder, name));
  await Promise.all(files.filter((file) => file.endsWith('.partial')).map((file) => rm(file)));
  return files.filter((file) => file.endsWith(extension));
}
