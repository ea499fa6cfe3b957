import { isOutcome, type Outcome, waiting } from '../../cim/outcome.ts';
import type { ClusterView, Placement, Plan, Planner } from '../../controller/planner.ts';
import { readSecret } from '../../controller/secrets.ts';
import { siteOf } from '../file-system/plan.ts';
import { FileSystem } from '../file-system/schema.ts';
import { StoragePool } from '../storage-pool/schema.ts';
import { claimName, PersistentVolume, PersistentVolumeClaim, volumeAndClaim } from './claim.ts';
import { FileShare, type ShareOrder, type ShareReport, USER_PREFIX } from './schema.ts';

const MOST_USERS = 256;

function writes({ createIfMissing, defaultReadWrite, clientAccess = [] }: FileShare['spec']): boolean {
  return createIfMissing || [defaultReadWrite, ...clientAccess.map(({ readWrite }) => readWrite)].includes('ReadWrite');
}

function rootOf(
  { metadata: { namespace }, spec }: FileShare,
  cluster: ClusterView,
): { nodeName: string; path: string } | Outcome {
  const inaccessible = (why: string): Outcome => waiting('RootIsNotAccessible', why);
  if (spec.fileSystem === undefined) {
    const pool = cluster.grant(StoragePool, spec.pool ?? '', namespace, writes(spec) ? 'ReadWrite' : 'Read');
    return pool.granted ? pool.granted.spec : inaccessible(pool.why);
  }
  const system = cluster.get(FileSystem, spec.fileSystem, namespace);
  if (!system) return inaccessible(`FileSystem ${spec.fileSystem} does not exist. Create it, or correct the name.`);
  const site = siteOf(system, cluster);
  if (isOutcome(site)) return inaccessible(site.message);
  const path = system.status?.path;
  return path ? { nodeName: site.nodeName, path } : inaccessible(`FileSystem ${spec.fileSystem} is not mounted yet.`);
}

/** A Secret that is wanting does not stop the order: the node must learn that its users are gone. */
function credentialsOf(
  { metadata: { namespace }, spec }: FileShare,
  cluster: ClusterView,
): Partial<ShareOrder> & Pick<Placement<unknown>, 'secrets'> {
  const users = spec.users && readSecret(cluster, spec.users.secretName, namespace, { upTo: MOST_USERS });
  const tls = spec.tls && readSecret(cluster, spec.tls.secretName, namespace, ['tls.crt', 'tls.key']);
  const passwords = Object.entries(users?.values ?? {}).map(
    ([user, password]) => [USER_PREFIX + user, password] as const,
  );
  const values = { ...Object.fromEntries(passwords), ...tls?.values };
  const revision = [spec.users?.secretName, users?.revision, spec.tls?.secretName, tls?.revision].join();
  return {
    usersRevision: users?.revision,
    usersProblem: users?.why,
    tlsProblem: tls?.why,
    secrets: (users ?? tls) && { revision, values },
  };
}

function plan(share: FileShare, cluster: ClusterView): Plan<ShareOrder> {
  const { pool: _, persistentVolumeClaim: __, ...settings } = share.spec;
  const root = rootOf(share, cluster);
  if (isOutcome(root)) return root;
  const { secrets, ...credentials } = credentialsOf(share, cluster);
  return [{ nodeName: root.nodeName, order: { poolPath: root.path, ...settings, ...credentials }, secrets }];
}

function status(share: FileShare, [report = {}]: ShareReport[]): Partial<FileShare['status']> {
  const { url, accessPointUrls, enabledState, protocolVersions, exportId, port } = report;
  // Once set it stays, because it is what makes the root and the path immutable.
  const path = report.path ?? share.status?.path;
  return { url, accessPointUrls, enabledState, protocolVersions, exportId, port, path, claimName: claimName(share) };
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
