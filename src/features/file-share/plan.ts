import { waiting } from '../../cim/outcome.ts';
import { assign, type ClusterView, type Plan, type Planner } from '../../controller/planner.ts';
import { StoragePool } from '../storage-pool/schema.ts';
import { claimName, PersistentVolume, PersistentVolumeClaim, volumeAndClaim } from './claim.ts';
import { FileShare, type ShareOrder, type ShareReport } from './schema.ts';

function plan(share: FileShare, cluster: ClusterView): Plan<ShareOrder> {
  const { pool: poolName, persistentVolumeClaim: _, ...settings } = share.spec;
  const pool = cluster.grant(StoragePool, poolName, share.metadata.namespace);
  if (!pool.granted) return waiting('RootIsNotAccessible', pool.why);
  return assign(pool.granted.spec.nodeName, { poolPath: pool.granted.spec.path, ...settings });
}

function status(share: FileShare, [report = {}]: ShareReport[]): Partial<FileShare['status']> {
  const { url, accessPointUrls, enabledState, protocolVersions, exportId } = report;
  // Once set it stays, because it is what makes the pool and the path immutable.
  const path = report.path ?? share.status?.path;
  return { url, accessPointUrls, enabledState, protocolVersions, exportId, path, claimName: claimName(share) };
}

export const planner: Planner<FileShare, ShareOrder, ShareReport> = {
  kind: FileShare,
  plan,
  status,
  companions: {
    types: [PersistentVolume, PersistentVolumeClaim],
    wanted: (share, [report]) => volumeAndClaim(share, report),
  },
};
