import type { Host } from '../../agent/driver.ts';
import { findDestination, occupied, openPool } from '../../agent/jobs/files.ts';
import type { Job } from '../../agent/jobs/job.ts';
import { invalid } from '../../cim/job.ts';
import { Output } from '../../host/output.ts';
import { reportOn, unpack } from './package.ts';
import type { ExportOrder } from './schema.ts';
import { readPackage } from './stored.ts';

function resultFor(packed: Buffer): { request: string; message: string; report: object } {
  const opened = unpack(packed);
  const { request, forbiddenKinds } = opened.facts;
  const some = forbiddenKinds.length > 0;
  const message = `The package is stored.${some ? ' Kinds that the service account may not list are left out: see forbiddenKinds.' : ''}`;
  return {
    request,
    message,
    report: { ...reportOn(packed, opened), forbiddenKinds: some ? forbiddenKinds : undefined },
  };
}

export async function store(host: Host, job: Job<ExportOrder, object>): Promise<{ message: string; report: object }> {
  const { poolPath, packagePath, request, content, problem = 'The order has no package.' } = job.order();
  const pool = await openPool(host.pools, poolPath, [packagePath]);
  const { occupied: taken, ...destination } = await findDestination(pool, 'packagePath', packagePath);
  if (taken) {
    const earlier = await readPackage(pool, packagePath)
      .then(resultFor)
      .catch(() => undefined);
    return earlier?.request === request ? earlier : Promise.reject(occupied('packagePath', packagePath));
  }
  if (content === undefined) throw invalid(problem);
  const packed = Buffer.from(content, 'base64');
  job.work.expect(packed.length);
  job.work.phase = 'Storing the package.';
  const output = await Output.begin(destination);
  try {
    const file = await output.create(packed);
    await job.work.copied(packed.length);
    if (!(await output.publishFile(file, 0o644))) throw occupied('packagePath', packagePath);
  } finally {
    await output.close();
  }
  return resultFor(packed);
}
