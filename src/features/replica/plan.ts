import { ManagedNode, type PeerNode } from '../../cim/managed-node.ts';
import { isOutcome, type Outcome, waiting } from '../../cim/outcome.ts';
import { bytesOf, secondsOf } from '../../cim/units.ts';
import type { ClusterView, Plan, Planner, Standing } from '../../controller/planner.ts';
import { readSecret } from '../../controller/secrets.ts';
import { StoragePool } from '../storage-pool/schema.ts';
import { gauges } from './gauges.ts';
import { BYTES_PER_SECOND, DEFAULTS } from './limits.ts';
import { operationToRun, standsAlone } from './operations.ts';
import { type ReplicaOrder, type ReplicaReport, type SourceOrder, StorageReplica } from './schema.ts';
import { judge, statusOf } from './status.ts';
import { isMirror } from './transitions.ts';
import { SECRET_KEY, StorageVolume, type VolumeOrder, type VolumeReport } from './volume-schema.ts';

function planVolume({ metadata, spec }: StorageVolume, cluster: ClusterView): Plan<VolumeOrder> {
  const { pool: poolName, remoteAccess, size, ...settings } = spec;
  const pool = cluster.grant(StoragePool, poolName, metadata.namespace, 'ReadWrite');
  if (!pool.granted) return waiting('RootIsNotAccessible', pool.why);
  const secret = remoteAccess && readSecret(cluster, remoteAccess.secretName, metadata.namespace, [SECRET_KEY]);
  const order = {
    poolPath: pool.granted.spec.path,
    ...settings,
    ...remoteAccess,
    size: size === undefined ? undefined : Math.min(bytesOf(size), Number.MAX_SAFE_INTEGER),
    secretProblem: secret?.why,
  };
  return [{ nodeName: pool.granted.spec.nodeName, order, secrets: secret?.values && secret }];
}

export const volumePlanner: Planner<StorageVolume, VolumeOrder, VolumeReport> = {
  kind: StorageVolume,
  gauges: [{ name: 'cim_volume_capacity_bytes', help: "A volume's size.", sample: ({ status }) => status?.capacity }],
  plan: planVolume,
  status({ status }, [report = {}]) {
    const { nodeName, capacity, localUri, remoteUri } = report;
    // Once set it stays, because it is what makes the pool and the path immutable.
    return { nodeName, capacity, localUri, remoteUri, path: report.path ?? status?.path };
  },
};

function peerAt(name: string, cluster: ClusterView): PeerNode | undefined {
  const { address, publicKey, replicationCapabilities } = cluster.get(ManagedNode, name)?.status ?? {};
  const port = replicationCapabilities?.port;
  return address && publicKey && port ? { name, address, port, publicKey } : undefined;
}

function findSource(
  { metadata, spec }: StorageReplica,
  cluster: ClusterView,
): { uid: string; nodeName: string } | Outcome {
  const without = 'Without it, a target that is consistent can be detached.';
  const volume = cluster.get(StorageVolume, spec.sourceVolume, metadata.namespace);
  if (!volume)
    return waiting('InvalidParameter', `StorageVolume ${spec.sourceVolume} does not exist. Create it. ${without}`);
  const pool = cluster.grant(StoragePool, volume.spec.pool, metadata.namespace, 'ReadWrite');
  if (!pool.granted) return waiting('RootIsNotAccessible', `${pool.why} ${without}`);
  return { uid: volume.metadata.uid, nodeName: pool.granted.spec.nodeName };
}

function sourceOrder({ spec }: StorageReplica, volume: string, peer?: PeerNode): SourceOrder {
  return {
    volume,
    peer,
    start: spec.initialSynchronization === 'Start',
    bytesPerSecond: BYTES_PER_SECOND[spec.replicationPriority],
    intervalSeconds: secondsOf(spec.copyInterval ?? DEFAULTS.interval),
    spaceLimit: spec.spaceLimit === undefined ? undefined : Math.min(bytesOf(spec.spaceLimit), Number.MAX_SAFE_INTEGER),
    warningThreshold: spec.spaceLimitWarningThreshold ?? DEFAULTS.warningThreshold,
  };
}

/** The target comes first, and is placed whatever has become of the source: that is when it matters. */
function plan(replica: StorageReplica, cluster: ClusterView): Plan<ReplicaOrder> {
  const { metadata, spec } = replica;
  const pool = cluster.grant(StoragePool, spec.target.pool, metadata.namespace, 'ReadWrite');
  if (!pool.granted) return waiting('RootIsNotAccessible', pool.why);
  const { nodeName, path: poolPath } = pool.granted.spec;
  const detached = standsAlone(replica.status) || undefined;
  const { deletionPolicy } = spec;
  const { synchronizationType = spec.synchronizationType } = replica.status ?? {};
  const common = {
    synchronizationType,
    timeoutSeconds: secondsOf(spec.timeout),
    operation: operationToRun(replica),
    detached,
  };
  const target = { poolPath, path: spec.target.path, deletionPolicy };
  const from = findSource(replica, cluster);
  // A detached mirror's source still says whether it has diverged.
  if (isOutcome(from) || (detached && !isMirror(synchronizationType)))
    return [{ nodeName, order: { ...common, target } }];
  const ends = {
    target: { ...target, peer: peerAt(from.nodeName, cluster) },
    source: sourceOrder(replica, from.uid, peerAt(nodeName, cluster)),
  };
  if (from.nodeName === nodeName) return [{ nodeName, order: { ...common, ...ends } }];
  return [
    { nodeName, order: { ...common, target: ends.target } },
    { nodeName: from.nodeName, order: { ...common, source: ends.source } },
  ];
}

export const replicaPlanner: Planner<StorageReplica, ReplicaOrder, ReplicaReport> = {
  kind: StorageReplica,
  plan,
  status: statusOf,
  judge(replica, standings, cluster): Standing | undefined {
    if (!standings[0]?.nodeName) return undefined;
    const from = findSource(replica, cluster);
    return judge(replica, standings, isOutcome(from) ? from : undefined);
  },
  gauges,
};
