import { statfs } from 'node:fs/promises';
import type { Driver, Host, Result, Task } from '../../agent/driver.ts';
import { done, type Outcome, stalled, waiting } from '../../cim/outcome.ts';
import type { OpenedPool } from '../../host/pools.ts';
import type { Allocation } from '../../metrics/allocation.ts';
import { PoolOrder, type PoolReport } from './schema.ts';

export function poolFault({ fault, message }: Extract<OpenedPool, { message: string }>): Outcome {
  return (fault === 'Absent' || fault === 'Hung' ? waiting : stalled)('RootIsNotAccessible', message);
}

export async function open({ pools, nodeName, instruments }: Host): Promise<Driver<PoolOrder, PoolReport>> {
  const held = new Set<string>();
  const check = async ({ owner: { uid, name }, order }: Task<PoolOrder, PoolReport>): Promise<Result<PoolReport>> => {
    held.add(uid);
    const statistics = (resource: string, unit: Allocation['unit']): Allocation =>
      instruments.allocations.of(uid, { resource, node: nodeName, name }, unit);
    const [space, inodes] = [statistics('pool', 'bytes'), statistics('pool_inodes', 'items')];
    const pool = await pools.open(order.path);
    if (pool.fault) {
      for (const one of [space, inodes]) one.set(undefined);
      space.suffer('UnspecifiedError');
      return { outcome: poolFault(pool) };
    }
    // What is kept for root counts as used, so that a pool is at its limit when its clients can write no more.
    const { blocks, bavail, bsize, files, ffree } = await statfs(pool.root);
    space.fill({ size: blocks * bsize, free: bavail * bsize });
    inodes.fill({ size: files, free: ffree });
    return { outcome: done('The pool can be used.'), report: { totalManagedSpace: roundedDown(blocks * bsize) } };
  };
  return {
    orderSchema: PoolOrder,
    laneOf: ({ path }) => path,
    apply: (tasks) => tasks.map(check),
    async release(uid) {
      held.delete(uid);
      instruments.allocations.remove(uid);
      return { outcome: done('The pool is released, with its files.') };
    },
    held: () => [...held],
  };
}

/** The size of a ZFS dataset wavers with every write, and a status should not. */
function roundedDown(bytes: number): number {
  const unit = 10 ** Math.max(0, `${bytes}`.length - 3);
  return bytes - (bytes % unit);
}
