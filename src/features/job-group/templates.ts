import type { Fault } from '../../cim/fault.ts';
import { GROUP } from '../../cim/kind.ts';
import { contains, type Draft } from '../../kube/objects.ts';
import { type AnyJob, type Examination, excessIn, fill, jobKind, runId } from '../job-template.ts';
import { faultsIn } from './schedule.ts';
import { BatchJobGroup, type Step } from './schema.ts';

const GROUP_LABEL = `${GROUP}/job-group`;
export const RUN_LABEL = `${GROUP}/run`;

/** The first run without a schedule. A group that is created again makes the same jobs, which find their results. */
export const ONCE = 'once';

export function nameOf({ metadata }: BatchJobGroup, run: string, step: string): string {
  return [metadata.name, ...(run === ONCE ? [] : [run]), step].join('-');
}

function valuesFor(group: BatchJobGroup, run: string): Map<string, string> {
  const jobs = (group.spec.jobs ?? []).map(({ name }) => [`job.${name}`, nameOf(group, run, name)] as const);
  return new Map([['run', run], ['group', group.metadata.name], ...jobs]);
}

export function draftOf(group: BatchJobGroup, run: string, step: Step): Draft {
  const { name, uid } = group.metadata;
  const values = valuesFor(group, run);
  return {
    metadata: {
      name: nameOf(group, run, step.name),
      labels: { [GROUP_LABEL]: name, [RUN_LABEL]: run },
      ownerReferences: [
        { apiVersion: BatchJobGroup.apiVersion, kind: BatchJobGroup.kind, name, uid, controller: true },
      ],
    },
    spec: fill(step.spec, (placeholder) => values.get(placeholder) ?? ''),
  };
}

/**
 * `Former`: an earlier group of this name made it, and it is about to be collected.
 * @param step For a job that we have no record of making. Anyone can write our labels, so it must be what that asks for.
 */
export function kinship(
  group: BatchJobGroup,
  run: string,
  { metadata, spec }: AnyJob,
  step?: Step,
): 'Own' | 'Former' | 'Alien' {
  if (metadata.labels?.[GROUP_LABEL] !== group.metadata.name || metadata.labels[RUN_LABEL] !== run) return 'Alien';
  if (metadata.ownerReferences?.some(({ uid }) => uid !== group.metadata.uid)) return 'Former';
  const asked = step && excessIn([step], []).length === 0 && (draftOf(group, run, step).spec as object);
  return !asked || contains(spec, { ...asked, requestedState: spec.requestedState }) ? 'Own' : 'Alien';
}

export function examine(group: BatchJobGroup, now = new Date()): Examination {
  const { jobs = [], schedule } = group.spec;
  const excess = excessIn(jobs, ['spec', 'jobs']);
  if (excess.length > 0) return { faults: excess, specimens: [] };
  const faults: Fault[] = schedule ? faultsIn(schedule, now) : [];
  const values = valuesFor(group, runId(now));
  const specimens = jobs.map((step, i) => {
    const [path, kind] = [['spec', 'jobs', i], jobKind(step.kind)];
    if (jobs.findIndex(({ name }) => name === step.name) < i)
      faults.push({ path: [...path, 'name'], message: 'is the name of an earlier job: choose another' });
    const varying = new Set<unknown>();
    const spec = fill(step.spec, (name, at) => {
      if (name !== 'group') varying.add(at[0]);
      if (!values.has(name))
        faults.push({
          path: [...path, 'spec', ...at],
          message: `$(${name}) is not known: use $(run), $(group), or $(job.NAME) for a job in this list`,
        });
      return values.get(name) ?? 'x';
    });
    const field = kind.destination?.(step.spec as Record<string, unknown>);
    if (schedule && field && !varying.has(field))
      faults.push({ path: [...path, 'spec', field], message: 'must differ from run to run: put $(run) in it' });
    return { path, kind, spec };
  });
  return { faults, specimens };
}
