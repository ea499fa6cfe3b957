import type { Driver, Host, Wake } from '../../../agent/driver.ts';
import { lockOn } from '../../../agent/jobs/files.ts';
import { JobRunner } from '../../../agent/jobs/runner.ts';
import { ExportOrder } from '../schema.ts';
import { type Notes, undoExport, wakeGuest } from './undo.ts';

export function open(host: Host, wake: Wake): Promise<Driver<ExportOrder, object>> {
  return JobRunner.open<ExportOrder, Notes>(host, wake, {
    name: 'virtual-system-export',
    orderSchema: ExportOrder,
    kind: {
      locks: async ({ virtualSystem, poolPath, exportDirectory }) => [
        `domain ${virtualSystem}`,
        await lockOn(host.pools, poolPath, exportDirectory),
      ],
      // Loaded with the first job, so that an agent which has none stays small.
      run: async (job) => (await import('./job.ts')).runExport(host, job),
      undo: (notes) => undoExport(host, notes),
      beforeExit: (notes) => wakeGuest(host, notes),
    },
  });
}
