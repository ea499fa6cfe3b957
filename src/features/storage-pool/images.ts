import { basename } from 'node:path';
import type { Host } from '../../agent/driver.ts';
import { type Outcome, stalled } from '../../cim/outcome.ts';
import { locate } from '../../host/confined-path.ts';
import type { Destination } from '../../host/output.ts';
import { type Holder, nameOf } from '../../host/territory.ts';
import { poolFault } from './driver.ts';

/** It leaves room for the names of the files beside an image. */
const LONGEST_NAME = 200;

/** Where an order's image is. Once an engine has it, that is where it stays, whatever becomes of links on the way. */
export async function findImage(
  { pools }: Host,
  field: string,
  { poolPath, path }: { poolPath: string; path: string },
  current?: Destination,
): Promise<Destination | Outcome> {
  const pool = await pools.open(poolPath, [path]);
  if (pool.fault) return poolFault(pool);
  if (current?.root === pool.root) return current;
  const found = await locate(pool.root, path);
  const refusal = (why: string): Outcome => stalled('InvalidParameter', `${field} ${JSON.stringify(path)} ${why}`);
  if (found.is === 'Outside') return refusal(`leaves the pool through ${found.through}. Name a file inside the pool.`);
  if (found.is === 'Unresolvable') return refusal(`cannot be followed: ${found.why}. Name another file.`);
  if (found.is === 'Directory' || (found.is === 'NotADirectory' && found.beyond))
    return refusal('cannot be a file. Name another.');
  const name = basename(found.path);
  if (name.startsWith('.') || Buffer.byteLength(name) > LONGEST_NAME)
    return refusal(`must end in a name of at most ${LONGEST_NAME} bytes that does not start with a dot. Name another.`);
  return { root: pool.root, path: found.path };
}

/** Keeps an image from everything else on its node, or says who has it. */
export function claimImage({ territory }: Host, owner: Holder, { path }: Destination): Outcome | undefined {
  const rival = territory.claim(owner, path);
  if (!rival) return undefined;
  const fix =
    rival.kind === 'StorageReplica' ? 'Name another file, or detach or delete that replica.' : 'Name another file.';
  return stalled('InUse', `${path} belongs to ${nameOf(rival, owner)}. ${fix}`);
}
