import type { Driver } from '../../agent/driver.ts';
import { JobError } from '../../cim/job.ts';
import { done, type Outcome, stalled, waiting } from '../../cim/outcome.ts';
import { identifyDrive } from './room.ts';
import { DriveOrder } from './schema.ts';

/** What would end a job is, for a lasting resource, only a state. */
export function asState(error: unknown): Outcome {
  if (!(error instanceof JobError)) throw error;
  return (error.reason === 'InvalidParameter' ? stalled : waiting)(error.reason, error.message);
}

/** The drive is never opened for this: that would keep other programs from it. */
export async function open(): Promise<Driver<DriveOrder, object>> {
  return {
    orderSchema: DriveOrder,
    laneOf: () => '',
    apply: (tasks) =>
      tasks.map(async ({ order }) => ({
        outcome: await identifyDrive(order).then(() => done('The drive is there.'), asState),
      })),
    release: async () => ({ outcome: done('The grant is withdrawn.') }),
  };
}
