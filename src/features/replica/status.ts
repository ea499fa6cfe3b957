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
function stateOf(
  { spec, status }: StorageReplica,
  source?: SourceReport,
  target?: TargetReport,
): SyncState | undefined {
  if (standsAlone(status)) return status?.syncState;
  const clone = spec.synchronizationType === 'UnSyncUnAssoc';
  if (target?.detached) return clone ? 'Frozen' : 'Detached';
  const [said, heard] = [source?.syncState, target?.link === 'Up' ? target.syncState : undefined];
  const state = said && (inProgress(said) || said === 'Broken' || !heard || heard === 'Synchronized') ? said : heard;
  const known = state === 'Detached' ? status?.syncState : (state ?? status?.syncState);
  // A clone is Frozen only once its target stands alone.
  const shown = clone && known === 'Frozen' ? 'CopyInProgress' : known;
  if (needsLink(shown) && (target?.link === 'Lost' || !source)) return 'Broken';
  return shown === 'Synchronized' && !heard ? 'ResyncInProgress' : shown;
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
  const { source, target } = endsOf(reports);
  const { spec, status } = replica;
  const syncState = stateOf(replica, source, target);
  const synchronizationType = source?.synchronizationType ?? status?.synchronizationType ?? spec.synchronizationType;
  const following = syncState === 'Synchronized';
  const detached = syncState === 'Detached';
  return {
    syncState,
    synchronizationType,
    ...contentOf(syncState, { source, target }),
    syncMaintained: following,
    ...(!standsAlone({ syncState, synchronizationType }) && {
      bytesBehind: source?.bytesBehind,
      spaceConsumed: source?.spaceConsumed,
    }),
    diverged: detached && isMirror(synchronizationType) ? (source?.diverged ?? status?.diverged) : undefined,
    ...operationStatus(
      replica,
      [source?.operation, target?.operation],
      agree({ source, target }) || target?.link !== 'Up',
    ),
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

/** @param missing Why the pair has no source, if it has none. */
export function judge(
  replica: StorageReplica,
  standings: Standing<ReplicaReport>[],
  missing?: Outcome,
): Standing | undefined {
  const reports = standings.map(({ report }) => report);
  const status = statusOf(replica, reports);
  const { id, state, reason = 'Failed', message = '' } = status.operation ?? {};
  const refused = id === replica.spec.operation?.id && (state === 'Refused' || state === 'Failed');
  const refusal = refused ? stalled(reason, `${message} Remove or replace spec.operation.`) : undefined;
  const communication = 'CommunicationOK';
  if (standsAlone(status)) return { communication, outcome: refusal ?? aloneOutcome(status) };
  if (refusal) return { communication, outcome: refusal };
  const silent = standings.find((one) => one.communication !== communication);
  if (silent) return silent;
  if (missing) return { communication, outcome: missing };
  // The source's comes last in the plan, and first here: it has more to say.
  const [first, ...others] = standings.map(({ outcome }) => outcome).toReversed();
  const gravest = first && worst(first, ...others);
  const outcome = (gravest?.state === 'Done' && pairOutcome(replica, status, endsOf(reports))) || gravest;
  const early = outcome?.state === 'Working' && status.syncState === replica.status?.syncState;
  return outcome && { communication, outcome, interim: early && !inProgress(status.syncState) };
}
