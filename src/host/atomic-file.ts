import { open, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

async function flush(path: string, flags: string, content?: string): Promise<void> {
  const file = await open(path, flags, 0o600);
  try {
    if (content !== undefined) await file.writeFile(content);
    await file.sync();
  } finally {
    await file.close();
  }
}

/** After a crash or a power cut the file has the old content or the new. One writer at a time for each path. */
export async function writeDurably(path: string, content: string): Promise<void> {
  // In a pool, a link may have been put in the draft's place.
  await rm(`${path}.partial`, { force: true });
  await flush(`${path}.partial`, 'wx', content).catch(async (error: unknown) => {
    await rm(`${path}.partial`, { force: true });
    throw error;
  });
  await rename(`${path}.partial`, path);
  await flush(dirname(path), 'r');
}

/** For files that another process reads at any moment, and that need not survive a reboot. */
export async function publish(path: string, content: string, mode?: number): Promise<void> {
  const partial = `${path}.${crypto.randomUUID()}`;
  await writeFile(partial, content, { mode });
  await rename(partial, path);
}

export async function removeDurably(path: string): Promise<void> {
  await rm(path, { force: true });
  await flush(dirname(path), 'r');
}

export async function readIfPresent(path: string): Promise<string | undefined> {
  try {
    return await readFile(path, 'utf8');
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}
