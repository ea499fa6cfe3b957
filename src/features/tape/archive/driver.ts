import type { Driver, Host, Wake } from '../../../agent/driver.ts';
import { lockOn } from '../../../agent/jobs/files.ts';
import { JobRunner } from '../../../agent/jobs/runner.ts';
import { type Destination, Output } from '../../../host/output.ts';
import { roomOf } from '../room.ts';
import { ArchiveOrder } from './schema.ts';

export interface Notes {
  /** Where a restore goes. */
  destination: Destination;
}

export function open(host: Host, wake: Wake): Promise<Driver<ArchiveOrder, object>> {
  return JobRunner.open<ArchiveOrder, Notes>(host, wake, {
    name: 'tape-archive',
    orderSchema: ArchiveOrder,
    kind: {
      locks: async ({ tape, operation, poolPath, directory }) => [
        ...(await roomOf(host).find(tape)).locks,
        ...(operation === 'Restore' ? [await lockOn(host.pools, poolPath, directory)] : []),
      ],
      run: async (job) => (await import('./job.ts')).runArchive(host, job),
      undo: async ({ destination }) => destination && Output.discard(destination),
    },
  });
}
