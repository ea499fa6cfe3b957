import { choice, flag, integer, list, record, type Static, text } from './fields.ts';

export const SYNCHRONIZATION_TYPES = ['Sync', 'Async', 'UnSyncAssocFull', 'UnSyncAssocDelta', 'UnSyncUnAssoc'] as const;
export type SynchronizationType = (typeof SYNCHRONIZATION_TYPES)[number];

/** CIM's, and `Detached` for a pair that CIM would have forgotten. */
export const SYNC_STATES = [
  'Initialized',
  'PrepareInProgress',
  'Prepared',
  'ResyncInProgress',
  'Synchronized',
  'FractureInProgress',
  'QuiesceInProgress',
  'Quiesced',
  'RestoreInProgress',
  'Idle',
  'Broken',
  'Fractured',
  'Frozen',
  'CopyInProgress',
  'Detached',
] as const;
export type SyncState = (typeof SYNC_STATES)[number];

export const MODIFY_OPERATIONS = [
  'Detach',
  'Fracture',
  'Resync',
  'Restore',
  'Prepare',
  'Unprepare',
  'Quiesce',
  'Unquiesce',
  'ResetToSync',
  'ResetToAsync',
  'StartCopy',
  'StopCopy',
] as const;
export type ModifyOperation = (typeof MODIFY_OPERATIONS)[number];

export const PRIORITIES = ['Low', 'Same', 'High'] as const;

const limit = (description: string): ReturnType<typeof integer> => integer(description, 0, 65535);

const ForType = record('What the node can do for one type of replica.', {
  supportedSynchronizationType: choice('The type.', SYNCHRONIZATION_TYPES),
  supportedModifyOperations: list('Its operations.', choice('An operation.', MODIFY_OPERATIONS), 12),
  hostAccessibleState: list('The states in which it can be read.', choice('A state.', SYNC_STATES), 16),
  maximumReplicasPerSource: limit('How many of this type one volume may have.'),
  persistentReplicasSupported: flag('Whether it outlasts a restart of either engine.'),
  spaceLimitSupported: flag('Whether it takes a `spaceLimit`.'),
});

/** CIM_StorageReplicationCapabilities, with what all types have in common stated once. */
export const ReplicationCapabilities = record('What the block engine can do. Absent where none has run.', {
  peerConnectionProtocol: text('What it speaks to other nodes.', 64),
  port: integer('Where other nodes and remote clients reach it.', 1, 65535),
  maximumReplicasPerSource: limit('How many replicas one volume may have, of all types together.'),
  maximumPeerConnections: limit('How many replicas may have their target on this node.'),
  maximumLocalReplicationDepth: limit('1: a target cannot be a source until it is detached.'),
  maximumRemoteReplicationDepth: limit('1: the same holds across nodes.'),
  replicationPriorityDefault: choice('The priority of a replica that names none.', PRIORITIES),
  spaceLimitWarningThresholdDefault: integer('The threshold of a delta snapshot that names none.', 0, 100),
  types: list('One entry for each type.', ForType, 8),
});
export type ReplicationCapabilities = Static<typeof ReplicationCapabilities>;
