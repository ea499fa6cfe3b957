import { join } from 'node:path';
import { invalid } from '../../../cim/job.ts';
import { readBytes, type Shelf } from '../../../host/shelf.ts';
import { BLOCK, decodeHeader, type Extension, extensionOf, padded } from '../../../host/tar-format.ts';
import { sizeOf } from '../manifest.ts';

/** The files of an OVF package by name, each as a range of some file on the shelf. No name is ever used as a path. */
export interface Entries {
  shelf: Shelf;
  /** What to call the package. */
  path: string;
  files: Map<string, { path: string; start: number; size: number }>;
}

const MOST_ENTRIES = 1000;

export async function tarEntries(shelf: Shelf, path: string): Promise<Entries> {
  const { size: end } = await sizeOf(shelf, path);
  const files: Entries['files'] = new Map();
  const truncated = invalid(`${path} is truncated or damaged. Copy it again.`);
  let extended: Extension = {};
  for (let [at, count] = [0, 0]; at < end; count++) {
    const header = at + BLOCK <= end ? decodeHeader(await readBytes(shelf, path, at, BLOCK)) : undefined;
    if (header?.nullBlock) break;
    if (!header?.cksumValid)
      throw at === 0
        ? invalid(`${path} is not an OVA, which is a tar file. Name an OVA, or an export's directory.`)
        : truncated;
    if (count > MOST_ENTRIES) throw invalid(`${path} has over ${MOST_ENTRIES} files in it, which no OVA has.`);
    const [start, size] = [at + BLOCK, extended.size ?? header.size ?? 0];
    if (!(size >= 0 && start + size <= end)) throw truncated;
    if (header.type === 'File')
      files.set((extended.path ?? header.path ?? '').replace(/^\.\//, ''), { path, start, size });
    extended = { ...(await extensionOf(header, () => readBytes(shelf, path, start, Math.min(size, 2 ** 16)))) };
    at = start + padded(size);
  }
  return { shelf, path, files };
}

export async function looseEntries(shelf: Shelf, directory: string, names: string[]): Promise<Entries> {
  const files: Entries['files'] = new Map();
  for (const name of names.slice(0, MOST_ENTRIES)) {
    const item = await shelf.describe(join(directory, name));
    if (item.is === 'File') files.set(name, { path: join(directory, name), start: 0, size: item.size });
  }
  return { shelf, path: directory, files };
}
