import { isUtf8 } from 'node:buffer';
import type { Stats } from 'node:fs';
import { type FileHandle, lstat, open, readdir, readlink } from 'node:fs/promises';
import { Header, type HeaderData } from 'tar/header';
import { Pax } from 'tar/pax';
import { invalid, JobError } from '../../../cim/job.ts';
import { DIRECTORY, entryOf } from '../../../host/confined-path.ts';
import { chunksOf, openFileIn, ZEROS } from '../../../host/shelf.ts';
import { BLOCK, padded } from '../../../host/tar-format.ts';
import { type Batch, BATCH_BYTES, frame, Ring, sizeInBatch, Tally } from '../media/batch.ts';
import type { Selection } from './selection.ts';

export interface Found {
  path: string;
  stats: Stats;
  /** Open for as long as the entry is the current one. */
  parent: FileHandle;
  name: string;
}

/** What is selected under a directory, in order of name. No link is followed, and the directories above an entry come before it. */
export async function* walk(
  directory: FileHandle,
  selection: Selection,
  above: Found[] = [],
  prefix = '',
): AsyncGenerator<Found> {
  for (const bytes of (await readdir(entryOf(directory, '.'), 'buffer')).sort((a, b) => a.compare(b))) {
    const name = bytes.toString();
    const path = prefix + name;
    if (selection.prunes(path)) continue;
    if (!isUtf8(bytes))
      throw invalid(`The name of ${JSON.stringify(path)} is not UTF-8. Rename it, or leave it out with a "!" glob.`);
    const found = { path, stats: await lstat(entryOf(directory, name)), parent: directory, name };
    above.push(found);
    if (selection.has(path)) yield* above.splice(0);
    if (found.stats.isDirectory()) {
      const inner = await open(entryOf(directory, name), DIRECTORY);
      try {
        yield* walk(inner, selection, above, `${path}/`);
      } finally {
        await inner.close();
      }
    }
    if (above.at(-1) === found) above.pop();
  }
}

export function isArchivable({ stats }: Found): boolean {
  return stats.isFile() || stats.isDirectory() || stats.isSymbolicLink();
}

function inSeconds(nanoseconds: bigint): string {
  return nanoseconds < 0n ? `-${inSeconds(-nanoseconds)}` : `${nanoseconds}`.padStart(10, '0').replace(/\d{9}$/, '.$&');
}

/** Every entry has an extended header, so that no name, time or size is cut to fit. */
function headerOf(path: string, { mode, uid, gid, mtime }: Stats, more: HeaderData, nanoseconds?: bigint): Buffer {
  const data = { path, mode: mode & 0o7777, uid, gid, mtime, size: 0, ...more };
  const header = Buffer.alloc(BLOCK);
  new Header(data).encode(header);
  const pax = new Pax(data);
  if (nanoseconds !== undefined) {
    // The package writes a string as it is, and a Date only to the millisecond, which `tar --compare` takes for a change.
    const exact = new Pax({ ...data, mtime: inSeconds(nanoseconds) as unknown as Date });
    pax.encodeBody = () => exact.encodeBody();
  }
  return Buffer.concat([pax.encode(), header]);
}

async function* entryBytes({ path, stats, parent, name }: Found): AsyncGenerator<Buffer> {
  if (stats.isDirectory()) return yield headerOf(`${path}/`, stats, { type: 'Directory' });
  if (stats.isSymbolicLink()) {
    const target = await readlink(entryOf(parent, name), 'buffer');
    if (!isUtf8(target))
      throw invalid(
        `The link ${JSON.stringify(path)} names something that is not UTF-8. Leave it out with a "!" glob.`,
      );
    return yield headerOf(path, stats, { type: 'SymbolicLink', linkpath: target.toString() });
  }
  const file = await openFileIn(parent, name);
  try {
    const before = await file.stat();
    const { mtimeNs } = await file.stat({ bigint: true });
    yield headerOf(path, before, { type: 'File', size: before.size }, mtimeNs);
    yield* chunksOf(file, 0, before.size);
    yield ZEROS.subarray(0, padded(before.size) - before.size);
    if ((await file.stat()).mtimeMs !== before.mtimeMs) throw new Error('it was written meanwhile');
  } catch (error) {
    throw new JobError(
      'Failed',
      `${JSON.stringify(path)} could not be archived: ${(error as Error).message}. Stop what writes it, or leave it out with a "!" glob.`,
    );
  } finally {
    await file.close();
  }
}

/** A pax archive of the entries. Each piece is good only until the next is asked for. */
export async function* archiveOf(entries: AsyncIterable<Found>): AsyncGenerator<Buffer> {
  for await (const entry of entries) yield* entryBytes(entry);
  yield ZEROS.subarray(0, 2 * BLOCK);
}

/** Cuts bytes into records of one size, pads the last with zeros as tar does, and ends the file. */
export async function* recordsOf(pieces: AsyncIterable<Buffer>, size: number): AsyncGenerator<Batch> {
  const [ring, tally] = [new Ring(), new Tally({})];
  const room = Math.max(BATCH_BYTES, 2 * sizeInBatch(size));
  let [buffer, at, filled] = [ring.next(room + 4), 0, 0];
  const endRecord = (): void => {
    tally.record(size);
    [at, filled] = [frame(buffer.fill(0, at + 4 + filled, at + 4 + size), at, size), 0];
  };
  for await (const piece of pieces) {
    for (let taken = 0; taken < piece.length;) {
      const copied = piece.copy(buffer, at + 4 + filled, taken, Math.min(piece.length, taken + size - filled));
      [taken, filled] = [taken + copied, filled + copied];
      if (filled === size) endRecord();
      if (at + sizeInBatch(size) <= room) continue;
      yield tally.take(buffer.subarray(0, at));
      [buffer, at] = [ring.next(room + 4), 0];
    }
  }
  if (filled > 0) endRecord();
  tally.filemark();
  yield tally.take(buffer.subarray(0, buffer.writeUInt32LE(0, at)));
}
