import type { IncomingMessage } from 'node:http';
import { type Discovery, typesIn } from './discovery.ts';
import { type Draft, type KubeObject, type ObjectName, pathOf, type ResourceType } from './objects.ts';
import { trim } from './store.ts';
import { ApiError, hasCode, type Request, type Transport } from './transport.ts';

export interface Selection {
  namespace?: string;
  labelSelector?: string;
  fieldSelector?: string;
  /** Fetch nothing but each object's metadata. */
  metadataOnly?: boolean;
}

export interface Page<T> {
  metadata: { resourceVersion: string; continue?: string };
  items: T[] | null;
}

export interface ClientOptions extends Pick<Request, 'deadlineMs' | 'signal' | 'permit' | 'as'> {
  /** Told of every finished request. The code is 0 when no answer came. */
  onRequest?: (method: string, resource: string, code: number) => void;
}

/** With either, an unknown field is an error. */
export type Care = 'Strict' | 'DryRun';

const queryFor = (care?: Care): string =>
  care ? `?fieldValidation=Strict${care === 'DryRun' ? '&dryRun=All' : ''}` : '';

type Query = Record<string, string | undefined>;

const JSON_PATCH = 'application/json-patch+json';
const MERGE_PATCH = 'application/merge-patch+json';

/** The API's verbs. A write to an existing object names its uid, so it never lands on a namesake. */
export class Client {
  constructor(
    private readonly transport: Transport,
    private readonly options: ClientOptions = {},
  ) {}

  with(options: ClientOptions): Client {
    return new Client(this.transport, { ...this.options, ...options });
  }

  get<T extends KubeObject>(type: ResourceType<T>, name: ObjectName): Promise<T | undefined> {
    return unlessMissing(this.call<T>(type, { method: 'GET', path: pathOf(type, name) }));
  }

  list<T extends KubeObject>(type: ResourceType<T>, selection: Selection, query: Query = {}): Promise<Page<T>> {
    return this.call(type, reading(type, selection, query, 'PartialObjectMetadataList'));
  }

  /** Every page, each trimmed as it comes. */
  async listAll<T extends KubeObject>(
    type: ResourceType<T>,
    selection: Selection,
    pageSize = 500,
  ): Promise<{ objects: T[]; version: string }> {
    const objects: T[] = [];
    for (let next: string | undefined; ;) {
      const { items, metadata } = await this.list(type, selection, { limit: `${pageSize}`, continue: next });
      objects.push(...(items ?? []).map(trim));
      next = metadata.continue;
      if (!next) return { objects, version: metadata.resourceVersion };
    }
  }

  watch(type: ResourceType, selection: Selection, query: Query, signal: AbortSignal): Promise<IncomingMessage> {
    const request = reading(type, selection, { ...query, watch: 'true' }, 'PartialObjectMetadata');
    return this.transport.stream({ ...request, deadlineMs: 10_000, signal });
  }

  create<T extends KubeObject>(type: ResourceType<T>, draft: Draft, care?: Care): Promise<T> {
    const body = { apiVersion: type.apiVersion, kind: type.kind, ...draft };
    const path = pathOf(type, { namespace: draft.metadata.namespace }) + queryFor(care);
    return this.call(type, { method: 'POST', path, body });
  }

  /** Puts `draft` in the place of the object whose version it names. */
  update<T extends KubeObject>(type: ResourceType<T>, draft: Draft, care?: Care): Promise<T> {
    const body = { apiVersion: type.apiVersion, kind: type.kind, ...draft };
    return this.call(type, { method: 'PUT', path: pathOf(type, draft.metadata) + queryFor(care), body });
  }

  /** Every type that can be listed and created in a namespace. A group's preferred version comes first. */
  async discover(): Promise<ResourceType[]> {
    const accept = 'application/json;g=apidiscovery.k8s.io;v=v2;as=APIGroupDiscoveryList';
    const answers = await Promise.all(
      ['/api', '/apis'].map((path) => this.call<Discovery>({ plural: 'discovery' }, { method: 'GET', path, accept })),
    );
    return answers.flatMap(typesIn);
  }

  /** Replaces the spec or the status, whatever else has changed since `object` was read. `ifUnchanged` makes that a 409. */
  replace<T extends KubeObject>(
    type: ResourceType<T>,
    object: T,
    part: 'spec' | 'status',
    value: unknown,
    { ifUnchanged = false } = {},
  ): Promise<T> {
    const path = pathOf(type, object.metadata) + (part === 'status' ? '/status' : '');
    const body = [
      // A write to the status ignores the uid that it is given.
      { op: 'test', path: '/metadata/uid', value: object.metadata.uid },
      ...(ifUnchanged
        ? [{ op: 'replace', path: '/metadata/resourceVersion', value: object.metadata.resourceVersion }]
        : []),
      { op: 'add', path: `/${part}`, value },
    ];
    return this.call<T>(type, { method: 'PATCH', path, body, contentType: JSON_PATCH }).catch((error: unknown) => {
      // These are the words for a failed test. An invalid value has others.
      if (!hasCode(error, 422) || !error.message.startsWith('the server rejected our request')) throw error;
      throw new ApiError(409, `${type.kind} ${object.metadata.name} has been made anew, with another uid`, 'Conflict');
    });
  }

  /** A JSON merge patch that fails with 409 if the object has changed since it was read. */
  merge<T extends KubeObject>(
    type: ResourceType<T>,
    object: T,
    patch: { metadata?: object; spec?: object },
  ): Promise<T> {
    const { uid, resourceVersion } = object.metadata;
    const body = { ...patch, metadata: { ...patch.metadata, uid, resourceVersion } };
    return this.call(type, { method: 'PATCH', path: pathOf(type, object.metadata), body, contentType: MERGE_PATCH });
  }

  /** Sets some members of a status that has more than one writer. This alone would land on a namesake. */
  mergeStatus<T extends KubeObject>(type: ResourceType<T>, object: T, status: object): Promise<T> {
    const path = `${pathOf(type, object.metadata)}/status`;
    const body = { status };
    return this.call(type, { method: 'PATCH', path, body, contentType: MERGE_PATCH });
  }

  /** Returns the object if finalizers still hold it. */
  async delete<T extends KubeObject>(type: ResourceType<T>, object: T): Promise<T | undefined> {
    const body = { preconditions: { uid: object.metadata.uid } };
    const left = await unlessMissing(
      this.call<T>(type, { method: 'DELETE', path: pathOf(type, object.metadata), body }),
    );
    return left?.metadata.finalizers?.length ? left : undefined;
  }

  /** The least that can be asked. It throws if the client cannot be who it is meant to be. */
  async greet(): Promise<void> {
    await this.call({ plural: 'version' }, { method: 'GET', path: '/version' });
  }

  /** Whether a new connection gets an answer, even a refusal. */
  connects(): Promise<boolean> {
    return this.transport
      .json({ method: 'GET', path: '/version', fresh: true, deadlineMs: 4000, signal: this.options.signal })
      .then(
        () => true,
        (error: unknown) => error instanceof ApiError,
      );
  }

  private async call<T>(type: Pick<ResourceType, 'plural'>, request: Request): Promise<T> {
    const { onRequest, ...limits } = this.options;
    let code = 200;
    try {
      return await this.transport.json<T>({ ...limits, ...request });
    } catch (error) {
      code = error instanceof ApiError ? error.code : 0;
      throw error;
    } finally {
      onRequest?.(request.method, type.plural, code);
    }
  }
}

function reading(type: ResourceType, selection: Selection, query: Query, partialKind: string): Request {
  const { namespace, metadataOnly, ...selectors } = selection;
  const given = Object.entries({ ...selectors, ...query }).filter((pair): pair is [string, string] => !!pair[1]);
  return {
    method: 'GET',
    path: `${pathOf(type, { namespace })}?${new URLSearchParams(given).toString()}`,
    accept: metadataOnly ? `application/json;as=${partialKind};g=meta.k8s.io;v=v1` : undefined,
  };
}

async function unlessMissing<T>(answer: Promise<T>): Promise<T | undefined> {
  try {
    return await answer;
  } catch (error) {
    if (hasCode(error, 404)) return undefined;
    throw error;
  }
}
