import { invalid, JobError } from '../../cim/job.ts';
import { formatBytes } from '../../cim/units.ts';
import { locate } from '../../host/confined-path.ts';
import type { Destination, Output } from '../../host/output.ts';
import type { Pools } from '../../host/pools.ts';
import { LocalShelf } from '../../host/shelf.ts';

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

/** The lock on a destination, which is the same however its path is spelt. */
export async function lockOn(pools: Pools, poolPath: string, path: string): Promise<string> {
  const found = await locate((await openPool(pools, poolPath, [path])).root, path);
  return pathLock('path' in found ? found.path : path);
}

/** @param path Has no links in it. */
export function pathLock(path: string): string {
  return `path ${path}`;
}
