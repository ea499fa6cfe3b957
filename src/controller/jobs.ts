import { endedOnRequest, type JobControl } from '../cim/job.ts';
import type { Resource } from '../cim/kind.ts';
import { isOutcome } from '../cim/outcome.ts';
import type { Planner } from './planner.ts';

/** A job kind's planner. Its status is what its node reports, and it can be ended before any node has it. */
export function jobPlanner<R extends Resource<JobControl>, Order>({
  kind,
  plan,
}: Pick<Planner<R, Order>, 'kind' | 'plan'>): Planner<R, Order, Partial<R['status']>> {
  return {
    kind,
    plan(job, cluster) {
      const planned = plan(job, cluster);
      return isOutcome(planned) ? (endedOnRequest(job.spec) ?? { jobState: 'New', ...planned }) : planned;
    },
    status: (_, reports) => Object.assign({}, ...reports) as Partial<R['status']>,
  };
}
