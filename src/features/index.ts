import { Assignment } from '../cim/assignment.ts';
import type { Kind } from '../cim/kind.ts';
import { ManagedNode } from '../cim/managed-node.ts';
import type { Feature } from './feature.ts';
import { planner as fileShare } from './file-share/plan.ts';
import { linkPlanner, tunnelPlanner } from './mpls/plan.ts';
import { replicaPlanner, volumePlanner } from './replica/plan.ts';
import { planner as storagePool } from './storage-pool/plan.ts';
import { archivePlanner, copyPlanner, drivePlanner, tapePlanner } from './tape/plan.ts';
import { exportPlanner, hostPlanner, importPlanner } from './virtual-system/plan.ts';

export const features: Feature[] = [
  { ...storagePool, driver: () => import('./storage-pool/driver.ts') },
  { ...fileShare, driver: () => import('./file-share/driver.ts') },
  { ...hostPlanner, driver: () => import('./virtual-system/host-driver.ts') },
  { ...exportPlanner, driver: () => import('./virtual-system/export/driver.ts') },
  { ...importPlanner, driver: () => import('./virtual-system/import/driver.ts') },
  { ...drivePlanner, driver: () => import('./tape/drive-driver.ts') },
  { ...tapePlanner, driver: () => import('./tape/tape-driver.ts') },
  { ...copyPlanner, driver: () => import('./tape/copy/driver.ts') },
  { ...archivePlanner, driver: () => import('./tape/archive/driver.ts') },
  { ...volumePlanner, driver: () => import('./replica/volume-driver.ts') },
  { ...replicaPlanner, driver: () => import('./replica/driver.ts') },
  { ...linkPlanner, driver: () => import('./mpls/link-driver.ts') },
  { ...tunnelPlanner, driver: () => import('./mpls/driver.ts') },
];

export const kinds: Kind[] = [...features.map(({ kind }) => kind), ManagedNode, Assignment];
