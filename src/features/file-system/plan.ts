import { ManagedNode } from '../../cim/managed-node.ts';
import { echoOf, isPast } from '../../cim/operation.ts';
import { isOutcome, type Outcome, stalled, waiting } from '../../cim/outcome.ts';
import { FILE_SYSTEM_TYPES, type FileSystemType } from '../../cim/storage-capabilities.ts';
import { bytesOf, formatBytes } from '../../cim/units.ts';
import { assign, type ClusterView, type Plan, type Planner } from '../../controller/planner.ts';
import { StoragePool } from '../storage-pool/schema.ts';
import { bestMatch, type Match, refusalOf } from './goal.ts';
import {
  type ExtentOrder,
  FileSystem,
  type FileSystemOrder,
  type FileSystemReport,
  REMEMBERED_FORMATS,
  StorageExtent,
} from './schema.ts';
import { inWholeMiB, requiredSize } from './sizes.ts';

type Site = Omit<FileSystemOrder, 'recipe'> & { nodeName: string; adoptable: boolean };
type Status = Partial<NonNullable<FileSystem['status']>>;

export function siteOf(
  { metadata: { namespace }, spec: { image, extent = '' } }: FileSystem,
  cluster: ClusterView,
): Site | Outcome {
  if (image) {
    const pool = cluster.grant(StoragePool, image.pool, namespace, 'ReadWrite');
    if (!pool.granted) return waiting('RootIsNotAccessible', pool.why);
    const { nodeName, path: poolPath, allowForeignFileSystems = false } = pool.granted.spec;
    return { nodeName, image: { poolPath, path: image.path }, adoptable: allowForeignFileSystems };
  }
  const disk = cluster.grant(StorageExtent, extent, namespace, 'ReadWrite');
  if (!disk.granted) return waiting('RootIsNotAccessible', disk.why);
  return { nodeName: disk.granted.spec.nodeName, device: disk.granted.spec.device, adoptable: true };
}

/** What is mounted stays so, whatever its node says later. A node that says nothing is asked, so that it can tell why. */
function matchFor({ spec, status }: FileSystem, nodeName: string | undefined, cluster: ClusterView): Match | undefined {
  const able =
    nodeName && !status?.path ? cluster.get(ManagedNode, nodeName)?.status?.fileSystemCapabilities : undefined;
  return bestMatch(
    spec.actualFileSystemType,
    spec.goal,
    able?.length ? able.map((one) => one.actualFileSystemType) : FILE_SYSTEM_TYPES,
  );
}

/** One that is there before the first status may come from a backup or from Git, and be long past. */
function formatToRun({ spec: { operation }, status }: FileSystem): string | undefined {
  const seen = (status?.observedGeneration ?? -1) >= 0;
  return seen && operation && !isPast(status, operation.id) ? operation.id : undefined;
}

function plan(system: FileSystem, cluster: ClusterView): Plan<FileSystemOrder> {
  const { spec, status } = system;
  const site = siteOf(system, cluster);
  if (isOutcome(site)) return site;
  const { nodeName, adoptable, ...place } = site;
  const match = matchFor(system, nodeName, cluster);
  if (match?.changes.length) return stalled('TemplateGoalCannotBeSatisfiedExactly', refusalOf(match));
  const type = spec.actualFileSystemType as FileSystemType;
  const { minimumSizeAcceptable: minimumSize, expectedSize } = requiredSize(type, spec.goal);
  const size = spec.size === undefined ? undefined : inWholeMiB(bytesOf(spec.size));
  if (!status?.path && size !== undefined && size < minimumSize)
    return stalled(
      'InvalidParameter',
      `${type} needs at least ${formatBytes(minimumSize)} for this goal. Set size to ${minimumSize / 2 ** 20}Mi or more.`,
    );
  const { goal, deletionPolicy } = spec;
  const adopt = spec.adopt === true && adoptable;
  const firstSize = place.image && (size ?? expectedSize);
  return assign(nodeName, {
    ...place,
    recipe: { type, size, firstSize, minimumSize, goal, adopt, formatId: formatToRun(system), deletionPolicy },
  });
}

function operationStatus(system: FileSystem, formatted?: string): Status {
  const asked = system.spec.operation;
  const state = !formatToRun(system) ? 'Skipped' : formatted === asked?.id ? 'Completed' : 'Running';
  return echoOf(system.status, asked && { id: asked.id, type: asked.type, state }, REMEMBERED_FORMATS);
}

function statusOf(
  system: FileSystem,
  [{ formatId, ...report } = {}]: FileSystemReport[],
  cluster: ClusterView,
): Status {
  const site = siteOf(system, cluster);
  const match = matchFor(system, isOutcome(site) ? undefined : site.nodeName, cluster);
  return {
    ...report,
    // Once set it stays, because it is what makes the spec immutable, and shares wait for it.
    path: report.path ?? system.status?.path,
    requiredStorageSize: match && requiredSize(match.actualFileSystemType, match.goal),
    supportedGoal: match?.changes.length
      ? { actualFileSystemType: match.actualFileSystemType, goal: match.goal }
      : undefined,
    ...operationStatus(system, formatId),
  };
}

export const fileSystemPlanner: Planner<FileSystem, FileSystemOrder, FileSystemReport> = {
  kind: FileSystem,
  plan,
  status: (system, reports, { cluster }) => statusOf(system, reports, cluster),
};

export const extentPlanner: Planner<StorageExtent, ExtentOrder, { capacity?: number }> = {
  kind: StorageExtent,
  plan: ({ spec: { nodeName, device } }) => assign(nodeName, { device }),
  status: (_, [report]) => ({ capacity: report?.capacity }),
};
