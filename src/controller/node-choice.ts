import type { TArray, TObject, TProperties } from 'typebox';
import { choice, list, objectName, optional, record, type Static, text } from '../cim/fields.ts';
import { ManagedNode } from '../cim/managed-node.ts';
import { gravityOf, waiting } from '../cim/outcome.ts';
import { selector, selects } from '../cim/selector.ts';
import { Node } from './cluster.ts';
import type { ClusterView, Placement, Plan, Standing } from './planner.ts';

/** For the spec of a kind that is for many nodes. */
export const nodeChoice = {
  nodeNames: optional(
    list('The nodes that it is for, each of which must have an agent.', objectName('A node.'), 1000, { minItems: 1 }),
  ),
  nodeSelector: optional(
    selector('In place of `nodeNames`: every Node with an agent and these labels. `{}` is all of them.'),
  ),
};
export type NodeChoice = Static<TObject<typeof nodeChoice>>;

export const ONE_WAY_TO_CHOOSE = {
  rule: 'has(self.nodeNames) != has(self.nodeSelector)',
  message: 'give either nodeNames or nodeSelector',
};

export function chosenNodes({ nodeNames, nodeSelector }: NodeChoice, cluster: ClusterView): string[] {
  const selected = (): string[] => {
    const managed = new Set(cluster.list(ManagedNode).map(({ metadata }) => metadata.name));
    return cluster
      .list(Node)
      .flatMap(({ metadata: { name, labels } }) => (managed.has(name) && selects(nodeSelector, labels) ? name : []));
  };
  return [...new Set(nodeNames ?? selected())].sort();
}

export function planOf<Order>([first, ...others]: Placement<Order>[]): Plan<Order> {
  return first
    ? [first, ...others]
    : waiting('NoNodes', "It selects no node that has an agent. Check nodeSelector, and the Nodes' labels.");
}

export function onEachNode<Order>(
  where: NodeChoice,
  cluster: ClusterView,
  order: Order,
  secrets?: Placement<Order>['secrets'],
): Plan<Order> {
  return planOf(chosenNodes(where, cluster).map((nodeName) => ({ nodeName, order, secrets })));
}

export const MOST_NODES = 128;
const EXCERPT_LENGTH = 512;

const nodeState = {
  nodeName: text('Its name.', 253),
  primaryStatus: choice('The state in one word.', ['Unknown', 'OK', 'Degraded', 'Error']),
  reason: text('The cause, as one word.', 128),
  message: text('The start of its message.', EXCERPT_LENGTH),
};
export type NodeState = Static<TObject<typeof nodeState>>;

/** @param own What the kind reports of each node besides. */
export const nodeStatesWith = <P extends TProperties>(own: P): TArray<TObject<typeof nodeState & P>> =>
  list(
    `How it stands on each node: up to ${MOST_NODES}, the worst first.`,
    record('One node.', { ...nodeState, ...own }),
    MOST_NODES,
  );

export function statesOf<Report, Own>(
  standings: Standing<Report>[],
  ownOf?: (report: Report) => Own,
): (NodeState & Partial<Own>)[] {
  return standings
    .filter(({ nodeName }) => nodeName)
    .sort((a, b) => gravityOf(b.outcome) - gravityOf(a.outcome))
    .slice(0, MOST_NODES)
    .map(({ nodeName = '', outcome: { state, warning, reason, message }, communication, report }) => ({
      ...((report && ownOf?.(report)) as Partial<Own>),
      nodeName,
      primaryStatus:
        communication === 'LostCommunication'
          ? 'Unknown'
          : warning
            ? 'Degraded'
            : ({ Done: 'OK', Working: 'Unknown', Waiting: 'Degraded', Stalled: 'Error' } as const)[state],
      reason,
      message: Array.from(message).slice(0, EXCERPT_LENGTH).join(''),
    }));
}
