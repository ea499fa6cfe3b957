import { onEachNode, statesOf } from '../../controller/node-choice.ts';
import type { Planner } from '../../controller/planner.ts';
import { type NatOrder, type NatReport, NATRule } from './schema.ts';

export const planner: Planner<NATRule, NatOrder, NatReport> = {
  kind: NATRule,
  plan: ({ spec: { nodeNames, nodeSelector, ...order } }, cluster) =>
    onEachNode({ nodeNames, nodeSelector }, cluster, order),
  status: (_, __, { standings }) => ({ nodes: statesOf(standings, ({ boundAddresses }) => ({ boundAddresses })) }),
};
