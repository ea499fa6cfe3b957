import { isPast, remembering } from '../../cim/operation.ts';
import { type Outcome, stalled } from '../../cim/outcome.ts';
import { type Operation, type OperationEcho, REMEMBERED_OPERATIONS, type StorageReplica } from './schema.ts';

type Status = NonNullable<StorageReplica['status']>;

export function echo({ id, type }: Operation, state: OperationEcho['state'], why?: Outcome): OperationEcho {
  return { id, type, state, reason: why?.reason, message: why?.message };
}

/** What the controller answers itself, with no node asked. */
function ownAnswer({ metadata, spec: { operation }, status }: StorageReplica): OperationEcho | undefined {
  if (!operation || status?.operation?.id === operation.id) return undefined;
  const skipped = (why: string): OperationEcho =>
    echo(operation, 'Skipped', stalled('InvalidParameter', `${why} To run it, give it a new id.`));
  // If the controller was away, a later generation may still be of an object that was created with the operation.
  if ((status?.observedGeneration ?? -1) < 0 && (metadata.generation === 1 || operation.overwrite !== undefined))
    return skipped('An operation that a replica is created with is not run.');
  if (isPast(status, operation.id)) return skipped('An operation of this id has been seen before.');
  if (!standsAlone(status)) return undefined;
  const why = `${operation.type} is not allowed: the target stands alone. Create a new replica to pair it again.`;
  return echo(operation, 'Refused', stalled('InvalidParameter', why));
}

/** It is detached, or a clone that is whole. Neither is ever undone. */
export function standsAlone(status?: Partial<Status>): boolean {
  return (
    status?.syncState === 'Detached' ||
    (status?.syncState === 'Frozen' && status.synchronizationType === 'UnSyncUnAssoc')
  );
}

/** An operation leaves the orders once it has ended, so that a node which has lost its state cannot run it again. */
export function operationToRun(replica: StorageReplica): Operation | undefined {
  const { operation } = replica.spec;
  const last = replica.status?.operation;
  const over = last?.id === operation?.id ? last?.state !== 'Running' : ownAnswer(replica);
  return over ? undefined : operation;
}

function shown(answer: OperationEcho, last: OperationEcho | undefined, settled: boolean): OperationEcho {
  // Only a node that has lost its memory of an operation can refuse one that is under way.
  if (answer.id === last?.id && answer.state === 'Refused')
    return echo(answer, 'Failed', stalled('Failed', 'It was cut short.'));
  return answer.state === 'Completed' && !settled ? echo(answer, 'Running') : answer;
}

/** @param settled Both ends agree, so an operation that one of them has completed may be shown as such. */
export function operationStatus(
  replica: StorageReplica,
  heard: (OperationEcho | undefined)[],
  settled: boolean,
): Pick<Status, 'operation' | 'pastOperations'> {
  const last = replica.status?.operation;
  const id = replica.spec.operation?.id ?? last?.id;
  const open = last?.id !== id || last?.state === 'Running';
  const answer = open ? heard.find((one) => one?.id === id) : undefined;
  const operation = ownAnswer(replica) ?? (answer && shown(answer, last, settled)) ?? last;
  return { operation, pastOperations: operation && remembering(replica.status, operation.id, REMEMBERED_OPERATIONS) };
}
