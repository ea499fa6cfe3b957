import { existsSync } from 'node:fs';
import { Agent, type RequestOptions } from 'node:https';
import { delimiter } from 'node:path';
// The package's index would pull every generated API class into the bundle.
import { KubeConfig } from '@kubernetes/client-node/dist/config.js';

export interface Connection {
  server: string;
  options: Pick<RequestOptions, 'agent' | 'auth' | 'headers'>;
}

const REFRESH_MS = 30_000;

/** As in kubectl, the first file to say something counts. The package would take the last, and so another cluster. */
function merged(files: string): Pick<KubeConfig, 'clusters' | 'users' | 'contexts' | 'currentContext'> {
  const configs = files
    .split(delimiter)
    .filter((file) => existsSync(file))
    .map((file) => {
      const config = new KubeConfig();
      config.loadFromFile(file);
      return config;
    });
  return {
    // A name is looked up from the start of each list.
    clusters: configs.flatMap(({ clusters }) => clusters),
    users: configs.flatMap(({ users }) => users),
    contexts: configs.flatMap(({ contexts }) => contexts),
    currentContext: configs.find(({ currentContext }) => currentContext)?.currentContext ?? '',
  };
}

/** Who we are and where the API server is, with one pool of connections for as long as that stays the same. */
export class Credentials {
  private config?: KubeConfig;
  private lastRead?: string;
  private current?: { connection: Promise<Connection>; expires: number };
  private pool?: { identity: string; agent: Agent };

  /** @param file A kubeconfig. Without one: `$KUBECONFIG`, `~/.kube/config`, then the pod's service account. */
  constructor(
    private readonly file?: string,
    private readonly context?: string,
  ) {}

  /** The one that kubectl would use. */
  get namespace(): string {
    const config = (this.config ??= this.load());
    return config.getContextObject(config.getCurrentContext())?.namespace ?? 'default';
  }

  get(): Promise<Connection> {
    if (!this.current || performance.now() > this.current.expires) {
      const connection = this.connect();
      this.current = { connection, expires: performance.now() + REFRESH_MS };
      connection.catch(() => this.forget());
    }
    return this.current.connection;
  }

  /** Makes the next request read every file, and run any credential plugin, again. */
  forget(): void {
    this.config = undefined;
    this.current = undefined;
  }

  /** After one connection has gone silent, the idle ones beside it are unlikely to be alive. */
  dropIdleConnections(): void {
    for (const socket of Object.values(this.pool?.agent.freeSockets ?? {}).flat()) socket?.destroy();
  }

  private async connect(): Promise<Connection> {
    // The old one is kept while it says the same, since it holds what a credential plugin has given.
    const fresh = this.load();
    const config = (this.config = (fresh.exportConfig() === this.lastRead && this.config) || fresh);
    this.lastRead = fresh.exportConfig();
    const cluster = config.getCurrentCluster();
    if (!cluster?.server.startsWith('https://')) {
      throw new Error('No cluster with an https address is configured. Pass --kubeconfig, or set KUBECONFIG.');
    }
    const options: RequestOptions = { headers: {} };
    await config.applyToHTTPSOptions(options);
    const agent = cluster.proxyUrl ? options.agent : this.pooled(options);
    return {
      server: cluster.server.replace(/\/$/, ''),
      options: { agent, auth: options.auth, headers: options.headers },
    };
  }

  private load(): KubeConfig {
    const config = new KubeConfig();
    if (this.file) config.loadFromFile(this.file);
    else if (process.env.KUBECONFIG?.includes(delimiter)) config.loadFromOptions(merged(process.env.KUBECONFIG));
    else config.loadFromDefault();
    if (this.context && !config.getContextObject(this.context))
      throw new Error(`There is no context ${this.context}. See \`kubectl config get-contexts\`.`);
    if (this.context) config.setCurrentContext(this.context);
    return config;
  }

  private pooled({ ca, cert, key, servername, rejectUnauthorized = true }: RequestOptions): Agent {
    const tls = { ca, cert, key, rejectUnauthorized, ...(servername && { servername }) };
    const identity = JSON.stringify(tls);
    if (this.pool?.identity !== identity) {
      this.dropIdleConnections();
      this.pool = {
        identity,
        agent: new Agent({ ...tls, keepAlive: true, keepAliveMsecs: 10_000, maxFreeSockets: 32 }),
      };
    }
    return this.pool.agent;
  }
}
