import { type Outcome, stalled } from '../../cim/outcome.ts';
import {
  MODIFY_OPERATIONS,
  type ModifyOperation,
  SYNCHRONIZATION_TYPES,
  type SynchronizationType,
  type SyncState,
} from '../../cim/replication.ts';

type Row = [ModifyOperation, types: readonly SynchronizationType[], from: SyncState[], to: SyncState];

const MIRROR = ['Sync', 'Async'] as const;
const FULL = ['UnSyncAssocFull'] as const;
const DELTA = ['UnSyncAssocDelta'] as const;
const CLONE = ['UnSyncUnAssoc'] as const;
const PAUSED: SyncState[] = ['Initialized', 'Prepared', 'Fractured', 'Quiesced'];

/** Every operation that is allowed. Work in progress then ends by itself, as `settlesIn` says. */
export const TRANSITIONS: Row[] = [
  ['Detach', MIRROR, ['Synchronized', 'Prepared', 'Fractured', 'Quiesced', 'Initialized', 'Broken'], 'Detached'],
  ['Detach', [...FULL, ...DELTA], ['Frozen', 'Prepared', 'Initialized', 'Broken'], 'Detached'],
  ['Fracture', MIRROR, ['Synchronized'], 'FractureInProgress'],
  ['Fracture', MIRROR, ['Quiesced', 'Broken'], 'Fractured'],
  ['Resync', MIRROR, [...PAUSED, 'Broken'], 'ResyncInProgress'],
  ['Resync', [...FULL, ...DELTA], ['Initialized', 'Prepared', 'Idle', 'Frozen', 'Broken'], 'ResyncInProgress'],
  ['Resync', CLONE, ['Initialized', 'Broken'], 'ResyncInProgress'],
  ['Restore', MIRROR, ['Fractured', 'Quiesced'], 'RestoreInProgress'],
  ['Restore', [...FULL, ...DELTA], ['Idle', 'Frozen'], 'RestoreInProgress'],
  ['Prepare', [...MIRROR, ...FULL], ['Initialized', 'Prepared', 'Fractured', 'Frozen'], 'PrepareInProgress'],
  ['Unprepare', [...MIRROR, ...FULL], ['PrepareInProgress', 'Prepared'], 'Initialized'],
  ['Quiesce', MIRROR, ['Synchronized'], 'QuiesceInProgress'],
  ['Unquiesce', MIRROR, ['QuiesceInProgress', 'Quiesced'], 'ResyncInProgress'],
  ['ResetToSync', ['Async'], ['Synchronized', 'ResyncInProgress', 'Broken'], 'ResyncInProgress'],
  ['ResetToAsync', ['Sync'], ['Synchronized', 'ResyncInProgress', 'Broken'], 'ResyncInProgress'],
  ...PAUSED.map((state): Row => ['ResetToSync', ['Async'], [state], state]),
  ...PAUSED.map((state): Row => ['ResetToAsync', ['Sync'], [state], state]),
  ['StartCopy', MIRROR, ['Initialized', 'Prepared'], 'ResyncInProgress'],
  ['StartCopy', [...FULL, ...CLONE], ['Initialized', 'Prepared'], 'CopyInProgress'],
  ['StartCopy', DELTA, ['Idle'], 'CopyInProgress'],
  ['StopCopy', [...MIRROR, ...FULL, ...CLONE], ['ResyncInProgress', 'CopyInProgress', 'Broken'], 'Initialized'],
  ['StopCopy', DELTA, ['CopyInProgress'], 'Idle'],
];

export function isMirror(type: SynchronizationType): boolean {
  return type === 'Sync' || type === 'Async';
}

export function inProgress(state?: SyncState): boolean {
  return state?.endsWith('InProgress') ?? false;
}

/** Whether the pair is `Broken` in this state when its ends cannot reach each other. A Restore can only wait. */
export function needsLink(state?: SyncState): boolean {
  return state === 'Synchronized' || state === 'Idle' || (inProgress(state) && state !== 'RestoreInProgress');
}

export function firstState(type: SynchronizationType, start: boolean): SyncState {
  if (!start) return 'Initialized';
  return isMirror(type) || type === 'UnSyncAssocDelta' ? 'ResyncInProgress' : 'CopyInProgress';
}

/** Where a copy that is under way in `state` leads. */
export function settlesIn(type: SynchronizationType, state: SyncState): SyncState {
  if (state === 'PrepareInProgress') return 'Prepared';
  if (state === 'FractureInProgress') return 'Fractured';
  if (state === 'QuiesceInProgress') return 'Quiesced';
  if (isMirror(type)) return 'Synchronized';
  return type === 'UnSyncAssocDelta' && state === 'ResyncInProgress' ? 'Idle' : 'Frozen';
}

export function readableStates(type: SynchronizationType): SyncState[] {
  if (isMirror(type)) return ['Prepared', 'Quiesced', 'Fractured'];
  if (type === 'UnSyncAssocDelta') return ['Idle', 'CopyInProgress', 'Frozen'];
  return type === 'UnSyncAssocFull' ? ['Prepared', 'Frozen'] : ['Frozen'];
}

function rowsOf(type: SynchronizationType, operation: ModifyOperation): Row[] {
  return TRANSITIONS.filter(([one, types]) => one === operation && types.includes(type));
}

export function supports(type: SynchronizationType, operation: ModifyOperation): boolean {
  return rowsOf(type, operation).length > 0;
}

/** The state that an operation leads to, or its refusal. */
export function transition(
  type: SynchronizationType,
  state: SyncState,
  operation: ModifyOperation,
): SyncState | Outcome {
  const lead = (one: ModifyOperation): SyncState | undefined =>
    rowsOf(type, one).find(([, , from]) => from.includes(state))?.[3];
  const next = lead(operation);
  if (next) return next;
  const allowed = MODIFY_OPERATIONS.filter(lead).join(', ') || 'none';
  const now = `This replica is ${type} and ${state}, where the operations are: ${allowed}.`;
  if (supports(type, operation)) return stalled('InvalidParameter', `${operation} is not allowed now. ${now}`);
  const types = SYNCHRONIZATION_TYPES.filter((one) => supports(one, operation)).join(', ');
  return stalled('NotSupported', `${operation} is only for ${types}. ${now}`);
}
