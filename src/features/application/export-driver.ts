import type { Driver, Host, Wake } from '../../agent/driver.ts';
import { lockOn } from '../../agent/jobs/files.ts';
import { JobRunner } from '../../agent/jobs/runner.ts';
import { ExportOrder } from './schema.ts';

export function open(host: Host, wake: Wake): Promise<Driver<ExportOrder, object>> {
  return JobRunner.open<ExportOrder, object>(host, wake, {
    name: 'application-export',
    orderSchema: ExportOrder,
    kind: {
      locks: async ({ poolPath, packagePath }) => [await lockOn(host.pools, poolPath, packagePath)],
      run: async (job) => (await import('./export-job.ts')).store(host, job),
      // The file has no name until it is whole.
      undo: async () => {},
    },
  });
}
