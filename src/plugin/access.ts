import { GROUP, type Kind, type Resource } from '../cim/kind.ts';
import { messageOf } from '../cim/outcome.ts';
import { kinds } from '../features/index.ts';
import { Client, type Selection } from '../kube/client.ts';
import { Credentials } from '../kube/credentials.ts';
import type { KubeObject, ObjectName, ResourceType } from '../kube/objects.ts';
import { ApiError, hasCode, Transport } from '../kube/transport.ts';

export interface AccessOptions {
  kubeconfig?: string;
  context?: string;
  namespace?: string;
}

export const KINDS = kinds.filter(({ internal }) => !internal) as Kind<Resource>[];

export const FORBIDDEN = 'Forbidden';

export const titleOf = ({ kind, metadata }: KubeObject): string => `${kind.toLowerCase()}/${metadata.name}`;

/** A user's way into the cluster. Tenants may read little, so a refusal is an answer and not an error. */
export class Access {
  readonly transport: Transport;
  readonly client: Client;
  private readonly credentials: Credentials;

  constructor(readonly options: AccessOptions) {
    this.credentials = new Credentials(options.kubeconfig, options.context);
    this.transport = new Transport(this.credentials);
    this.client = new Client(this.transport);
  }

  get namespace(): string {
    return this.options.namespace ?? this.credentials.namespace;
  }

  get<T extends KubeObject>(type: ResourceType<T>, name: ObjectName): Promise<T | undefined | typeof FORBIDDEN> {
    return this.client.get(type, name).catch(explained);
  }

  list<T extends KubeObject>(type: ResourceType<T>, selection: Selection = {}): Promise<T[] | typeof FORBIDDEN> {
    return this.client.listAll(type, selection).then(
      ({ objects }) => objects,
      (error: unknown) => {
        if (!hasCode(error, 404)) return explained(error);
        throw new Error(
          `The cluster has no ${type.plural}. Install cim-operator, or upgrade it to this plugin's version.`,
        );
      },
    );
  }

  /** Takes `KIND/NAME` as kubectl does. */
  async find(given: string): Promise<{ kind: Kind<Resource>; resource: Resource }> {
    const [, word = '', name] = /^([^/]+)\/([a-z0-9][-.a-z0-9]*)$/.exec(given) ?? [];
    if (!name) throw new Error(`${given} is not KIND/NAME. Give one such as fileshare/projects.`);
    const bare = word.toLowerCase().replace(`.${GROUP}`, '');
    const kind = KINDS.find((one) => [one.kind.toLowerCase(), one.plural].includes(bare));
    if (!kind) throw new Error(`There is no kind ${word}. Name one of: ${KINDS.map((one) => one.kind).join(', ')}.`);
    const namespace = kind.scope === 'Namespaced' ? this.namespace : undefined;
    const resource = await this.get(kind, { name, namespace });
    const where = namespace ? ` in namespace ${namespace}` : '';
    if (resource === FORBIDDEN) throw new Error(`You may not read ${kind.plural}${where}. Ask an administrator.`);
    if (!resource) throw new Error(`There is no ${kind.kind} ${name}${where}. See \`kubectl cim status\`.`);
    return { kind, resource };
  }
}

export function explained(error: unknown): typeof FORBIDDEN {
  if (hasCode(error, 403)) return FORBIDDEN;
  if (hasCode(error, 401)) throw new Error('The API server refuses your credentials. Log in again.');
  if (error instanceof ApiError || !(error as NodeJS.ErrnoException).code) throw error;
  throw new Error(`Cannot reach the API server (${messageOf(error)}). Check --kubeconfig and --context.`);
}

/** What a refusal leaves. */
export const orNone = <T>(found: T[] | typeof FORBIDDEN): T[] => (found === FORBIDDEN ? [] : found);
