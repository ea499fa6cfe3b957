import { isDeepStrictEqual } from 'node:util';
import type { Kind } from '../cim/kind.ts';
import { AGENT_LEASE_PREFIX, LOST_AFTER_SECONDS, ManagedNode } from '../cim/managed-node.ts';
import { done } from '../cim/outcome.ts';
import { deriveStatus, type Verdict } from '../cim/status.ts';
import { Lease } from '../kube/lease.ts';
import { asStored } from '../kube/objects.ts';
import { WorkQueue } from '../kube/work-queue.ts';
import { watchedBy } from '../metrics/queue.ts';
import { Node } from './cluster.ts';
import { announce } from './events.ts';
import { runOperation } from './node-operations.ts';
import type { Office } from './office.ts';
import { lost } from './reachability.ts';

const HEARD: Verdict = {
  communication: 'CommunicationOK',
  outcome: done('The agent is heard from.', 'CommunicationOK'),
};

/** The leader's own Lease changes every 2 s, so a watch that pauses for longer than this is not listening. */
const LONGEST_PAUSE_MS = 5000;

/**
 * Says in each ManagedNode whether its agent is heard from. It times renewals on its own clock as they arrive, so a
 * node whose clock is wrong is not taken for lost.
 */
export class NodeMonitor {
  readonly kind = ManagedNode.kind;
  readonly queue: WorkQueue;
  private readonly heard = new Map<string, { renewTime?: string; at: number }>();
  /** For how long the watch of Leases has been speaking, by the time that it last did. */
  private readonly listened = { ms: 0, at: performance.now() };

  /** @param forEachNode The kinds of which every node has one. */
  constructor(
    private readonly office: Office,
    private readonly forEachNode: Kind[],
  ) {
    const { kind } = this;
    this.queue = new WorkQueue({
      workers: 4,
      work: (names) => names.map((name) => this.check(name)),
      ...watchedBy(office, (key) => ({ kind, key })),
    });
    office.cluster
      .cache(ManagedNode)
      .onChange((...states) => states.forEach((one) => one && this.queue.add(one.metadata.name)));
    office.cluster.cache(Lease).onChange(() => {
      this.listened.ms += Math.min(performance.now() - this.listened.at, LONGEST_PAUSE_MS);
      this.listened.at = performance.now();
    });
    office.assignments.cache.onChange((_, one) => one?.spec.owner.kind === kind && this.queue.add(one.spec.owner.name));
  }

  private async check(name: string): Promise<void> {
    const { client, namespace, cluster, assignments, instruments, linksOf } = this.office;
    const id = `${ManagedNode.kind}/${name}`;
    const cache = cluster.cache(ManagedNode);
    const node = cache.get(name);
    const view = cluster.view(id, () => this.queue.add(name));
    const echo = await runOperation(name, node, { assignments, allocations: instruments.allocations, view });
    if (!node) {
      this.heard.delete(name);
      return cluster.forget(id);
    }
    const host = view.get(Node, name);
    if (!host) {
      await client.delete(ManagedNode, node);
      return cache.deleted(node);
    }
    const left = this.timeLeft(node, view.get(Lease, AGENT_LEASE_PREFIX + name, namespace));
    if (left > 0) this.queue.addAfter(name, Math.max(left, 500));
    const verdict = left > 0 ? HEARD : lost(name);
    const { jobState: _, percentComplete: __, ...health } = deriveStatus(node, verdict, new Date());
    const bare = { ...node.status, ...health, ...echo };
    const links = linksOf?.({ ...node, status: bare });
    if (!isDeepStrictEqual(asStored({ ...bare, links }), node.status)) {
      // In a merge patch, null removes.
      const patch = { ...health, ...echo, operation: echo.operation ?? null, links: links ?? null };
      cache.wrote(await client.mergeStatus(ManagedNode, node, patch));
      await announce(this.office, ManagedNode, node, verdict.outcome);
    }
    const ownerReferences = [{ apiVersion: Node.apiVersion, kind: Node.kind, name, uid: host.metadata.uid }];
    // In an upgrade, the node may still have an earlier agent.
    const known = this.forEachNode.filter(({ kind }) => node.status?.kinds?.includes(kind));
    for (const kind of known.filter((one) => !view.get(one, name) && !host.metadata.deletionTimestamp))
      cluster.cache(kind).wrote(await client.create(kind, { metadata: { name, ownerReferences }, spec: {} }));
  }

  /**
   * A new leader starts every clock afresh, but a node that was lost stays lost until it renews. The clocks stand still
   * while the watch is silent, or one dead connection would lose every node.
   */
  private timeLeft({ metadata: { name }, status }: ManagedNode, lease?: Lease): number {
    const renewTime = lease?.spec.renewTime;
    let heard = this.heard.get(name);
    if (!heard)
      heard = { renewTime, at: status?.communicationStatus === 'LostCommunication' ? -Infinity : this.listened.ms };
    else if (renewTime && renewTime !== heard.renewTime) heard = { renewTime, at: this.listened.ms };
    this.heard.set(name, heard);
    return heard.at + LOST_AFTER_SECONDS * 1000 - this.listened.ms;
  }
}
