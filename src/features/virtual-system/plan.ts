import { matches, type Use } from '../../cim/grant.ts';
import { invalid } from '../../cim/job.ts';
import { isOutcome, type Outcome } from '../../cim/outcome.ts';
import { completed, introduce, jobPlanner, ungranted } from '../../controller/jobs.ts';
import { assign, type ClusterView, type Plan, type Planner } from '../../controller/planner.ts';
import { StoragePool } from '../storage-pool/schema.ts';
import {
  type ExportOrder,
  type ImportOrder,
  VirtualSystemExport,
  VirtualSystemHost,
  VirtualSystemImport,
} from './schema.ts';

interface Site {
  host: VirtualSystemHost['spec'];
  pool: StoragePool['spec'];
}

/** The host and the pool that a job works on, which must be granted and on one node. */
function siteOf(
  { metadata, spec }: VirtualSystemExport | VirtualSystemImport,
  poolName: string,
  uses: { host: Use; pool: Use },
  cluster: ClusterView,
): Site | Outcome {
  const host = cluster.grant(VirtualSystemHost, spec.host, metadata.namespace, uses.host);
  if (!host.granted) return ungranted(host.why);
  if (!matches(host.granted.spec.virtualSystems, spec.virtualSystem)) {
    return ungranted(
      `VirtualSystemHost ${spec.host} does not grant ${spec.virtualSystem}. Ask an administrator to add it to spec.virtualSystems.`,
    );
  }
  const pool = cluster.grant(StoragePool, poolName, metadata.namespace, uses.pool);
  if (!pool.granted) return ungranted(pool.why);
  const { nodeName } = host.granted.spec;
  if (pool.granted.spec.nodeName === nodeName) return { host: host.granted.spec, pool: pool.granted.spec };
  return invalid(
    `StoragePool ${poolName} is not on node ${nodeName}, where VirtualSystemHost ${spec.host} is. Name a pool on that node.`,
  ).outcome;
}

function planExport(job: VirtualSystemExport, cluster: ClusterView): Plan<ExportOrder> {
  const { host: _, pool, baseExport, ...settings } = job.spec;
  const based = baseExport !== undefined || settings.baseDirectory !== undefined;
  const site = siteOf(job, pool, { host: 'Read', pool: based ? 'ReadWrite' : 'Write' }, cluster);
  if (isOutcome(site)) return site;
  const base =
    baseExport === undefined ? undefined : completed(VirtualSystemExport, baseExport, job.metadata.namespace, cluster);
  if (base && isOutcome(base)) return base;
  if (base && base.pool !== pool)
    return invalid(`baseExport ${baseExport} is in pool ${base.pool}. Export to that pool too.`).outcome;
  return assign(site.host.nodeName, {
    ...settings,
    poolPath: site.pool.path,
    baseDirectory: base?.exportDirectory ?? settings.baseDirectory,
  });
}

function planImport(job: VirtualSystemImport, cluster: ClusterView): Plan<ImportOrder> {
  const { namespace } = job.metadata;
  const { export: exportName, pool = '', importDirectory = '', host: _, targetPool, ...settings } = job.spec;
  const site = siteOf(job, targetPool, { host: 'Write', pool: 'Write' }, cluster);
  if (isOutcome(site)) return site;
  const from =
    exportName === undefined
      ? { pool, exportDirectory: importDirectory }
      : completed(VirtualSystemExport, exportName, namespace, cluster);
  if (isOutcome(from)) return from;
  const origin = cluster.grant(StoragePool, from.pool, namespace, 'Read');
  if (!origin.granted) return ungranted(origin.why);

  const { nodeName, networks, bridges } = site.host;
  const { nodeName: sender, path: poolPath } = origin.granted.spec;
  const source = { poolPath, importDirectory: from.exportDirectory };
  const order = { ...settings, networks, bridges, poolPath: site.pool.path, source };
  if (sender === nodeName) return assign(nodeName, order);
  const peers = introduce(sender, nodeName, cluster);
  if (isOutcome(peers)) return peers;
  return [
    { nodeName, order: { ...order, source: { ...source, node: peers.sender } } },
    { nodeName: sender, order: { poolPath, offerTo: peers.offerTo } },
  ];
}

export const hostPlanner: Planner<VirtualSystemHost, object> = {
  kind: VirtualSystemHost,
  plan: ({ spec }) => assign(spec.nodeName, {}),
  status: () => ({}),
};

export const exportPlanner = jobPlanner({ kind: VirtualSystemExport, plan: planExport });
export const importPlanner = jobPlanner({ kind: VirtualSystemImport, plan: planImport });
