import type { Use } from '../../cim/grant.ts';
import { JobControl, JobError, type JobReport } from '../../cim/job.ts';
import { isOutcome } from '../../cim/outcome.ts';
import { completed, jobPlanner, ungranted } from '../../controller/jobs.ts';
import { assign, type ClusterView, type Plan, type Planner } from '../../controller/planner.ts';
import { sha256 } from '../../host/digest.ts';
import { Turns } from '../../host/turns.ts';
import { keyOf } from '../../kube/objects.ts';
import { StoragePool } from '../storage-pool/schema.ts';
import type { Importer } from './importer.ts';
import { ApplicationExport, ApplicationImport, type ExportOrder, type ImportOrder } from './schema.ts';

function planAt<More extends object>(
  { metadata, spec }: ApplicationExport | ApplicationImport,
  { pool: name, packagePath }: { pool: string; packagePath: string },
  { use, more }: { use: Use; more: More },
  cluster: ClusterView,
): Plan<ImportOrder & More> {
  const pool = cluster.grant(StoragePool, name, metadata.namespace, use);
  if (!pool.granted) return ungranted(pool.why);
  const { requestedState, deadline, bandwidthLimit } = spec;
  const { nodeName, path: poolPath } = pool.granted.spec;
  return assign(nodeName, { poolPath, packagePath, requestedState, deadline, bandwidthLimit, ...more });
}

function planImport(job: ApplicationImport, cluster: ClusterView): Plan<ImportOrder> {
  const { export: name, pool = '', packagePath = '' } = job.spec;
  const place =
    name === undefined ? { pool, packagePath } : completed(ApplicationExport, name, job.metadata.namespace, cluster);
  return isOutcome(place) ? place : planAt(job, place, { use: 'Read', more: {} }, cluster);
}

/** The API server sorts a spec's members. One that a later release adds with a default must stay out of this. */
function requestOf({ metadata, spec }: ApplicationExport): string {
  const asked = Object.entries(spec).filter(([name]) => !(name in JobControl.properties));
  return sha256(JSON.stringify([keyOf(metadata), asked]));
}

export const exportPlanner: Planner<ApplicationExport, ExportOrder, Partial<ApplicationExport['status']>> = {
  ...jobPlanner({
    kind: ApplicationExport,
    plan: (job, cluster) => planAt(job, job.spec, { use: 'Write', more: { request: requestOf(job) } }, cluster),
  }),
  deputy(term) {
    // One package in the making at a time bounds the memory.
    const turns = new Turns();
    return {
      async enclose(job, errand) {
        const [{ gather }, { pack }] = [await import('./gather.ts'), await import('./package.ts')];
        try {
          const packed = await turns.take(async () =>
            pack(await gather(job, requestOf(job), errand.account(), term.kinds)),
          );
          return { content: packed.toString('base64') };
        } catch (error) {
          // The node still looks for what this job made before, when there was more to select.
          if (error instanceof JobError) return { problem: error.message };
          throw error;
        }
      },
    };
  },
};

export const importPlanner: Planner<ApplicationImport, ImportOrder, JobReport & { content?: string }> = {
  ...jobPlanner({ kind: ApplicationImport, plan: planImport }),
  status: (_, [{ content: __, ...report } = {}]) => report,
  deputy(term) {
    let importer: Importer | undefined;
    term.watch(ApplicationImport, (key, job) => {
      if (!job || job.metadata.deletionTimestamp) importer?.forget(key);
    });
    return {
      async act(job, errand, [standing]) {
        const key = keyOf(job.metadata);
        if (standing?.outcome.jobState !== 'Completed' || !standing.report) {
          importer?.forget(key);
          return undefined;
        }
        const { Importer } = await import('./importer.ts');
        importer ??= new Importer();
        return await importer.pass(key, job, standing.report, errand);
      },
    };
  },
};
