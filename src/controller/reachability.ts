import { GROUP } from '../cim/kind.ts';
import { LOST_AFTER_SECONDS, ManagedNode } from '../cim/managed-node.ts';
import { waiting } from '../cim/outcome.ts';
import type { Verdict } from '../cim/status.ts';
import { Node } from './cluster.ts';
import type { ClusterView } from './planner.ts';

export const ABANDON = `${GROUP}/abandon`;

export function lost(nodeName: string): Verdict {
  const message =
    `The agent on node ${nodeName} has been silent for over ${LOST_AFTER_SECONDS} s; its engines may still be serving. ` +
    `Check the node and its agent pod. To finish a deletion without it, delete the Node or annotate the resource ${ABANDON}=true.`;
  return { communication: 'LostCommunication', outcome: waiting('LostCommunication', message) };
}

/** Why a node cannot be expected to answer, if it cannot. */
export function unreachable(nodeName: string, cluster: ClusterView): Verdict | undefined {
  const noContact = (message: string): Verdict => ({
    communication: 'NoContact',
    outcome: waiting('NoContact', message),
  });
  if (!cluster.get(Node, nodeName)) {
    return noContact(`Node ${nodeName} does not exist. Join it to the cluster, or name another.`);
  }
  const status = cluster.get(ManagedNode, nodeName)?.status;
  if (!status?.publicKey) {
    return noContact(
      `No agent has reported from node ${nodeName}. Check that the chart's agent.nodeSelector and agent.tolerations let it run there.`,
    );
  }
  return status.communicationStatus === 'LostCommunication' ? lost(nodeName) : undefined;
}
