import { EventEmitter, once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Host } from '../../agent/driver.ts';
import { type Outcome, stalled, waiting, working } from '../../cim/outcome.ts';
import type { ReplicationCapabilities } from '../../cim/replication.ts';
import { removeDurably, writeDurably } from '../../host/atomic-file.ts';
import { sha256 } from '../../host/digest.ts';
import { oncePer } from '../../host/once-per.ts';
import { loadStored } from '../../host/stored-format.ts';
import { pause } from '../../kube/backoff.ts';
import {
  type Brief,
  type Briefs,
  idOf,
  type Layout,
  layoutOf,
  type News,
  type Reports,
  type Role,
} from './engine/contract.ts';

/** How long the engine has to answer before the agent says that it is waiting. */
const ANSWER_MS = 400;
const RECONNECT_MS = 500;

/** These wait for the agent's next look. All else in a report is worth a write at once. */
const CREEPING = new Set(['percentComplete', 'bytesBehind', 'spaceConsumed', 'whenSynced']);
const headlineOf = (news?: News): string =>
  JSON.stringify(news, (key, value: unknown) => (CREEPING.has(key) ? undefined : value));

/** The agent's side of the block engine. A brief is on disk before the engine hears of it, so a restart is never behind. */
export class EngineClient {
  capabilities?: ReplicationCapabilities;
  /** Told the owner of a report that has changed, or nothing when the engine comes or goes. */
  readonly wakers = new Set<(uid?: string) => void>();
  private readonly briefs = new Map<string, Brief>();
  private readonly news = new Map<string, Extract<News, { id: string }>>();
  /** These outlast the engine and its units. */
  private readonly lastWords = new Map<string, Reports[Role]>();
  private readonly arrivals = new EventEmitter().setMaxListeners(0);
  private readonly closed = new AbortController();
  private socket?: Socket;
  private refused = false;

  private constructor(private readonly layout: Layout) {}

  static async open(host: Host): Promise<EngineClient> {
    const client = new EngineClient(layoutOf(host));
    for (const [id, brief] of await loadStored<Brief>(client.layout.briefs, host.log)) client.briefs.set(id, brief);
    const heard = once(client.arrivals, 'engine');
    void client.stayConnected();
    await Promise.race([heard, pause(2000)]);
    return client;
  }

  /** Why the engine cannot be asked, if it cannot. */
  get fault(): Outcome | undefined {
    if (this.socket) return undefined;
    if (this.refused || this.capabilities)
      return waiting('Failed', 'The block engine on this node is not running. Check its pod.');
    return stalled(
      'NotSupported',
      "No block engine runs on this node. Set the chart's block.enabled, and check block.nodeSelector and block.tolerations.",
    );
  }

  all<R extends Role>(role: R): Briefs[R][] {
    return [...this.briefs.values()].filter((brief) => brief.role === role) as Briefs[R][];
  }

  brief<R extends Role>(role: R, uid: string): Briefs[R] | undefined {
    return this.briefs.get(idOf(role, uid)) as Briefs[R] | undefined;
  }

  /** The engine's last word, which may answer an earlier brief. */
  last<R extends Role>(role: R, uid: string): Reports[R] | undefined {
    return this.news.get(idOf(role, uid))?.report as Reports[R] | undefined;
  }

  /** Returns the engine's answer, or else what it last said with why that is all. */
  async put<R extends Role>(brief: Briefs[R] & { role: R }): Promise<Partial<Reports[R]> & { outcome: Outcome }> {
    const [id, text] = [idOf(brief.role, brief.owner.uid), JSON.stringify(brief)];
    if (text !== JSON.stringify(this.briefs.get(id))) await writeDurably(this.fileOf(id), text);
    this.briefs.set(id, brief);
    const revision = sha256(text, 16);
    const answered = await this.until(id, () => this.news.get(id)?.revision === revision);
    const report = this.last<R>(brief.role, brief.owner.uid);
    if (answered && report) return report;
    return { ...report, outcome: this.fault ?? working('Waiting for the block engine.') } as Partial<Reports[R]> & {
      outcome: Outcome;
    };
  }

  /** Returns whether the engine has let go. One that is not running has. */
  async remove(role: Role, uid: string): Promise<boolean> {
    const id = idOf(role, uid);
    if (this.briefs.has(id)) await removeDurably(this.fileOf(id));
    const gone = await this.until(id, () => !this.news.has(id));
    if (gone) this.briefs.delete(id);
    return gone;
  }

  /** Once it has let go: the last that it said, which may be of an image that no status has told of yet. */
  lastWord<R extends Role>(role: R, uid: string): Reports[R] | undefined {
    return this.lastWords.get(idOf(role, uid)) as Reports[R] | undefined;
  }

  forget(role: Role, uid: string): void {
    this.lastWords.delete(idOf(role, uid));
  }

  close(): void {
    this.closed.abort();
  }

  private fileOf(id: string): string {
    return join(this.layout.briefs, `${id}.json`);
  }

  private async until(id: string, holds: () => boolean): Promise<boolean> {
    if (holds() || !this.socket) return holds();
    this.socket.write(`${id}\n`);
    const signal = AbortSignal.timeout(ANSWER_MS);
    while (!holds() && !signal.aborted) await once(this.arrivals, id, { signal }).catch(() => {});
    return holds();
  }

  private async stayConnected(): Promise<void> {
    const { signal } = this.closed;
    for (; !signal.aborted; await pause(RECONNECT_MS, signal)) {
      const socket = connect(this.layout.socket);
      const hangUp = (): void => void socket.destroy();
      signal.addEventListener('abort', hangUp);
      socket.on('error', (error: NodeJS.ErrnoException) => (this.refused = error.code !== 'ENOENT'));
      createInterface({ input: socket })
        .on('error', () => {})
        .on('line', (line) => line.endsWith('}') && this.hear(socket, line));
      await new Promise((closed) => socket.once('close', closed));
      signal.removeEventListener('abort', hangUp);
      this.news.clear();
      this.connected(undefined);
    }
  }

  private connected(socket?: Socket): void {
    const changed = this.socket !== socket;
    this.socket = socket;
    this.arrivals.emit('engine');
    if (changed) for (const wake of this.wakers) wake();
  }

  private hear(socket: Socket, line: string): void {
    let news: News;
    try {
      news = JSON.parse(line) as News;
    } catch {
      return void socket.destroy();
    }
    if (!('id' in news)) {
      this.capabilities = news.capabilities;
      // A brief may have come or gone while the engine was reading them.
      for (const id of this.news.keys()) if (!this.briefs.has(id)) socket.write(`${id}\n`);
      return this.connected(socket);
    }
    const { id } = news;
    const headline = headlineOf(this.news.get(id));
    if (news.report && 'identity' in news.report) this.lastWords.set(id, news.report);
    if (news.revision) this.news.set(id, news);
    else this.news.delete(id);
    this.arrivals.emit(id);
    if (this.socket && headline !== headlineOf(news))
      for (const wake of this.wakers) wake(id.slice(id.indexOf('-') + 1));
  }
}

/** Volumes and replicas share one. */
export const engineOf = oncePer((host: Host) => EngineClient.open(host));
