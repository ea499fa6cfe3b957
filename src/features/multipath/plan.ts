import { onEachNode, statesOf } from '../../controller/node-choice.ts';
import type { Planner } from '../../controller/planner.ts';
import { type MultipathOrder, MultipathPolicy, type MultipathReport, worstMaps } from './schema.ts';

export const planner: Planner<MultipathPolicy, MultipathOrder, MultipathReport> = {
  kind: MultipathPolicy,
  plan: ({ spec: { nodeNames, nodeSelector, ...order } }, cluster) =>
    onEachNode({ nodeNames, nodeSelector }, cluster, order),
  status: (_, reports, { standings }) => ({
    nodes: statesOf(standings),
    maps: worstMaps(reports.flatMap(({ maps }) => maps)),
  }),
};
