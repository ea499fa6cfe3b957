import type { Driver, Host, Wake } from '../../../agent/driver.ts';
import { lockOn } from '../../../agent/jobs/files.ts';
import { withOffers } from '../../../agent/jobs/offers.ts';
import { lendShelf } from '../../../agent/jobs/remote-shelf.ts';
import { JobRunner } from '../../../agent/jobs/runner.ts';
import { LocalShelf } from '../../../host/shelf.ts';
import { poolFault } from '../../storage-pool/driver.ts';
import { ImportOrder, ReceiveOrder, type SendOrder } from '../schema.ts';
import { Homes } from './homes.ts';
import { type Notes, undoImport } from './undo.ts';

export async function open(host: Host, wake: Wake): Promise<Driver<ImportOrder, object>> {
  const homes = await Homes.load(host);
  const jobs = await JobRunner.open<ReceiveOrder, Notes>(host, wake, {
    name: 'virtual-system-import',
    orderSchema: ReceiveOrder,
    kind: {
      locks: async ({ virtualSystem, poolPath, targetDirectory }) => [
        `domain ${virtualSystem}`,
        await lockOn(host.pools, poolPath, targetDirectory),
      ],
      run: async (job) => (await import('./job.ts')).runImport(host, homes, job),
      undo: (notes) => undoImport(host, homes, notes),
    },
  });
  const driver = withOffers<ReceiveOrder, SendOrder>(host, jobs, ImportOrder, async ({ poolPath }) => {
    const pool = await host.pools.open(poolPath);
    return pool.fault ? poolFault(pool) : lendShelf(new LocalShelf(pool.root));
  });
  return { ...driver, sweep: async () => homes.sweep() };
}
