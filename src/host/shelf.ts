import { constants } from 'node:fs';
import { type FileHandle, open, readdir } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { entryOf, locate, openDirectory } from './confined-path.ts';

export type Item =
  | { is: 'File'; size: number; /** Without its holes. */ allocated: number }
  | { is: 'Directory'; names: string[] }
  | { is: 'Absent' | 'Outside' | 'Other' };

/** Bytes, which are good only until the next piece is asked for, or a count of zeros. */
export type Piece = Buffer | number;

/** The files under a directory, here or on another node. Paths are relative, and cannot leave it. */
export interface Shelf {
  describe(path: string): Promise<Item>;
  /** Yields exactly `length` bytes, or throws. */
  read(path: string, start: number, length: number): AsyncIterable<Piece>;
}

export const CHUNK = 2 ** 20;
const GRAIN = 2 ** 16;
export const ZEROS = Buffer.alloc(CHUNK);
const MOST_NAMES = 10_000;

/** Splits bytes into runs of data and of zeros. */
export function* piecesOf(bytes: Buffer): Generator<Piece> {
  const isZero = (at: number): boolean => {
    const grain = bytes.subarray(at, at + GRAIN);
    return grain.equals(ZEROS.subarray(0, grain.length));
  };
  for (let start = 0; start < bytes.length;) {
    const zero = isZero(start);
    let end = start + GRAIN;
    while (end < bytes.length && isZero(end) === zero) end += GRAIN;
    const run = bytes.subarray(start, end);
    yield zero ? run.length : run;
    start = end;
  }
}

/** The next chunk is read while the last is being used. */
export async function* chunksOf(file: FileHandle, start: number, length: number): AsyncGenerator<Buffer> {
  const end = start + length;
  let [filling, spare] = [Buffer.allocUnsafe(Math.min(CHUNK, length)), Buffer.allocUnsafe(Math.min(CHUNK, length))];
  const readAt = async (at: number, into: Buffer): Promise<Buffer> =>
    into.subarray(0, (await file.read(into, 0, Math.min(CHUNK, end - at), at)).bytesRead);
  let next = readAt(start, filling);
  for (let at = start; at < end;) {
    const chunk = await next;
    if (chunk.length === 0) throw new Error('the file is shorter than it was');
    at += chunk.length;
    [filling, spare] = [spare, filling];
    if (at < end) (next = readAt(at, filling)).catch(() => {});
    yield chunk;
  }
}

export async function* piecesIn(file: FileHandle, start: number, length: number): AsyncGenerator<Piece> {
  for await (const chunk of chunksOf(file, start, length)) yield* piecesOf(chunk);
}

export class LocalShelf implements Shelf {
  /** @param root Has no links in it. */
  constructor(readonly root: string) {}

  async describe(path: string): Promise<Item> {
    const found = await locate(this.root, path);
    if (found.is === 'Absent' || found.is === 'Outside') return { is: found.is };
    if (found.is === 'Directory') {
      const directory = await openDirectory(this.root, found.path);
      return {
        is: 'Directory',
        names: (await readdir(entryOf(directory, '.')).finally(() => directory.close())).slice(0, MOST_NAMES),
      };
    }
    const file = await this.open(path).catch(() => undefined);
    const stats = await file?.stat().finally(() => file.close());
    return stats
      ? { is: 'File', size: stats.size, allocated: Math.min(stats.size, 512 * stats.blocks) }
      : { is: 'Other' };
  }

  async *read(path: string, start: number, length: number): AsyncGenerator<Piece> {
    const file = await this.open(path);
    try {
      yield* piecesIn(file, start, length);
    } finally {
      await file.close();
    }
  }

  async open(path: string): Promise<FileHandle> {
    const found = await locate(this.root, path);
    if (found.is !== 'NotADirectory' || found.beyond) throw new Error(`${path} is not a file`);
    const directory = await openDirectory(this.root, dirname(found.path));
    return openFileIn(directory, basename(found.path)).finally(() => directory.close());
  }
}

const O_PATH = 0o10000000;

/** Opens a regular file. A link, a device or a pipe in its place is never opened. */
export async function openFileIn(directory: FileHandle, name: string, flags: 'r' | 'r+' = 'r'): Promise<FileHandle> {
  const pinned = await open(entryOf(directory, name), O_PATH | constants.O_NOFOLLOW);
  try {
    if (!(await pinned.stat()).isFile()) throw new Error(`${name} is not a file`);
    return await open(`/proc/self/fd/${pinned.fd}`, flags);
  } finally {
    await pinned.close();
  }
}

/** A part of a file that is small enough to hold. */
export async function readBytes(shelf: Shelf, path: string, start: number, length: number): Promise<Buffer> {
  const bytes = Buffer.alloc(length);
  let at = 0;
  for await (const piece of shelf.read(path, start, length))
    at += typeof piece === 'number' ? piece : piece.copy(bytes, at);
  return bytes;
}
