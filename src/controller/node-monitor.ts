import { isDeepStrictEqual } from 'node:util';
import { AGENT_LEASE_PREFIX, LOST_AFTER_SECONDS, ManagedNode } from '../cim/managed-node.ts';
import { done } from '../cim/outcome.ts';
import { deriveStatus, type Verdict } from '../cim/status.ts';
import { Lease } from '../kube/lease.ts';
import { asStored } from '../kube/objects.ts';
import { WorkQueue } from '../kube/work-queue.ts';
import { type Cluster, type Context, Node } from './cluster.ts';
import { announce } from './events.ts';
import { lost } from './reachability.ts';

const HEARD: Verdict = {
  communication: 'CommunicationOK',
  outcome: done('The agent is heard from.', 'CommunicationOK'),
};

/**
 * Says in each ManagedNode whether its agent is heard from. It times renewals on its own clock as they arrive, so a
 * node whose clock is wrong is not taken for lost.
 */
export class NodeMonitor {
  readonly queue: WorkQueue;
  private readonly heard = new Map<string, { renewTime?: string; at: number }>();

  constructor(
    private readonly context: Context,
    private readonly cluster: Cluster,
  ) {
    this.queue = new WorkQueue({
      workers: 4,
      work: (names) => names.map((name) => this.check(name)),
      onError: (key, error) => context.log.error({ kind: ManagedNode.kind, key }, String(error)),
    });
    cluster
      .cache(ManagedNode)
      .onChange((...states) => states.forEach((one) => one && this.queue.add(one.metadata.name)));
  }

  private async check(name: string): Promise<void> {
    const { client, namespace } = this.context;
    const id = `${ManagedNode.kind}/${name}`;
    const cache = this.cluster.cache(ManagedNode);
    const node = cache.get(name);
    if (!node) {
      this.heard.delete(name);
      return this.cluster.forget(id);
    }
    const view = this.cluster.view(id, () => this.queue.add(name));
    if (!view.get(Node, name)) {
      await client.delete(ManagedNode, node);
      return cache.deleted(node);
    }
    const left = this.timeLeft(node, view.get(Lease, AGENT_LEASE_PREFIX + name, namespace));
    if (left > 0) this.queue.addAfter(name, left);
    const verdict = left > 0 ? HEARD : lost(name);
    const status = asStored({
      ...deriveStatus(node, verdict, new Date()),
      jobState: undefined,
      percentComplete: undefined,
    });
    if (isDeepStrictEqual({ ...node.status, ...status }, node.status)) return;
    cache.wrote(await client.mergeStatus(ManagedNode, node, status));
    await announce(this.context, ManagedNode, node, verdict.outcome);
  }

  /** A new leader starts every clock afresh, but a node that was lost stays lost until it renews. */
  private timeLeft({ metadata: { name }, status }: ManagedNode, lease?: Lease): number {
    const renewTime = lease?.spec.renewTime;
    let heard = this.heard.get(name);
    if (!heard)
      heard = { renewTime, at: status?.communicationStatus === 'LostCommunication' ? -Infinity : performance.now() };
    else if (renewTime && renewTime !== heard.renewTime) heard = { renewTime, at: performance.now() };
    this.heard.set(name, heard);
    return heard.at + LOST_AFTER_SECONDS * 1000 - performance.now();
  }
}
