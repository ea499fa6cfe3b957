export interface Metadata {
  name: string;
  namespace?: string;
  uid: string;
  resourceVersion: string;
  generation?: number;
  creationTimestamp?: string;
  deletionTimestamp?: string;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
  finalizers?: string[];
  ownerReferences?: { apiVersion: string; kind: string; name: string; uid: string; controller?: boolean }[];
  managedFields?: unknown;
}

export interface KubeObject {
  apiVersion: string;
  kind: string;
  metadata: Metadata;
}

/** Enough to find an object. */
export interface ObjectName {
  name: string;
  namespace?: string;
}

/** An object that the API server has not seen yet. */
export interface Draft {
  metadata: ObjectName & Record<string, unknown>;
  [field: string]: unknown;
}

/** Where the API server keeps objects of type `T`. */
export interface ResourceType<T extends KubeObject = KubeObject> {
  apiVersion: string;
  kind: string;
  plural: string;
  /** Never set: it lets the compiler infer `T`. */
  object?: T;
}

export function pathOf(type: ResourceType, { namespace, name }: Partial<ObjectName> = {}): string {
  const root = type.apiVersion.includes('/') ? '/apis' : '/api';
  const scope = namespace ? `/namespaces/${encodeURIComponent(namespace)}` : '';
  return `${root}/${type.apiVersion}${scope}/${type.plural}${name ? `/${encodeURIComponent(name)}` : ''}`;
}

export function keyOf({ namespace, name }: ObjectName): string {
  return namespace ? `${namespace}/${name}` : name;
}

export const byName = (a: KubeObject, b: KubeObject): number => (a.metadata.name < b.metadata.name ? -1 : 1);

/** Orders resource versions, which are decimal numbers of any length. */
export function isNewer(version: string, than: string): boolean {
  return version.length === than.length ? version > than : version.length > than.length;
}

/** The value as the API server would hand it back: without members that are `undefined`. */
export function asStored<T>(value: T): T {
  return JSON.parse(JSON.stringify(value)) as T;
}

/** Whether `live` has all that `wanted` has. The API server and other controllers add members of their own. */
export function contains(live: unknown, wanted: unknown): boolean {
  if (typeof wanted !== 'object' || wanted === null) return live === wanted;
  if (Array.isArray(wanted) && ((live ?? []) as unknown[]).length !== wanted.length) return false;
  return Object.entries(wanted).every(([name, value]) =>
    contains((live as Record<string, unknown> | undefined)?.[name], value),
  );
}

/** A time in the API's format, which has whole seconds. */
export function timestamp(at: Date): string {
  return at.toISOString().replace(/\.\d+Z$/, 'Z');
}
