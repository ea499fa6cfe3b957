import type { Allocation } from '../metrics/allocation.ts';
import type { Assignments } from './assignments.ts';
import type { Cluster, Context } from './cluster.ts';
import type { Planner } from './planner.ts';

/** What the loops of one term of leadership share. */
export interface Office extends Context, Pick<Planner, 'linksOf'> {
  cluster: Cluster;
  assignments: Assignments;
  /** Of every loop's queue together. */
  backlog: Allocation;
}
