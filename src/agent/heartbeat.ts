import { isDeepStrictEqual } from 'node:util';
import {
  AGENT_LEASE_PREFIX,
  type Facts,
  HEARTBEAT_SECONDS,
  LOST_AFTER_SECONDS,
  ManagedNode,
} from '../cim/managed-node.ts';
import type { Client } from '../kube/client.ts';
import { Lease, microTime } from '../kube/lease.ts';
import { asStored } from '../kube/objects.ts';

/** Keeps a node's ManagedNode and its Lease. At rest that is one write for each beat. */
export class Heartbeat {
  private readonly client: Client;
  private node?: ManagedNode;
  private lease?: Lease;
  private renewedAt = -Infinity;

  constructor(
    client: Client,
    private readonly nodeName: string,
    private readonly namespace: string,
  ) {
    this.client = client.with({ deadlineMs: HEARTBEAT_SECONDS * 1000 });
  }

  /** Publishes the facts if they have changed, and renews the Lease if it is due. */
  async beat(facts: Facts): Promise<void> {
    try {
      const node = (this.node = await this.publish(asStored(facts)));
      if (this.lease && performance.now() - this.renewedAt < HEARTBEAT_SECONDS * 1000) return;
      this.lease = await this.renew(node);
      this.renewedAt = performance.now();
    } catch (error) {
      // The Lease goes with a deleted ManagedNode, so a failed renewal is also how we learn of that.
      this.node = this.lease = undefined;
      throw error;
    }
  }

  private async publish(facts: Facts): Promise<ManagedNode> {
    const metadata = { name: this.nodeName };
    const node =
      this.node ??
      (await this.client.get(ManagedNode, metadata)) ??
      (await this.client.create(ManagedNode, { metadata, spec: {} }));
    if (isDeepStrictEqual({ ...node.status, ...facts }, node.status)) return node;
    return this.client.mergeStatus(ManagedNode, node, facts);
  }

  private async renew({ apiVersion, kind, metadata: { uid } }: ManagedNode): Promise<Lease> {
    const name = { name: AGENT_LEASE_PREFIX + this.nodeName, namespace: this.namespace };
    const metadata = { ownerReferences: [{ apiVersion, kind, name: this.nodeName, uid }] };
    const spec = {
      holderIdentity: this.nodeName,
      leaseDurationSeconds: LOST_AFTER_SECONDS,
      renewTime: microTime(new Date()),
    };
    const lease = this.lease ?? (await this.client.get(Lease, name));
    if (lease) return this.client.merge(Lease, lease, { metadata, spec });
    return this.client.create(Lease, { metadata: { ...name, ...metadata }, spec });
  }
}
