import type { Logger } from 'pino';
import { Assignment } from '../cim/assignment.ts';
import { GROUP } from '../cim/kind.ts';
import { ManagedNode } from '../cim/managed-node.ts';
import type { Client, Selection } from '../kube/client.ts';
import { Lease } from '../kube/lease.ts';
import { MultiMap } from '../kube/multi-map.ts';
import { keyOf, type KubeObject, type ObjectName, type ResourceType } from '../kube/objects.ts';
import { WatchCache } from '../kube/watch-cache.ts';
import type { Instruments } from '../metrics/instruments.ts';
import { granting } from './grants.ts';
import type { ClusterView, Planner } from './planner.ts';
import { Secret } from './secrets.ts';

export const Node: ResourceType = { apiVersion: 'v1', kind: 'Node', plural: 'nodes' };
export const ServiceAccount: ResourceType = { apiVersion: 'v1', kind: 'ServiceAccount', plural: 'serviceaccounts' };

const BY_METADATA: ResourceType[] = [Node, Secret, ServiceAccount];

/** On a companion, the label holds its owner's uid and the annotation its owner's `Kind/namespace/name`. */
export const OWNER = `${GROUP}/owner`;

export interface Context {
  client: Client;
  log: Logger;
  instruments: Instruments;
  /** Where the Leases are. */
  namespace: string;
  /** What it has no right to read, since no feature that needs it is on. */
  forbidden?: ResourceType[];
}

/** Someone who looks things up, and wants to hear when they change. */
interface Reader {
  wake: (afterMs: number) => void;
  read: Set<string>;
}

interface Fetched {
  object?: KubeObject;
  /** Whether the metadata of its whole type is watched, and if so the version that showed at the time. */
  watched: boolean;
  version?: string;
}

/** A list changes with each of its members. */
const GATHER_MS = 1000;

class Unfetched extends Error {
  constructor(readonly fetching: Promise<unknown>) {
    super();
  }
}

/** Every cache that the controller keeps, and who has read what from them. */
export class Cluster {
  private readonly caches = new Map<string, WatchCache<KubeObject>>();
  private readonly readers = new Map<string, Reader>();
  private readonly fetched = new Map<string, Map<string, Fetched>>();
  private readonly readersOf = new MultiMap<Reader>();

  constructor(
    private readonly context: Context,
    planners: Planner[],
  ) {
    this.watch(Assignment);
    this.watch(ManagedNode);
    for (const type of BY_METADATA) if (!context.forbidden?.includes(type)) this.watch(type, { metadataOnly: true });
    this.watch(Lease, { namespace: context.namespace });
    for (const { kind, companions } of planners) {
      this.watch(kind);
      for (const type of companions?.types ?? []) this.watch(type, { labelSelector: OWNER });
    }
  }

  cache<T extends KubeObject>(type: ResourceType<T>): WatchCache<T> {
    const cache = this.caches.get(type.kind);
    if (!cache) throw new Error(`The controller does not watch ${type.plural}`);
    return cache as unknown as WatchCache<T>;
  }

  get watches(): WatchCache<KubeObject>[] {
    return [...this.caches.values()];
  }

  async run(stop: AbortSignal): Promise<void> {
    await Promise.all(this.watches.map((cache) => cache.run(stop)));
  }

  async filled(): Promise<void> {
    await Promise.all(this.watches.map((cache) => cache.filled));
  }

  /** A view that calls `wake` when what was read through it changes. It replaces the last view with this `id`. */
  view(id: string, wake: Reader['wake']): ClusterView {
    this.unsubscribe(id);
    const reader: Reader = { wake, read: new Set() };
    this.readers.set(id, reader);
    const subscribe = (key: string): void => {
      reader.read.add(key);
      this.readersOf.add(key, reader);
    };
    const get = <T extends KubeObject>(type: ResourceType<T>, name: string, namespace?: string): T | undefined => {
      const key = keyOf({ name, namespace });
      subscribe(`${type.kind}/${key}`);
      return this.cache(type).get(key);
    };
    const list = <T extends KubeObject>(type: ResourceType<T>, namespace = ''): T[] => {
      subscribe(`${type.kind} in ${namespace}`);
      return this.cache(type).inNamespace(namespace);
    };
    const fetch: ClusterView['fetch'] = (type, name, namespace) => this.fetch(id, type, { name, namespace });
    return { get, list, fetch, forbidden: this.context.forbidden, grant: granting({ get, list }) };
  }

  /** Runs a plan, which is pure, again and again until all that it fetches is there. */
  async settle<T>(plan: () => T): Promise<T> {
    for (;;) {
      try {
        return plan();
      } catch (error) {
        if (!(error instanceof Unfetched)) throw error;
        await error.fetching;
      }
    }
  }

  /** Forgets what was fetched for a plan that could not use it. Returns whether any of it can change unnoticed. */
  unfetch(id: string): boolean {
    const fetched = [...(this.fetched.get(id)?.values() ?? [])];
    this.fetched.delete(id);
    return fetched.some(({ watched }) => !watched);
  }

  forget(id: string): void {
    this.unsubscribe(id);
    this.fetched.delete(id);
  }

  private fetch<T extends KubeObject>(id: string, type: ResourceType<T>, name: ObjectName): T | undefined {
    const known = this.fetched.get(id) ?? new Map<string, Fetched>();
    const key = `${type.kind}/${keyOf(name)}`;
    this.fetched.set(id, known);
    const version = this.caches.get(type.kind)?.get(keyOf(name))?.metadata.resourceVersion;
    const last = known.get(key);
    if (last && last.version === version) return last.object as T | undefined;
    const watched = BY_METADATA.includes(type);
    const fetching = this.context.client.get(type, name);
    throw new Unfetched(fetching.then((object) => known.set(key, { object, watched, version })));
  }

  private unsubscribe(id: string): void {
    const reader = this.readers.get(id);
    if (reader) for (const key of reader.read) this.readersOf.delete(key, reader);
    this.readers.delete(id);
  }

  private watch<T extends KubeObject>(type: ResourceType<T>, selection: Selection = {}): void {
    if (this.caches.has(type.kind)) return;
    const { client, log, instruments } = this.context;
    const cache = new WatchCache<KubeObject>(client, type, { log, selection, onRestart: instruments.onWatchRestart });
    cache.onChange((before, after) => {
      const object = after ?? before;
      // Only a Node's existence and labels matter, and kubelets update theirs all the time.
      const [old, now] = [before, after].map(
        (one) => type === Node && one && JSON.stringify([one.metadata.uid, one.metadata.labels]),
      );
      if (!object || (old && old === now)) return;
      for (const reader of this.readersOf.get(`${type.kind}/${keyOf(object.metadata)}`)) reader.wake(0);
      const { namespace = '' } = object.metadata;
      for (const reader of this.readersOf.get(`${type.kind} in ${namespace}`)) reader.wake(GATHER_MS);
    });
    this.caches.set(type.kind, cache);
  }
}
