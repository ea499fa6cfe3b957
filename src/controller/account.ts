import { GROUP, type Kind } from '../cim/kind.ts';
import type { Care, Client } from '../kube/client.ts';
import { groupOf } from '../kube/discovery.ts';
import type { Draft, KubeObject, ResourceType } from '../kube/objects.ts';
import type { Cluster } from './cluster.ts';

/** How long an account's right to list a kind is taken for granted. */
const TRUSTED_MS = 5000;

/** Which lists the API server has lately allowed, and until when. */
export type Permits = Map<string, number>;

/** A service account, as whom the controller makes requests. What it writes of our kinds shows in the caches at once. */
export class Account {
  readonly client: Client;
  private readonly user: string;

  constructor(
    readonly namespace: string,
    readonly name: string,
    private readonly office: { client: Client; cluster: Cluster; permits: Permits },
  ) {
    this.user = `system:serviceaccount:${namespace}:${name}`;
    this.client = office.client.with({ as: this.user });
  }

  /** Throws unless the controller may act as the account. */
  requireUsable(): Promise<void> {
    return this.require('', () => this.client.greet());
  }

  /** Call it before reading these kinds from the caches on the account's behalf. It throws the server's refusal. */
  async requireLists(kinds: Kind[], { afresh = false } = {}): Promise<void> {
    const selection = { namespace: this.namespace, metadataOnly: true };
    for (const kind of new Set(kinds))
      await this.require(kind.kind, () => this.client.list(kind, selection, { limit: '1' }), afresh);
  }

  async create<T extends KubeObject>(type: ResourceType<T>, draft: Draft, care: Care = 'Strict'): Promise<T> {
    const metadata = { ...draft.metadata, namespace: this.namespace };
    const made = await this.client.create(type, { ...draft, metadata }, care);
    return care === 'Strict' && groupOf(type) === GROUP ? this.office.cluster.cache(type).wrote(made) : made;
  }

  async merge<T extends KubeObject>(kind: Kind<T>, object: T, patch: { metadata?: object; spec: object }): Promise<T> {
    return this.office.cluster.cache(kind).wrote(await this.client.merge(kind, object, patch));
  }

  async delete<T extends KubeObject>(kind: Kind<T>, object: T): Promise<void> {
    const left = await this.client.delete(kind, object);
    this.office.cluster.cache(kind).askedToDelete(object, left);
  }

  private async require(what: string, probe: () => Promise<unknown>, afresh = false): Promise<void> {
    const [{ permits }, key] = [this.office, `${this.user} ${what}`];
    // They are in order of expiry.
    for (const [old, until] of permits) {
      if (until > performance.now()) break;
      permits.delete(old);
    }
    if (!afresh && permits.has(key)) return;
    permits.delete(key);
    await probe();
    permits.set(key, performance.now() + TRUSTED_MS);
  }
}
