import { echoOf, isPast } from '../../cim/operation.ts';
import { timestamp } from '../../kube/objects.ts';
import { runId } from '../job-template.ts';
import { consult } from './schedule.ts';
import { type BatchJobGroup, type GroupStatus, REMEMBERED_OPERATIONS } from './schema.ts';
import { nameOf, ONCE } from './templates.ts';

type Answer = Pick<GroupStatus, 'operation' | 'pastOperations'> & { begins?: boolean };

/** @param granted Whether a run begins now if it asks for one. */
function answer({ spec: { operation: asked }, status }: BatchJobGroup, granted: boolean): Answer {
  const state = asked && isPast(status, asked.id) ? 'Skipped' : granted ? 'Completed' : 'Running';
  const echo = echoOf(status, asked && ({ ...asked, state } as const), REMEMBERED_OPERATIONS);
  return { ...echo, begins: echo.operation !== status?.operation && echo.operation?.state === 'Completed' };
}

/** The status that skips an operation which the group was created with, if it needs one. It is stored before all else. */
export function skipInborn({ metadata, spec: { operation }, status }: BatchJobGroup): GroupStatus | undefined {
  if (!operation || metadata.generation !== 1 || status?.operation) return undefined;
  return { ...status, operation: { ...operation, state: 'Skipped' }, pastOperations: [operation.id] };
}

/** A run's end is stored before the next begins, and two never share a second. */
function isFree({ spec, status }: BatchJobGroup, now: Date): boolean {
  const last = status?.runs?.[0];
  return spec.requestedState === 'Start' && (!last || (!!last.endTime && last.startTime !== timestamp(now)));
}

/** A group's first schedule counts from its creation, and any other from when it is seen. */
function calendarOf({ metadata, spec, status }: BatchJobGroup, now: Date, free: boolean): ReturnType<typeof consult> {
  if (!spec.schedule) return { calendar: { nextRunTime: undefined, scheduledBy: undefined } };
  const since = metadata.generation === 1 ? new Date(metadata.creationTimestamp ?? now) : now;
  return consult(spec.schedule, status ?? {}, { now, since, free });
}

/**
 * The status with a new run in it, if one is due. Its cause is used up in the same write, and no job is made until
 * that is stored: so a run begins once, whichever leader begins it.
 */
export function begin(group: BatchJobGroup, status: GroupStatus, now: Date): GroupStatus {
  const { spec } = group;
  const { runs = [] } = status;
  const free = isFree(group, now);
  const { due, calendar } = calendarOf(group, now, free);
  const first = free && !spec.schedule && runs.length === 0;
  const { begins, ...echo } = answer(group, free && !due && !first);
  const id = due ? runId(due) : first ? ONCE : begins && runId(now);
  if (!id) return { ...status, ...calendar, ...echo };
  const jobs = spec.jobs?.map(({ kind, name }) => ({
    kind,
    name: nameOf(group, id, name),
    step: name,
    state: 'Pending' as const,
  }));
  return { ...status, ...calendar, ...echo, jobs, runs: [{ id, startTime: timestamp(now) }, ...runs] };
}
