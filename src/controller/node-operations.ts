import { ManagedNode, REMEMBERED_NODE_OPERATIONS } from '../cim/managed-node.ts';
import { isPast, remembering } from '../cim/operation.ts';
import { selectedBy } from '../cim/statistics.ts';
import type { Allocations } from '../metrics/allocations.ts';
import { type Assignments, ownerId } from './assignments.ts';
import type { ClusterView } from './planner.ts';

type Echo = Pick<NonNullable<ManagedNode['status']>, 'operation' | 'pastOperations'>;

function pending({ spec: { operation }, status }: ManagedNode): ManagedNode['spec']['operation'] {
  return operation && !isPast(status, operation.id) ? operation : undefined;
}

/** Hands a ManagedNode's operation to its agent, and takes the Assignment back once the result is stored. */
export async function runOperation(
  name: string,
  node: ManagedNode | undefined,
  { assignments, allocations, view }: { assignments: Assignments; allocations: Allocations; view: ClusterView },
): Promise<Echo> {
  const echo = node?.status?.operation;
  const operation = node && pending(node);
  const owner = { kind: ManagedNode.kind, name, uid: node?.metadata.uid ?? '' };
  // Nothing is to be undone, so the node is not asked.
  for (const assignment of assignments.of(ownerId(owner)))
    if (!operation || assignment.spec.owner.uid !== owner.uid) await assignments.drop(assignment);
  if (!operation) return { operation: echo?.state === 'Running' ? undefined : echo };
  const { id, type } = operation;
  const { outcome, interim } = await assignments.place(owner, { nodeName: name, order: operation }, view);
  const { state, message } = outcome;
  if (state !== 'Done') return { operation: interim ? echo : { id, type, state: 'Running', message } };
  allocations.reset(name, selectedBy(operation));
  return {
    operation: { id, type, state: 'Completed', message },
    pastOperations: remembering(node?.status, id, REMEMBERED_NODE_OPERATIONS),
  };
}
