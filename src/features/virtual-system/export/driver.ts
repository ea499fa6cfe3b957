import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Driver, Host, Wake } from '../../../agent/driver.ts';
import { lockOn } from '../../../agent/jobs/files.ts';
import { JobRunner } from '../../../agent/jobs/runner.ts';
import { ExportOrder } from '../schema.ts';
import { type Notes, undoExport, wakeGuest } from './undo.ts';

/** qemu-nbd dies with the agent, and then leaves its socket. */
async function removeDeadSockets({ runDir }: Host): Promise<void> {
  const folder = join(runDir, 'jobs');
  const names = await readdir(folder).catch(() => []);
  for (const name of names.filter((one) => one.startsWith('nbd-'))) await rm(join(folder, name), { force: true });
}

export async function open(host: Host, wake: Wake): Promise<Driver<ExportOrder, object>> {
  await removeDeadSockets(host);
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
