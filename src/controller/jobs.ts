import { endedOnRequest, isFinal, type JobControl } from '../cim/job.ts';
import type { Kind, Resource } from '../cim/kind.ts';
import { ManagedNode, type PeerNode, type PublicKey } from '../cim/managed-node.ts';
import { isOutcome, type Outcome, stalled, waiting, working } from '../cim/outcome.ts';
import type { ClusterView, Planner } from './planner.ts';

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

export function ungranted(why: string): Outcome {
  return waiting('AccessDenied', why);
}

/** The spec of a job whose result another needs, once that is there. */
export function completed<R extends Resource<object>>(
  kind: Kind<R>,
  name: string,
  namespace: string | undefined,
  cluster: ClusterView,
): R['spec'] | Outcome {
  const job = cluster.get(kind, name, namespace);
  if (!job)
    return waiting('InvalidParameter', `${kind.kind} ${name} does not exist. Create it, or name its path instead.`);
  const state = job.status?.jobState;
  if (state === 'Completed') return job.spec;
  if (isFinal(state))
    return stalled('Failed', `${kind.kind} ${name} ended in ${state}. Create it again, and this job goes on.`);
  return working(`Waiting for ${kind.kind} ${name} to complete.`);
}

/** What two nodes must know of each other, for one to fetch what the other offers. */
export function introduce(
  sender: string,
  receiver: string,
  cluster: ClusterView,
): { sender: PeerNode; offerTo: PublicKey } | Outcome {
  const { address, transferPort: port, publicKey } = cluster.get(ManagedNode, sender)?.status ?? {};
  const offerTo = cluster.get(ManagedNode, receiver)?.status?.publicKey;
  if (address && port && publicKey && offerTo) return { sender: { name: sender, address, port, publicKey }, offerTo };
  return waiting(
    'NoContact',
    `No agent has reported from node ${offerTo ? sender : receiver}. Check that one runs there.`,
  );
}
