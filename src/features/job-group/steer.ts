import { GROUP } from '../../cim/kind.ts';
import type { Errand } from '../../controller/planner.ts';
import { type AnyJob, jobKind } from '../job-template.ts';
import { isOver, type Sighting } from './progress.ts';
import { BatchJobGroup } from './schema.ts';

/** On a job: the groups that hold it suspended. */
const SUSPENDED_BY = `${GROUP}/suspended-by`;

type State = AnyJob['spec']['requestedState'];

/**
 * What a job is to be told, if anything. A group resumes only a job that groups suspended, and only when the last of
 * them lets go.
 */
function instruction(
  { metadata, spec: { requestedState: now } }: AnyJob,
  group: string,
  wanted: State,
  stillSuspends: (group: string) => boolean,
): { requestedState: State; holders: string[] } | undefined {
  if (now === 'Kill' || (now === 'Terminate' && wanted !== 'Kill')) return undefined;
  if (wanted === 'Terminate' || wanted === 'Kill') return { requestedState: wanted, holders: [] };
  const holders = metadata.annotations?.[SUSPENDED_BY]?.split(',') ?? [];
  const others = holders.filter((name) => name !== group && stillSuspends(name));
  if (wanted === 'Start')
    return holders.includes(group) ? { requestedState: others.length > 0 ? now : 'Start', holders: others } : undefined;
  const settled = now === 'Suspend' && (holders.length === 0 || holders.includes(group));
  return settled ? undefined : { requestedState: 'Suspend', holders: [...others, group] };
}

export async function steer(
  { metadata }: BatchJobGroup,
  members: Sighting[],
  wanted: State,
  errand: Errand,
): Promise<void> {
  const stillSuspends = (name: string): boolean =>
    errand.cluster.get(BatchJobGroup, name, metadata.namespace)?.spec.requestedState === 'Suspend';
  for (const { kind, job } of members.filter((one) => !isOver(one))) {
    const told = job && instruction(job, metadata.name, wanted, stillSuspends);
    if (!told) continue;
    await errand.account().merge(jobKind(kind), job, {
      metadata: { annotations: { [SUSPENDED_BY]: told.holders.join(',') || null } },
      spec: { requestedState: told.requestedState },
    });
  }
}
