import {
  anotherId,
  choice,
  count,
  duration,
  flag,
  immutable,
  integer,
  objectName,
  onlyIf,
  operationId,
  optional,
  quantity,
  record,
  relativePath,
  type Rule,
  rules,
  type Static,
  text,
  time,
} from '../../cim/fields.ts';
import { columnsWith, defineKind, type ResourceOf, statusWith } from '../../cim/kind.ts';
import { pastOperations } from '../../cim/operation.ts';
import { PeerNode } from '../../cim/managed-node.ts';
import { MESSAGE_LENGTH, type Outcome } from '../../cim/outcome.ts';
import {
  MODIFY_OPERATIONS,
  PRIORITIES,
  SYNC_STATES,
  SYNCHRONIZATION_TYPES,
  type SynchronizationType,
  type SyncState,
} from '../../cim/replication.ts';
import { poolPath } from '../storage-pool/schema.ts';
import { DEFAULTS } from './limits.ts';
import { deletionPolicy } from './volume-schema.ts';

export const REMEMBERED_OPERATIONS = 100;

const operationType = choice('What to do.', MODIFY_OPERATIONS);

const Operation = record(
  'Something to do once. One that the replica is created with is never run.',
  {
    id: operationId('replica'),
    type: operationType,
    overwrite: optional(
      text(
        "What it may destroy: for Restore the source volume's name, and for a Resync onto other data the target's path.",
        1024,
      ),
    ),
  },
  anotherId,
);
export type Operation = Static<typeof Operation>;

const OperationEcho = record('What became of the last operation.', {
  id: text('Its id.', 63),
  type: operationType,
  state: choice('`Refused` and `Skipped` changed nothing.', ['Running', 'Completed', 'Refused', 'Failed', 'Skipped']),
  reason: optional(text('The cause, as one word, unless it ran.', 128)),
  message: optional(text('The cause and its fix.', MESSAGE_LENGTH)),
});
export type OperationEcho = Static<typeof OperationEcho>;

const SourceOrder = record("The source's end.", {
  volume: text("The volume's uid.", 36),
  peer: optional(PeerNode),
  start: flag('Whether to copy at once.'),
  bytesPerSecond: count('The rate of background copies; 0 for no limit.'),
  intervalSeconds: count('The pause between copies of an Async pair.'),
  spaceLimit: optional(count('In bytes.')),
  warningThreshold: count('In percent.'),
});
export type SourceOrder = Static<typeof SourceOrder>;

const TargetOrder = record("The target's end.", {
  poolPath,
  path: relativePath('The image.'),
  peer: optional(PeerNode),
  deletionPolicy,
});

export const ReplicaOrder = record('The ends of a pair that are on one node.', {
  source: optional(SourceOrder),
  target: optional(TargetOrder),
  synchronizationType: choice('The type in force, for an end that has no memory of it.', SYNCHRONIZATION_TYPES),
  timeoutSeconds: count('How long either end waits for the other.'),
  operation: optional(Operation),
  detached: optional(flag('The target stands alone.')),
});
export type ReplicaOrder = Static<typeof ReplicaOrder>;

/** What each end's engine says. The agent passes it on as it is. */
export interface SourceReport {
  outcome: Outcome;
  syncState?: SyncState;
  synchronizationType?: SynchronizationType;
  operation?: OperationEcho;
  bytesBehind?: number;
  spaceConsumed?: number;
  diverged?: boolean;
  /** Of a delta snapshot, which the source's node serves. */
  snapshot?: { nodeName: string; localUri: string; whenSynced: string };
}

export interface TargetReport {
  outcome: Outcome;
  link?: 'Up' | 'Lost';
  /** As the source last said it. */
  syncState?: SyncState;
  operation?: OperationEcho;
  consistent?: boolean;
  whenSynced?: string;
  detached?: boolean;
  nodeName?: string;
  localUri?: string;
  /** The image, once it is ours. */
  path?: string;
  identity?: string;
}

export interface ReplicaReport {
  source?: SourceReport;
  target?: TargetReport;
}

const onlyFor = (field: string, types: SynchronizationType[]): Rule =>
  onlyIf(
    field,
    `self.synchronizationType in ${JSON.stringify(types)}`,
    `is only for ${types.join(' and ')} replicas: remove it`,
  );

const overwriting = (type: string, named: string, required: boolean, message: string): Rule => ({
  rule:
    `!has(self.operation) || self.operation.type != '${type}' || ` +
    `(has(self.operation.overwrite) ? self.operation.overwrite == self.${named} : ${!required})`,
  message,
  fieldPath: '.operation',
});

export const StorageReplica = defineKind({
  kind: 'StorageReplica',
  plural: 'storagereplicas',
  scope: 'Namespaced',
  cimClass: 'CIM_StorageSynchronized',
  description: 'A mirror, a snapshot or a clone of a StorageVolume, in a pool on any node.',
  columns: columnsWith(
    { name: 'Source', jsonPath: '.spec.sourceVolume' },
    { name: 'Type', jsonPath: '.status.synchronizationType' },
    { name: 'State', jsonPath: '.status.syncState' },
    { name: 'Percent', jsonPath: '.status.percentComplete', type: 'integer' },
    { name: 'Consistent', jsonPath: '.status.consistent' },
  ),
  spec: record(
    'The pair.',
    {
      sourceVolume: objectName('The StorageVolume to copy, in this namespace.', immutable),
      target: record(
        'Where the copy goes.',
        {
          pool: objectName('A StoragePool.'),
          path: relativePath('A raw image in it, which is absent or all zeros.', { minLength: 1 }),
        },
        immutable,
      ),
      synchronizationType: choice(
        '`Sync` and `Async` are mirrors. `UnSyncAssocFull` is a whole snapshot, `UnSyncAssocDelta` one that stores ' +
          'only what the source overwrites, and `UnSyncUnAssoc` a clone that stands alone once it is made.',
        SYNCHRONIZATION_TYPES,
        rules({
          rule: 'self == oldSelf',
          message: 'cannot be changed: switch a mirror with the operation ResetToSync or ResetToAsync',
        }),
      ),
      initialSynchronization: choice(
        '`DoNotStart` leaves a new replica `Initialized` until an operation starts it.',
        ['Start', 'DoNotStart'],
        { default: 'Start' },
      ),
      replicationPriority: choice(
        'The rate of background copies: `Low` is 8 MiB/s, `Same` 64 MiB/s, and `High` has no limit.',
        PRIORITIES,
        { default: DEFAULTS.priority },
      ),
      timeout: duration(
        "How long a request to the target may go unanswered, and so the longest stall of the volume's writer.",
        {
          default: '10s',
        },
      ),
      copyInterval: optional(
        duration(`The pause between the copies of a mirror while it is Async; ${DEFAULTS.interval} when left out.`),
      ),
      spaceLimit: optional(quantity('The most that a delta snapshot may store. Past it the snapshot is given up.')),
      spaceLimitWarningThreshold: optional(
        integer(
          `The percentage of \`spaceLimit\` at which it warns; ${DEFAULTS.warningThreshold} when left out, and never for 0.`,
          0,
          100,
        ),
      ),
      deletionPolicy,
      operation: optional(Operation),
    },
    onlyFor('copyInterval', ['Sync', 'Async']),
    onlyFor('spaceLimit', ['UnSyncAssocDelta']),
    {
      rule: '!has(self.spaceLimitWarningThreshold) || has(self.spaceLimit)',
      message: 'has no effect without spaceLimit: set that, or remove this',
      fieldPath: '.spaceLimitWarningThreshold',
    },
    overwriting(
      'Restore',
      'sourceVolume',
      true,
      "Restore destroys what the source volume holds: set overwrite to that volume's name",
    ),
    overwriting('Resync', 'target.path', false, "the overwrite of a Resync must be the target's path"),
    {
      rule: "!has(self.operation) || !has(self.operation.overwrite) || self.operation.type in ['Restore', 'Resync']",
      message: 'only Restore and Resync take overwrite: remove it',
      fieldPath: '.operation',
    },
  ),
  status: statusWith({
    syncState: optional(choice('The state of the pair, as both ends see it.', SYNC_STATES)),
    synchronizationType: optional(choice('The type in force, which a reset changes.', SYNCHRONIZATION_TYPES)),
    consistent: optional(flag('Whether the replica is a whole image of the source at one moment.')),
    whenSynced: optional(
      time('That moment. It stands still while a mirror stays level, and is put forward when that ends.'),
    ),
    syncMaintained: optional(flag('Whether the target is following the source.')),
    bytesBehind: optional(count('How much a resync would copy. Absent when that is not known, and it would copy all.')),
    spaceConsumed: optional(count('How many bytes a delta snapshot stores.')),
    diverged: optional(
      flag('For a detached mirror: whether the source has, or may have, writes that the target lacks.'),
    ),
    nodeName: optional(text('The node that `localUri` is on.', 253)),
    localUri: optional(text('An `nbd+unix` URI to read the replica at, while it stands still.', 1024)),
    operation: optional(OperationEcho),
    pastOperations: pastOperations(REMEMBERED_OPERATIONS),
  }),
});
export type StorageReplica = ResourceOf<typeof StorageReplica>;
