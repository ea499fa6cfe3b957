import { done, type Outcome, stalled, working, worst } from '../../cim/outcome.ts';
import type { SyncState } from '../../cim/replication.ts';
import type { Standing } from '../../controller/planner.ts';
import { timestamp } from '../../kube/objects.ts';
import { operationStatus, standsAlone } from './operations.ts';
import type { ReplicaReport, SourceReport, StorageReplica, TargetReport } from './schema.ts';
import { inProgress, isMirror, needsLink } from './transitions.ts';

type Status = Partial<NonNullable<StorageReplica['status']>>;

/** The states in which the target is being overwritten, and is not offered whatever it says of itself. */
const BEING_WRITTEN: (SyncState | undefined)[] = ['ResyncInProgress', 'PrepareInProgress', 'CopyInProgress'];

function endsOf(reports: (ReplicaReport | undefined)[]): ReplicaReport {
  return { source: reports.find((one) => one?.source)?.source, target: reports.find((one) => one?.target)?.target };
}

/** Either report may be old, so neither end alone can make a pair look better than the other finds it. */
function lesserOf(said?: SyncState, heard?: SyncState): SyncState | undefined {
  if (said === 'Synchronized') return heard ?? 'ResyncInProgress';
  if (said === 'Detached') return undefined;
  return said && (inProgress(said) || said === 'Broken' || !heard || heard === 'Synchronized') ? said : heard;
}

function stateOf({ spec, status }: StorageReplica, { source, target }: ReplicaReport): SyncState | undefined {
  const last = status?.syncState;
  if (standsAlone(status)) return last;
  const clone = spec.synchronizationType === 'UnSyncUnAssoc';
  if (target?.detached) return clone ? 'Frozen' : 'Detached';
  const state = lesserOf(source?.syncState, heardBy(target)) ?? last;
  // A clone is Frozen only once its target stands alone.
  const shown = clone && state === 'Frozen' ? 'CopyInProgress' : state;
  return needsLink(shown) && (target?.link === 'Lost' || !source) ? 'Broken' : shown;
}

function heardBy(target?: TargetReport): SyncState | undefined {
  return target?.link === 'Up' ? target.syncState : undefined;
}

function agree({ source, target }: ReplicaReport): boolean {
  return target?.detached === true || (target?.link === 'Up' && target.syncState === source?.syncState);
}

function contentOf(state: SyncState | undefined, { source, target }: ReplicaReport): Status {
  const snapshot = state === 'Broken' ? undefined : source?.snapshot;
  const offered = snapshot ?? (target?.consistent && !BEING_WRITTEN.includes(state) ? target : undefined);
  const { whenSynced, nodeName, localUri } = offered ?? {};
  return {
    consistent: offered !== undefined,
    whenSynced: whenSynced && timestamp(new Date(whenSynced)),
    nodeName,
    localUri,
  };
}

export function statusOf(replica: StorageReplica, reports: (ReplicaReport | undefined)[]): Status {
  const ends = endsOf(reports);
  const { spec, status = { observedGeneration: -1 } } = replica;
  const source: Partial<SourceReport> = ends.source ?? {};
  const syncState = stateOf(replica, ends);
  const synchronizationType = source.synchronizationType ?? status.synchronizationType ?? spec.synchronizationType;
  const alone = standsAlone({ syncState, synchronizationType });
  const { bytesBehind, spaceConsumed, diverged = status.diverged } = source;
  return {
    syncState,
    synchronizationType,
    ...contentOf(syncState, ends),
    syncMaintained: syncState === 'Synchronized',
    ...(alone ? isMirror(synchronizationType) && { diverged } : { bytesBehind, spaceConsumed }),
    ...operationStatus(replica, [source.operation, ends.target?.operation], agree(ends) || !heardBy(ends.target)),
  };
}

function aloneOutcome({ consistent, whenSynced, diverged }: Status): Outcome {
  const content = consistent ? `, with the source's data as of ${whenSynced}` : '';
  const warning = diverged ? ' The two have diverged: the source has, or may have, later writes.' : '';
  return done(`The target stands alone${content}. A StorageVolume can adopt it.${warning}`, 'Detached');
}

/** What is left to say when both ends are content. */
function pairOutcome({ spec }: StorageReplica, status: Status, ends: ReplicaReport): Outcome | undefined {
  const { syncState, consistent, operation } = status;
  const asked = spec.operation && (operation?.id !== spec.operation.id || operation.state === 'Running');
  const unread = consistent && syncState !== 'Synchronized' && !status.localUri;
  if (asked || unread || !agree(ends) || inProgress(syncState)) return working('Waiting for both ends.');
  if (consistent || syncState === 'Initialized') return undefined;
  return stalled('Failed', 'The target is not a whole image of any moment. A Resync makes it one.');
}

/** While the spec still asks for it, an operation that was not carried out is not in order. */
function refusalIn({ spec }: StorageReplica, { operation }: Status): Outcome | undefined {
  const { id, state, reason = 'Failed', message = '' } = operation ?? {};
  if (id !== spec.operation?.id || (state !== 'Refused' && state !== 'Failed')) return undefined;
  return stalled(reason, `${message} Remove or replace spec.operation.`);
}

/** @param missing Why the pair has no source, if it has none. */
export function judge(
  replica: StorageReplica,
  standings: Standing<ReplicaReport>[],
  missing?: Outcome,
): Standing | undefined {
  const reports = standings.map(({ report }) => report);
  const status = statusOf(replica, reports);
  const communication = 'CommunicationOK';
  const silent = standings.find((one) => one.communication !== communication);
  const plain =
    refusalIn(replica, status) ?? (standsAlone(status) ? aloneOutcome(status) : silent ? undefined : missing);
  if (plain) return { communication, outcome: plain };
  // The source's comes last in the plan, and first here: it has more to say.
  const [first, ...others] = standings.map(({ outcome }) => outcome).toReversed();
  if (silent || !first) return silent;
  const gravest = worst(first, ...others);
  const outcome = (gravest.state === 'Done' && pairOutcome(replica, status, endsOf(reports))) || gravest;
  const unchanged = status.syncState === replica.status?.syncState && !inProgress(status.syncState);
  return { communication, outcome, interim: outcome.state === 'Working' && unchanged };
}
