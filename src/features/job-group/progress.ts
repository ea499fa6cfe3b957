import { isFinal } from '../../cim/job.ts';
import { done, ended, type JobState, type Outcome, waiting, working } from '../../cim/outcome.ts';
import { readyCondition } from '../../cim/status.ts';
import type { AnyJob } from '../job-template.ts';
import type { BatchJobGroup, GroupStatus, Member } from './schema.ts';

/** A member, with its job if that exists. */
export interface Sighting extends Member {
  job?: AnyJob;
}

type Spec = Pick<BatchJobGroup['spec'], 'order' | 'onFailure' | 'requestedState'>;

export const isOver = ({ state }: Member): boolean =>
  isFinal(state as JobState) || state === 'Skipped' || state === 'Deleted' || state === 'Blocked';

export const hasFailed = (member: Member): boolean =>
  isOver(member) && member.state !== 'Completed' && member.state !== 'Skipped';

/** What the jobs of a run are to do. */
export function commandFor({ requestedState, onFailure = 'Stop' }: Spec, members: Member[]): Spec['requestedState'] {
  return requestedState !== 'Kill' && onFailure === 'Stop' && members.some(hasFailed) ? 'Terminate' : requestedState;
}

/** The members whose jobs are to be made now. */
export function upNext<M extends Member>(spec: Spec, members: M[]): M[] {
  if (commandFor(spec, members) !== 'Start') return [];
  const open = members.filter((one) => !isOver(one));
  return (spec.order === 'Parallel' ? open : open.slice(0, 1)).filter(({ state }) => state === 'Pending');
}

export function summarize(members: Member[]): Pick<GroupStatus, 'groupStatus' | 'groupStatusDescription'> {
  const states = members.map(({ state }) => state);
  const counts = [...new Set(states)].sort().map((state) => `${states.filter((one) => one === state).length} ${state}`);
  const groupStatusDescription = counts.join(', ') || 'No jobs';
  const as = (groupStatus: GroupStatus['groupStatus']): GroupStatus => ({ groupStatus, groupStatusDescription });
  if (members.length === 0) return as('Unknown');
  if (states.every((state) => state === 'Completed')) return as('AllJobsCompleted');
  if (members.every(isOver)) return as('Other');
  return as(states.every((state) => state === 'Pending' || state === 'New') ? 'AllJobsPending' : 'JobsInMixedStates');
}

function wordOn({ kind, name, state, job }: Sighting): string {
  if (state === 'Blocked') return `${kind} ${name} exists, and is not this group's. Delete it, or rename the template.`;
  if (state === 'Deleted') return `${kind} ${name} was deleted before it ended.`;
  return `${kind} ${name} is ${state}. ${readyCondition(job?.status)?.message ?? ''}`.trim();
}

function endOf(members: Sighting[]): Outcome {
  const fault = members.find(({ state }) => state === 'Exception' || state === 'Deleted' || state === 'Blocked');
  if (fault) return ended('Exception', 'Failed', wordOn(fault));
  const cut = members.find(({ state }) => state === 'Killed') ?? members.find(({ state }) => state !== 'Completed');
  if (!cut) return { ...done('Every job has completed.'), jobState: 'Completed' };
  const how = cut.state === 'Killed' ? 'Killed' : 'Terminated';
  return ended(how, how, wordOn(cut));
}

/** Each job counts the same towards the percentage, which is 100 only when all have completed. */
export function outcomeOf(members: Sighting[], { requestedState }: Spec): Outcome {
  const parts = members.map(({ state, job }) => (state === 'Completed' ? 100 : (job?.status?.percentComplete ?? 0)));
  const percentComplete = Math.floor(parts.reduce((sum, part) => sum + part, 0) / members.length);
  const open = members.filter((one) => !isOver(one));
  if (open.length === 0) return { ...endOf(members), percentComplete };
  if (requestedState === 'Suspend' && open.every(({ state }) => ['Suspended', 'Pending', 'New'].includes(state)))
    return {
      ...working('The group is suspended. Set requestedState to Start to resume it.', percentComplete),
      jobState: 'Suspended',
    };
  const held = open.find(
    ({ job }) => job?.status?.primaryStatus === 'Degraded' || job?.status?.primaryStatus === 'Error',
  );
  const outcome = held
    ? waiting(readyCondition(held.job?.status)?.reason ?? 'Failed', wordOn(held))
    : working(`${members.length - open.length} of ${members.length} jobs have ended.`);
  return { ...outcome, percentComplete, jobState: 'Running' };
}
