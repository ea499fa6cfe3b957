import { statfs } from 'node:fs/promises';
import type { Driver, Host, Result } from '../../agent/driver.ts';
import { done, type Outcome, stalled, waiting } from '../../cim/outcome.ts';
import type { OpenedPool } from '../../host/pools.ts';
import { PoolOrder, type PoolReport } from './schema.ts';

export function poolFault({ fault, message }: Extract<OpenedPool, { message: string }>): Outcome {
  return (fault === 'Absent' || fault === 'Hung' ? waiting : stalled)('RootIsNotAccessible', message);
}

export async function open({ pools }: Host): Promise<Driver<PoolOrder, PoolReport>> {
  const check = async ({ path }: PoolOrder): Promise<Result<PoolReport>> => {
    const pool = await pools.open(path);
    if (pool.fault) return { outcome: poolFault(pool) };
    const { blocks, bsize } = await statfs(pool.root);
    return { outcome: done('The pool can be used.'), report: { totalManagedSpace: roundedDown(blocks * bsize) } };
  };
  return {
    orderSchema: PoolOrder,
    laneOf: ({ path }) => path,
    apply: (tasks) => tasks.map(({ order }) => check(order)),
    release: async () => ({ outcome: done('The pool is released, with its files.') }),
  };
}

/** The size of a ZFS dataset wavers with every write, and a status should not. */
function roundedDown(bytes: number): number {
  const unit = 10 ** Math.max(0, `${bytes}`.length - 3);
  return bytes - (bytes % unit);
}
