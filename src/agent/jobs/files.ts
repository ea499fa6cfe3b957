import { createHash } from 'node:crypto';
import type { FileHandle } from 'node:fs/promises';
import { invalid, JobError } from '../../cim/job.ts';
import { formatBytes } from '../../cim/units.ts';
import { locate } from '../../host/confined-path.ts';
import type { Destination, Output } from '../../host/output.ts';
import type { Pools } from '../../host/pools.ts';
import { chunksOf, LocalShelf, type Piece, ZEROS } from '../../host/shelf.ts';
import { pause } from '../../kube/backoff.ts';
import type { Work } from './work.ts';

export async function openPool(pools: Pools, poolPath: string, paths: string[]): Promise<LocalShelf> {
  const pool = await pools.open(poolPath, paths);
  if (pool.fault) throw new JobError('Failed', pool.message);
  return new LocalShelf(pool.root);
}

/** Where `field` says that a result should go, and whether something is there. An empty directory is nothing. */
export async function findDestination(
  pool: LocalShelf,
  field: string,
  path: string,
): Promise<Destination & { occupied: boolean }> {
  const found = await locate(pool.root, path);
  const named = `${field} ${JSON.stringify(path)}`;
  if (found.is === 'Outside')
    throw invalid(`${named} leaves the pool through ${found.through}. Name a directory inside the pool.`);
  if (found.is === 'Unresolvable') throw invalid(`${named} cannot be followed: ${found.why}. Name another directory.`);
  if (found.path === pool.root) throw invalid(`${named} is the pool itself. Name a new directory in it.`);
  const item = await pool.describe(path);
  return {
    root: pool.root,
    path: found.path,
    occupied: item.is === 'Directory' ? item.names.length > 0 : item.is !== 'Absent',
  };
}

export function occupied(field: string, path: string): JobError {
  return new JobError(
    'InUse',
    `${field} ${JSON.stringify(path)} is occupied by something that this job did not make. Name another, or remove it.`,
  );
}

export async function requireSpace(output: Output, bytes: number): Promise<void> {
  const free = await output.freeBytes();
  if (free >= bytes) return;
  throw new JobError(
    'Failed',
    `The pool's disk is too full: the job needs ${formatBytes(bytes)}, and ${formatBytes(free)} is free. Free some space, and create the job again.`,
  );
}

export async function sha256Of(file: FileHandle, work: Work): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of chunksOf(file, 0, (await file.stat()).size)) {
    hash.update(chunk);
    await work.pace();
  }
  return hash.digest('hex');
}

/** Has the disk write while `writing` goes on, so that little is left for the final sync. */
export async function flushingMeanwhile<T>(file: FileHandle, writing: Promise<T>): Promise<T> {
  const over = new AbortController();
  // A write error is told to only one sync, so one that fails here must fail the job.
  const flushing = (async () => {
    for (await pause(50, over.signal); !over.signal.aborted; await pause(50, over.signal)) await file.datasync();
  })();
  flushing.catch(() => {});
  const result = await writing.finally(() => over.abort());
  await flushing;
  return result;
}

export interface Copy {
  algorithm?: string;
  /** Where the bytes go, if anywhere, and from which offset. */
  to?: { file: FileHandle; at?: number };
  /** How many bytes the job counts for all of it. */
  worth?: number;
}

/** Copies pieces, keeping their holes, and returns their digest. */
export async function copyPieces(
  pieces: AsyncIterable<Piece>,
  { algorithm = 'sha256', to, worth = 0 }: Copy,
  work: Work,
): Promise<string> {
  const hash = createHash(algorithm);
  let [at, unpaid] = [to?.at ?? 0, worth];
  for await (const piece of pieces) {
    const length = typeof piece === 'number' ? piece : piece.length;
    const writing = to && typeof piece !== 'number' ? writeAll(to.file, piece, at) : undefined;
    hash.update(typeof piece === 'number' ? ZEROS.subarray(0, piece) : piece);
    await writing;
    at += length;
    const counted = typeof piece === 'number' ? 0 : Math.min(unpaid, length);
    unpaid -= counted;
    await work.copied(counted);
  }
  work.meter.done += unpaid;
  if (to && at > (await to.file.stat()).size) await to.file.truncate(at);
  return hash.digest('hex');
}

/** A write to a disk that is nearly full may take only a part. */
export async function writeAll(file: FileHandle, bytes: Buffer, at: number): Promise<void> {
  for (let done = 0; done < bytes.length;)
    done += (await file.write(bytes, done, bytes.length - done, at + done)).bytesWritten;
}

/** The lock on a destination, which is the same however its path is spelt. */
export async function lockOn(pools: Pools, poolPath: string, path: string): Promise<string> {
  const found = await locate((await openPool(pools, poolPath, [path])).root, path);
  return pathLock('path' in found ? found.path : path);
}

/** @param path Has no links in it. */
export function pathLock(path: string): string {
  return `path ${path}`;
}
