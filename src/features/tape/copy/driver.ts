import type { Driver, Host, Wake } from '../../../agent/driver.ts';
import { withOffers } from '../../../agent/jobs/offers.ts';
import { JobRunner } from '../../../agent/jobs/runner.ts';
import { CopyJobOrder, CopyOrder, type LendOrder } from './schema.ts';

export async function open(host: Host, wake: Wake): Promise<Driver<CopyJobOrder, object>> {
  const jobs = await JobRunner.open<CopyOrder, object>(host, wake, {
    name: 'tape-copy',
    orderSchema: CopyOrder,
    kind: {
      locks: async (order) => (await import('./job.ts')).locksOf(host, order),
      run: async (job) => (await import('./job.ts')).runCopy(host, job),
      undo: async () => {},
    },
  });
  return withOffers<CopyOrder, LendOrder>(
    host,
    jobs,
    CopyJobOrder,
    async (order, owner) => new (await import('./loan.ts')).Loan(host, owner, order),
  );
}
