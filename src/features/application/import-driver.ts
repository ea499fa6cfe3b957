import type { Driver, Host, Wake } from '../../agent/driver.ts';
import { openPool } from '../../agent/jobs/files.ts';
import { JobRunner } from '../../agent/jobs/runner.ts';
import { ImportOrder } from './schema.ts';

/** The node only reads the package. The controller makes its objects. */
export function open(host: Host, wake: Wake): Promise<Driver<ImportOrder, object>> {
  return JobRunner.open<ImportOrder, object>(host, wake, {
    name: 'application-import',
    orderSchema: ImportOrder,
    kind: {
      locks: () => [],
      async run(job) {
        const { poolPath, packagePath } = job.order();
        const { readPackage } = await import('./stored.ts');
        const packed = await readPackage(await openPool(host.pools, poolPath, [packagePath]), packagePath);
        await job.work.copied(packed.length);
        return { message: 'The package is read.', report: { content: packed.toString('base64') } };
      },
      undo: async () => {},
    },
  });
}
