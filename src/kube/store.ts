import { MultiMap } from './multi-map.ts';
import { isNewer, keyOf, type KubeObject } from './objects.ts';

export type Listener<T> = (before: T | undefined, after: T | undefined) => void;

const LAST_APPLIED = 'kubectl.kubernetes.io/last-applied-configuration';

/**
 * The objects of one type, as a watch and our own writes have shown them. It never steps back: what we wrote stays
 * visible while the watch catches up, so nothing is written twice.
 */
export class Store<T extends KubeObject> {
  /** How far the watch has come. */
  version = '';
  private readonly objects = new Map<string, T>();
  private byNamespace?: MultiMap<T>;
  private readonly listeners: Listener<T>[] = [];
  /** Our writes that the watch has yet to show, by key: a version, or the uid of what we deleted. */
  private readonly ahead = new Map<string, { version?: string; deleted?: string }>();

  get size(): number {
    return this.objects.size;
  }

  get(key: string): T | undefined {
    return this.objects.get(key);
  }

  values(): IterableIterator<T> {
    return this.objects.values();
  }

  /** The index is made when it is first needed, since most types are never asked. */
  inNamespace(namespace: string): T[] {
    if (!this.byNamespace) {
      this.byNamespace = new MultiMap();
      for (const object of this.values()) this.byNamespace.add(object.metadata.namespace ?? '', object);
    }
    return this.byNamespace.get(namespace);
  }

  onChange(listener: Listener<T>): void {
    this.listeners.push(listener);
  }

  /** Returns a look-up by `valueOf`. Call it before the store fills, and before adding listeners that use it. */
  index(valueOf: (object: T) => string): (value: string) => T[] {
    const index = new MultiMap<T>();
    this.onChange((before, after) => {
      if (before) index.delete(valueOf(before), before);
      if (after) index.add(valueOf(after), after);
    });
    return (value) => index.get(value);
  }

  /** Takes in the answer to one of our own writes. */
  wrote(object: T): T {
    const { resourceVersion: version, deletionTimestamp, finalizers } = object.metadata;
    const key = keyOf(object.metadata);
    if (deletionTimestamp && !finalizers?.length) this.deleted(object);
    else if (isNewer(version, this.ahead.get(key)?.version ?? this.version)) {
      this.ahead.set(key, { version });
      this.put(key, object);
    }
    return object;
  }

  /** Takes in one of our own deletions. */
  deleted({ metadata }: T): void {
    const key = keyOf(metadata);
    if (this.objects.get(key)?.metadata.uid !== metadata.uid) return;
    this.ahead.set(key, { deleted: metadata.uid });
    this.put(key, undefined);
  }

  /** Takes in the answer to a request to delete: what finalizers still hold, or nothing. */
  askedToDelete(object: T, left?: T): void {
    if (left) this.wrote(left);
    else this.deleted(object);
  }

  /** Takes in a watch event. */
  observed(object: T, gone: boolean): void {
    const { resourceVersion, uid } = object.metadata;
    const key = keyOf(object.metadata);
    const ours = this.ahead.get(key);
    this.version = resourceVersion;
    if (ours?.version && isNewer(ours.version, resourceVersion)) return;
    if (ours?.deleted === uid && !gone) return;
    this.ahead.delete(key);
    this.put(key, gone ? undefined : object);
  }

  /** Replaces the contents with a full list. Only writes that we make while `list` runs can be newer than it. */
  async refill(list: () => Promise<{ objects: T[]; version: string }>): Promise<void> {
    this.ahead.clear();
    const { objects, version } = await list();
    const listed = new Map(objects.map((object) => [keyOf(object.metadata), object]));
    for (const [key, ours] of this.ahead) {
      const stillAhead = ours.version ? isNewer(ours.version, version) : listed.get(key)?.metadata.uid === ours.deleted;
      if (!stillAhead) this.ahead.delete(key);
    }
    this.version = version;
    for (const key of new Set([...this.objects.keys(), ...listed.keys()])) {
      if (!this.ahead.has(key)) this.put(key, listed.get(key));
    }
  }

  private put(key: string, after: T | undefined): void {
    const before = this.objects.get(key);
    if (before?.metadata.resourceVersion === after?.metadata.resourceVersion) return;
    if (after) this.objects.set(key, trim(after));
    else this.objects.delete(key);
    if (before) this.byNamespace?.delete(before.metadata.namespace ?? '', before);
    if (after) this.byNamespace?.add(after.metadata.namespace ?? '', after);
    for (const listener of this.listeners) listener(before, after);
  }
}

/** Drops the two bulkiest parts of an object, which we never read. Patches leave them alone. */
export function trim<T extends KubeObject>(object: T): T {
  const { managedFields: _, ...metadata } = object.metadata;
  delete metadata.annotations?.[LAST_APPLIED];
  object.metadata = metadata;
  return object;
}
