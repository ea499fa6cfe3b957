import type { Logger } from 'pino';
import { delayAfter, pause } from './backoff.ts';
import type { Client, Selection } from './client.ts';
import { isNewer, type KubeObject, type ResourceType } from './objects.ts';
import { Store } from './store.ts';
import { ApiError, hasCode } from './transport.ts';

export interface WatchOptions {
  log: Logger;
  selection?: Selection;
  pageSize?: number;
  /** A watch that says nothing for this long is dead: the server is asked to end each one sooner. */
  idleMs?: number;
  onRestart?: (resource: string, cause: 'expired' | 'silent' | 'failed', error: unknown) => void;
}

type WatchEvent<T> =
  | { type: 'ADDED' | 'MODIFIED' | 'DELETED' | 'BOOKMARK'; object: T }
  | { type: 'ERROR'; object: { code: number; message: string } };

const BACKOFF = { firstMs: 250, longestMs: 15_000 };

class Silence extends Error {}

/** A store that keeps itself in step with the API server, through every kind of failure. */
export class WatchCache<T extends KubeObject> extends Store<T> {
  /** Resolves when the first full list is in. Until then, absence from the cache means nothing. */
  readonly filled: Promise<void>;
  /** False from a failure until a watch is accepted again. */
  healthy = false;
  private markFilled = (): void => {};
  private current?: AbortController;

  constructor(
    private readonly client: Client,
    readonly type: ResourceType<T>,
    private readonly options: WatchOptions,
  ) {
    super();
    this.filled = new Promise((resolve) => (this.markFilled = resolve));
  }

  async run(stop: AbortSignal): Promise<void> {
    stop.addEventListener('abort', () => this.reconnect());
    const { selection = {}, pageSize } = this.options;
    let mustList = true;
    for (let failures = 0; !stop.aborted;) {
      const started = performance.now();
      try {
        if (!mustList && !this.healthy) await this.requireNoRewind();
        if (mustList) await this.refill(() => this.client.listAll(this.type, selection, pageSize));
        mustList = false;
        this.markFilled();
        if (!stop.aborted) await this.watch();
      } catch (error) {
        if (!stop.aborted) mustList = this.noteFailure(error) || mustList;
      }
      failures = performance.now() - started > 10_000 ? 0 : failures + 1;
      if (failures > 0) await pause(delayAfter(failures, BACKOFF), stop);
    }
  }

  /** Ends the current watch and starts another, for when the network is known to have been away. */
  reconnect(): void {
    this.current?.abort();
  }

  /** After etcd is restored from a backup, a watch from our version is accepted, and says nothing until that comes round. */
  private async requireNoRewind(): Promise<void> {
    // Any one name makes it a single look-up.
    const { metadata } = await this.client.list(this.type, {
      namespace: this.options.selection?.namespace,
      fieldSelector: 'metadata.name=none',
      metadataOnly: true,
    });
    if (isNewer(this.version, metadata.resourceVersion))
      throw new ApiError(410, `the server has gone back from version ${this.version} to ${metadata.resourceVersion}`);
  }

  /** Returns whether to list again. */
  private noteFailure(error: unknown): boolean {
    this.healthy = false;
    const expired = hasCode(error, 410, 504);
    const cause = expired ? 'expired' : error instanceof Silence ? 'silent' : 'failed';
    this.options.onRestart?.(this.type.plural, cause, error);
    this.options.log[expired ? 'info' : 'warn']({ resource: this.type.plural, cause }, `watch ended: ${String(error)}`);
    return cause !== 'failed';
  }

  private async watch(): Promise<void> {
    const { selection = {}, idleMs = 75_000 } = this.options;
    const current = (this.current = new AbortController());
    const timeoutSeconds = `${Math.ceil((idleMs / 1000) * (0.6 + 0.2 * Math.random()))}`;
    const query = { resourceVersion: this.version, allowWatchBookmarks: 'true', timeoutSeconds };
    const idle = setTimeout(() => current.abort(new Silence(`nothing came for ${idleMs} ms`)), idleMs);
    try {
      const stream = await this.client.watch(this.type, selection, query, current.signal);
      this.healthy = true;
      let partial = '';
      for await (const chunk of stream.setEncoding('utf8')) {
        idle.refresh();
        const lines = (partial + (chunk as string)).split('\n');
        partial = lines.pop() ?? '';
        for (const line of lines) this.take(JSON.parse(line) as WatchEvent<T>);
      }
    } catch (error) {
      if (current.signal.reason instanceof Silence) throw current.signal.reason;
      if (!current.signal.aborted) throw error;
    } finally {
      clearTimeout(idle);
    }
  }

  private take(event: WatchEvent<T>): void {
    if (event.type === 'ERROR') throw new ApiError(event.object.code, event.object.message);
    if (event.type === 'BOOKMARK') this.version = event.object.metadata.resourceVersion;
    else this.observed(event.object, event.type === 'DELETED');
  }
}
