import { describeFault, fieldName } from '../../cim/fault.ts';
import { degraded, done, type Outcome, stalled, working } from '../../cim/outcome.ts';
import { selects } from '../../cim/selector.ts';
import { hindranceOf, RETRY_MS } from '../../controller/deputation.ts';
import { deskPlanner, type Errand, type Planner } from '../../controller/planner.ts';
import { timestamp } from '../../kube/objects.ts';
import { JOB_KINDS, jobKind } from '../job-template.ts';
import { begin, skipInborn } from './begin.ts';
import { hasFailed, isOver, outcomeOf, type Sighting, summarize } from './progress.ts';
import { advance, prune, recent, sight } from './run.ts';
import { BatchJobGroup, type GroupStatus, type Member, MOST_JOBS, type Run } from './schema.ts';
import { steer } from './steer.ts';
import { examine } from './templates.ts';

interface Standing {
  outcome: Outcome;
  status: GroupStatus;
}

const stored = ({ kind, name, step, state }: Sighting): Member => ({ kind, name, step, state });

async function watchMembers(group: BatchJobGroup, errand: Errand): Promise<Standing> {
  const { metadata, spec } = group;
  const kinds = [...new Set(spec.members?.kinds?.map(jobKind) ?? JOB_KINDS)];
  await errand.account().requireLists(kinds);
  const members = kinds.flatMap((type) =>
    errand.cluster
      .list(type, metadata.namespace)
      .filter((job) => selects(spec.members?.selector, job.metadata.labels))
      .map((job): Sighting => ({
        kind: type.kind,
        name: job.metadata.name,
        state: job.status?.jobState ?? 'New',
        job,
      })),
  );
  const rank = (one: Sighting): string => `${hasFailed(one) ? 0 : isOver(one) ? 2 : 1} ${one.kind} ${one.name}`;
  members.sort((a, b) => (rank(a) < rank(b) ? -1 : 1));
  await steer(group, members, spec.requestedState, errand);
  return {
    outcome: members.length > 0 ? outcomeOf(members, spec) : { ...done('No job is selected.'), jobState: 'New' },
    status: { ...summarize(members), jobs: members.slice(0, MOST_JOBS).map(stored) },
  };
}

/** What is wrong with the spec. A mistake in the last template is told now, and not hours into a run. */
async function objection(group: BatchJobGroup, errand: Errand): Promise<Outcome | undefined> {
  if (group.status?.acceptedGeneration === group.metadata.generation) return undefined;
  const { faults, specimens } = examine(group);
  if (faults[0]) return stalled('InvalidParameter', `${describeFault(faults[0])}.`);
  for (const { path, kind, spec } of specimens) {
    try {
      await errand
        .account()
        .create(kind, { metadata: { name: `${group.metadata.name}-${group.metadata.uid}` }, spec }, 'DryRun');
    } catch (error) {
      const { state, reason, message } = hindranceOf(error);
      if (state === 'Waiting') errand.wakeIn(RETRY_MS);
      return { ...stalled(reason, `${fieldName(path)}: ${message}`), state };
    }
  }
  return undefined;
}

/** A scheduled group is Ready while its schedule stands, so that a nightly run does not hold up what waits for it. */
function onSchedule({ spec }: BatchJobGroup, { nextRunTime }: GroupStatus, run?: Outcome): Outcome {
  const next =
    spec.requestedState === 'Start'
      ? `The next run is due at ${nextRunTime}.`
      : 'No run begins until requestedState is Start.';
  if (!run) return { ...done(next), jobState: 'New' };
  const { state, reason, message, jobState, percentComplete } = run;
  const outcome =
    state === 'Waiting' || state === 'Stalled' ? degraded(reason, `${message} ${next}`) : done(`${message} ${next}`);
  return { ...outcome, jobState, percentComplete };
}

/** The status once the run under way, if there is one, has been taken a step on. */
async function afterStep(group: BatchJobGroup, errand: Errand, makes: boolean): Promise<GroupStatus> {
  const status: GroupStatus = { ...group.status };
  const [run, ...earlier] = status.runs ?? [];
  if (!run || run.endTime) return status;
  const members = await advance(group, run, errand, makes);
  status.jobs = members.map(stored);
  if (!members.every(isOver)) return status;
  const [endTime, result] = [timestamp(new Date()), outcomeOf(members, group.spec).jobState as Run['result']];
  return {
    ...status,
    runs: [{ ...run, endTime, result }, ...earlier],
    ...(result === 'Completed' && { lastSuccessTime: endTime }),
  };
}

function shown(group: BatchJobGroup, status: GroupStatus, errand: Errand): Outcome {
  const [run] = status.runs ?? [];
  const members = run && status.jobs?.map((member) => sight(group, run, member, errand));
  // A job that has ended since the step is taken up by the next.
  const outcome =
    members &&
    outcomeOf(
      members.map((one, i) => ({ ...one, ...status.jobs?.[i] })),
      group.spec,
    );
  if (group.spec.schedule) return onSchedule(group, status, outcome);
  return outcome ?? { ...done('No run begins until requestedState is Start.'), jobState: 'New' };
}

function setAlarm(
  { spec }: BatchJobGroup,
  { nextRunTime = '', operation }: GroupStatus,
  now: Date,
  errand: Errand,
): void {
  const dueIn = Date.parse(nextRunTime) - now.getTime();
  if (dueIn > 0) errand.wakeIn(dueIn);
  // What is due and could not begin may only have had to wait for the next second.
  if (spec.requestedState === 'Start' && (dueIn <= 0 || operation?.state === 'Running')) errand.wakeIn(1000);
}

async function runJobs(group: BatchJobGroup, errand: Errand): Promise<Standing> {
  const { metadata, spec } = group;
  await errand
    .account()
    .requireLists([...(spec.jobs ?? []), ...(group.status?.jobs ?? [])].map(({ kind }) => jobKind(kind)));
  // First, since old jobs may fill a quota.
  const untidy = await prune(group, errand);
  const fault = await objection(group, errand);
  const stepped = await afterStep(group, errand, !fault);
  if (fault) return { outcome: fault, status: { ...stepped, ...summarize(stepped.jobs ?? []) } };
  const now = new Date();
  const status = begin(group, stepped, now);
  setAlarm(group, status, now, errand);
  if (untidy) errand.wakeIn(RETRY_MS);
  const outcome = shown(group, status, errand);
  return {
    outcome:
      untidy && outcome.state === 'Done' && !outcome.warning
        ? { ...outcome, ...degraded('AccessDenied', untidy) }
        : outcome,
    status: {
      ...status,
      ...summarize(status.jobs ?? []),
      runs: status.runs && recent(group, status.runs),
      acceptedGeneration: metadata.generation,
    },
  };
}

export const planner: Planner<BatchJobGroup> = {
  ...deskPlanner(BatchJobGroup),
  deputy: () => ({
    async act(group, errand) {
      const skipped = skipInborn(group);
      return skipped
        ? { outcome: working('Starting.'), status: skipped }
        : await (group.spec.jobs ? runJobs : watchMembers)(group, errand);
    },
  }),
  blame: ({ status }) =>
    (status?.jobs ?? []).filter(({ state }) => !['Pending', 'Skipped', 'Completed'].includes(state)),
  gauges: [
    {
      name: 'cim_job_group_last_success_timestamp_seconds',
      help: "When a group's run last completed.",
      sample: ({ status }) => (status?.lastSuccessTime ? Date.parse(status.lastSuccessTime) / 1000 : undefined),
    },
  ],
};
