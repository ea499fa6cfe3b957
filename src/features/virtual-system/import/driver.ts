import type { Driver, Host, Result, Task, Wake } from '../../../agent/driver.ts';
import { JobRunner } from '../../../agent/jobs/runner.ts';
import { done } from '../../../cim/outcome.ts';
import { LocalShelf } from '../../../host/shelf.ts';
import { poolFault } from '../../storage-pool/driver.ts';
import { ImportOrder, ReceiveOrder } from '../schema.ts';
import { Homes } from './homes.ts';
import { type Notes, undoImport } from './undo.ts';

/** An import has a job on the importing node and, if its source is on another, an offer there. */
export async function open(host: Host, wake: Wake): Promise<Driver<ImportOrder, object>> {
  const homes = await Homes.load(host);
  const jobs = await JobRunner.open<ReceiveOrder, Notes>(host, wake, {
    name: 'virtual-system-import',
    orderSchema: ReceiveOrder,
    kind: {
      locks: ({ virtualSystem, poolPath, targetDirectory }) => [
        `domain ${virtualSystem}`,
        `path ${poolPath}/${targetDirectory}`,
      ],
      run: async (job) => (await import('./job.ts')).runImport(host, homes, job),
      undo: (notes) => undoImport(host, homes, notes),
    },
  });
  const offered = new Set<string>();

  const apply = async ({ order, ...task }: Task<ImportOrder, object>): Promise<Result<object>> => {
    if (!('offerTo' in order)) return jobs.applyOne({ ...task, order });
    const { uid } = task.owner;
    const pool = await host.pools.open(order.poolPath);
    if (pool.fault) return { outcome: poolFault(pool) };
    offered.add(uid);
    await host.transfers.offer(uid, { key: host.pairKey(order.offerTo, uid), shelf: new LocalShelf(pool.root) });
    return { outcome: done('The source is offered to the importing node.') };
  };

  return {
    orderSchema: ImportOrder,
    laneOf: (order) => ('offerTo' in order ? order.poolPath : jobs.laneOf()),
    apply: (tasks) => tasks.map(apply),
    release(uid) {
      if (offered.delete(uid)) host.transfers.withdraw(uid);
      return jobs.release(uid);
    },
    held: () => [...jobs.held(), ...offered],
    sweep: async () => homes.sweep(),
  };
}
