import { request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { type Engine, engineState } from '../cim/managed-node.ts';
import { messageOf, type Outcome, waiting } from '../cim/outcome.ts';
import { codeOf, readIfPresent, removeDurably, writeDurably } from '../host/atomic-file.ts';
import { type Answer, type Brief, type EngineLayout, engineLayout } from '../briefs/contract.ts';
import { loadStored } from '../host/stored-format.ts';
import type { Host } from './driver.ts';

const DEADLINE_MS = 20_000;

/** The agent's side of a `BriefEngine`. A brief is on disk before the engine hears of it, so a restart is never behind. */
export class BriefClient<B extends Brief, A extends Answer, Facts extends { fault?: Outcome }> {
  readonly briefs = new Map<string, B>();
  /** As the engine last gave them. */
  facts?: Facts;

  /** @param name The engine's name in the chart. @param downReason The reason to give while it is down. */
  private constructor(
    private readonly layout: EngineLayout,
    private readonly name: string,
    private readonly nodeName: string,
    private readonly downReason: string,
  ) {}

  static async open<B extends Brief, A extends Answer, Facts extends { fault?: Outcome }>(
    host: Host,
    name: string,
    downReason = 'Failed',
  ): Promise<BriefClient<B, A, Facts>> {
    const client = new BriefClient<B, A, Facts>(engineLayout(host, name), name, host.nodeName, downReason);
    for (const [uid, brief] of await loadStored<B>(client.layout.briefs, host.log)) client.briefs.set(uid, brief);
    return client;
  }

  /** Why the engine can do nothing, if that is so. */
  async fault(): Promise<Outcome | undefined> {
    return this.call<Facts>('GET', '').then(
      (facts) => (this.facts = facts).fault,
      (error: unknown) => this.explain(error),
    );
  }

  async state(): Promise<Engine> {
    return engineState(this.name, await this.fault());
  }

  /** `away` says that the engine is not running, and the outcome then says so too. */
  async put(brief: B): Promise<Partial<A> & Answer & { away?: boolean }> {
    const { uid } = brief.owner;
    const json = JSON.stringify(brief);
    if (json !== (await readIfPresent(this.fileOf(uid)))) await writeDurably(this.fileOf(uid), json);
    this.briefs.set(uid, brief);
    return this.call<A>('POST', uid).catch((error: unknown) => ({
      ...({} as Partial<A>),
      outcome: this.explain(error),
      away: isAway(error),
    }));
  }

  async forget(uid: string): Promise<void> {
    if (this.briefs.has(uid)) await removeDurably(this.fileOf(uid));
    this.briefs.delete(uid);
  }

  inUse(uid: string): Promise<boolean> {
    return this.call<boolean>('GET', uid).catch((error: unknown) => (isAway(error) ? false : Promise.reject(error)));
  }

  private fileOf(uid: string): string {
    return join(this.layout.briefs, `${uid}.json`);
  }

  private call<T>(method: string, uid: string): Promise<T> {
    return new Promise((resolve, reject) => {
      const options = {
        socketPath: this.layout.socket,
        method,
        path: `/${uid}`,
        agent: false,
        signal: AbortSignal.timeout(DEADLINE_MS),
      };
      request(options, (response) => {
        const parsed = (body: string): T => {
          if (response.statusCode !== 200) throw new Error(body);
          return JSON.parse(body) as T;
        };
        text(response).then(parsed).then(resolve, reject);
      })
        .on('error', reject)
        .end();
    });
  }

  private explain(error: unknown): Outcome {
    const { name, nodeName } = this;
    if (codeOf(error) === 'ENOENT' && !this.facts)
      return waiting(
        'NotSupported',
        `No ${name} engine runs on node ${nodeName}. Set the chart's ${name}.enabled, and let ${name}.nodeSelector and ${name}.tolerations admit the node.`,
      );
    const what = isAway(error) ? 'is not running' : `does not answer (${messageOf(error)})`;
    return waiting(this.downReason, `The ${name} engine on node ${nodeName} ${what}. Check its pod.`);
  }
}

const isAway = (error: unknown): boolean => codeOf(error) === 'ENOENT' || codeOf(error) === 'ECONNREFUSED';
