import { Assignment } from '../cim/assignment.ts';
import type { Kind } from '../cim/kind.ts';
import { ManagedNode } from '../cim/managed-node.ts';
import * as application from './application/plan.ts';
import { peerPlanner, routeMapPlanner } from './bgp/plan.ts';
import type { DriverImport, Feature } from './feature.ts';
import { planner as fileShare } from './file-share/plan.ts';
import { engineFor } from './file-share/protocols.ts';
import type { FileShare } from './file-share/schema.ts';
import { extentPlanner, fileSystemPlanner } from './file-system/plan.ts';
import { planner as fingerprint } from './fingerprint/plan.ts';
import { planner as chassis } from './inventory/plan.ts';
import { proposalPlanner, tunnelPlanner as ipsecPlanner } from './ipsec/plan.ts';
import { planner as jobGroup } from './job-group/plan.ts';
import { planner as launchPoint } from './launch-point/plan.ts';
import { linkPlanner, tunnelPlanner } from './mpls/plan.ts';
import { planner as multipath } from './multipath/plan.ts';
import { planner as nat } from './nat/plan.ts';
import { planner as policyRule } from './policy-rule/plan.ts';
import { replicaPlanner, volumePlanner } from './replica/plan.ts';
import { planner as sensitivity } from './security-sensitivity/plan.ts';
import { planner as statusCollection } from './status-collection/plan.ts';
import { planner as storagePool } from './storage-pool/plan.ts';
import { archivePlanner, copyPlanner, drivePlanner, tapePlanner } from './tape/plan.ts';
import { exportPlanner, hostPlanner, importPlanner } from './virtual-system/plan.ts';

export const features: Feature[] = [
  { ...storagePool, driver: () => import('./storage-pool/driver.ts') },
  {
    ...fileShare,
    engine: ({ spec }: FileShare) => engineFor(spec.fileSharingProtocol),
    driver: () => import('./file-share/driver.ts'),
  },
  { ...hostPlanner, engine: 'libvirt', driver: () => import('./virtual-system/host-driver.ts') },
  { ...exportPlanner, engine: 'libvirt', driver: () => import('./virtual-system/export/driver.ts') },
  { ...importPlanner, engine: 'libvirt', driver: () => import('./virtual-system/import/driver.ts') },
  { ...drivePlanner, driver: () => import('./tape/drive-driver.ts') },
  { ...tapePlanner, driver: () => import('./tape/tape-driver.ts') },
  { ...copyPlanner, driver: () => import('./tape/copy/driver.ts') },
  { ...archivePlanner, driver: () => import('./tape/archive/driver.ts') },
  { ...volumePlanner, engine: 'block', driver: () => import('./replica/volume-driver.ts') },
  { ...replicaPlanner, engine: 'block', driver: () => import('./replica/driver.ts') },
  { ...linkPlanner, engine: 'mpls', driver: () => import('./mpls/link-driver.ts') },
  { ...tunnelPlanner, engine: 'mpls', driver: () => import('./mpls/driver.ts') },
  { ...extentPlanner, engine: 'filesystem', driver: () => import('./file-system/extent-driver.ts') },
  { ...fileSystemPlanner, engine: 'filesystem', driver: () => import('./file-system/driver.ts') },
  { ...multipath, engine: 'multipath', driver: () => import('./multipath/driver.ts') },
  { ...peerPlanner, engine: 'bgp', driver: () => import('./bgp/driver.ts') },
  routeMapPlanner,
  { ...nat, engine: 'nat', driver: () => import('./nat/driver.ts') },
  { ...ipsecPlanner, engine: 'ipsec', driver: () => import('./ipsec/driver.ts') },
  proposalPlanner,
  { ...chassis, driver: () => import('./inventory/driver.ts') },
  statusCollection,
  launchPoint,
  { ...application.exportPlanner, driver: () => import('./application/export-driver.ts') },
  { ...application.importPlanner, driver: () => import('./application/import-driver.ts') },
  jobGroup,
  policyRule,
  sensitivity,
  fingerprint,
];

export const kinds: Kind[] = [...features.map(({ kind }) => kind), ManagedNode, Assignment];

export const drivers = new Map<string, DriverImport>([
  ...features.flatMap(({ kind, driver }) => (driver ? [[kind.kind, driver] as const] : [])),
  [ManagedNode.kind, () => import('./statistics/driver.ts')],
]);
