import { isFinal } from '../../cim/job.ts';
import { hindranceOf } from '../../controller/deputation.ts';
import type { Errand } from '../../controller/planner.ts';
import { JOB_KINDS, jobKind } from '../job-template.ts';
import { commandFor, isOver, type Sighting, upNext } from './progress.ts';
import { type BatchJobGroup, DEFAULT_HISTORY, type Member, type Run, type Step } from './schema.ts';
import { steer } from './steer.ts';
import { draftOf, kinship, RUN_LABEL } from './templates.ts';

const templateOf = ({ spec }: BatchJobGroup, { step, kind }: Member): Step | undefined =>
  spec.jobs?.find((one) => one.name === step && one.kind === kind);

/** A job's name follows from the run, so one that an earlier leader made is found, whether or not it said so. */
export function sight(
  group: BatchJobGroup,
  run: Run,
  member: Member,
  { cluster }: Errand,
): Sighting & { former?: boolean } {
  const job = cluster.get(jobKind(member.kind), member.name, group.metadata.namespace);
  const kin = job && kinship(group, run.id, job, member.state === 'Pending' ? templateOf(group, member) : undefined);
  if (kin === 'Own') return { ...member, job, state: isOver(member) ? member.state : (job?.status?.jobState ?? 'New') };
  if (isOver(member)) return member;
  if (member.state !== 'Pending') return { ...member, state: 'Deleted' };
  return kin === 'Alien' ? { ...member, state: 'Blocked' } : { ...member, former: kin === 'Former' };
}

/** Takes a run one step on. With `makes` false, it only steers the jobs that there are. */
export async function advance(group: BatchJobGroup, run: Run, errand: Errand, makes: boolean): Promise<Sighting[]> {
  const { spec, status } = group;
  const members = (status?.jobs ?? []).map((member) => sight(group, run, member, errand));
  const command = commandFor(spec, members);
  await steer(group, members, command, errand);
  for (const member of members)
    if (member.state === 'Pending' && (command === 'Terminate' || command === 'Kill' || !templateOf(group, member)))
      member.state = 'Skipped';
  for (const member of makes ? upNext(spec, members) : []) {
    const template = templateOf(group, member);
    if (!template || member.former) continue;
    member.job = await errand.account().create(jobKind(member.kind), draftOf(group, run.id, template));
    member.state = 'New';
  }
  return members;
}

/** The runs that are within the history limit. */
export function recent({ spec }: BatchJobGroup, runs: Run[]): Run[] {
  return runs.slice(0, (spec.historyLimit ?? DEFAULT_HISTORY) + (runs[0]?.endTime ? 0 : 1));
}

/** Deletes the jobs of runs that are past the history limit. A refusal must not stop the runs, so it is returned. */
export async function prune(group: BatchJobGroup, errand: Errand): Promise<string | undefined> {
  const { metadata, status } = group;
  const kept = new Set(recent(group, status?.runs ?? []).map(({ id }) => id));
  try {
    for (const kind of JOB_KINDS) {
      const old = errand.cluster
        .list(kind, metadata.namespace)
        .filter(
          ({ metadata: { ownerReferences = [], labels = {}, deletionTimestamp } }) =>
            !deletionTimestamp &&
            ownerReferences.some(({ uid }) => uid === metadata.uid) &&
            !kept.has(labels[RUN_LABEL] ?? ''),
        )
        // After a restore from a backup without statuses, a job that still runs may be of a run that we do not know.
        .filter(({ status: seen }) => isFinal(seen?.jobState));
      for (const job of old) await errand.account().delete(kind, job);
    }
    return undefined;
  } catch (error) {
    return `Old jobs cannot be deleted. ${hindranceOf(error).message}`;
  }
}
