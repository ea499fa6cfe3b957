import type { Owner } from '../../cim/assignment.ts';
import type { TSchema } from '../../cim/fields.ts';
import type { JobControl } from '../../cim/job.ts';
import type { PublicKey } from '../../cim/managed-node.ts';
import { done, isOutcome, type Outcome } from '../../cim/outcome.ts';
import type { Driver, Host, Result, Task } from '../driver.ts';
import type { Lender } from '../transfer-server.ts';
import type { JobRunner } from './runner.ts';

/** The driver of a kind whose job runs on one node, and may have its source offered by another. */
export function withOffers<Order extends JobControl, Offer extends { offerTo: PublicKey }>(
  host: Host,
  jobs: Pick<JobRunner<Order, object>, 'applyOne' | 'release' | 'held'>,
  orderSchema: TSchema,
  lend: (order: Offer, owner: Owner) => Promise<Lender | Outcome>,
): Driver<Order | Offer, object> {
  const lenders = new Map<string, Lender>();
  const apply = async ({ order, ...task }: Task<Order | Offer, object>): Promise<Result<object>> => {
    if (!('offerTo' in order)) return jobs.applyOne({ ...task, order });
    const { uid } = task.owner;
    const lender = lenders.get(uid) ?? (await lend(order, task.owner));
    if (isOutcome(lender)) return { outcome: lender };
    lenders.set(uid, lender);
    await host.transfers.offer(uid, { key: host.pairKey(order.offerTo, uid), lender });
    return { outcome: done('The source is offered to the other node.') };
  };
  return {
    orderSchema,
    laneOf: (order) => ('offerTo' in order ? 'offers' : 'jobs'),
    apply: (tasks) => tasks.map(apply),
    async release(uid) {
      host.transfers.withdraw(uid);
      // A cartridge may take minutes to put away, and its lock is held until then.
      void lenders.get(uid)?.end?.();
      lenders.delete(uid);
      return jobs.release(uid);
    },
    held: () => [...jobs.held(), ...lenders.keys()],
  };
}
