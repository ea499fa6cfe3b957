import { once } from 'node:events';
import { chmod, mkdir, readdir, rm } from 'node:fs/promises';
import { createServer, type IncomingMessage } from 'node:http';
import { basename, dirname, join } from 'node:path';
import type { Logger } from 'pino';
import { done, messageOf, type Outcome, retrying, working } from '../cim/outcome.ts';
import { pause } from '../kube/backoff.ts';
import { readIfPresent } from '../host/atomic-file.ts';
import type { Answer, Brief, EngineLayout } from './contract.ts';
import { parseStored } from '../host/stored-format.ts';

/** An engine's own work. It gets one call at a time for each owner, and is called again and again to repair drift. */
export interface Servant<B extends Brief = Brief, A extends Answer = Answer> {
  apply(brief: B): Promise<A>;
  /** `brief` may be the last that was seen. Anything but `Done` has it called again. */
  release(brief: B): Promise<Outcome>;
  /** What the engine can do, and with `fault` why it can do nothing. */
  facts(): { fault?: Outcome };
  inUse?(uid: string): Promise<boolean>;
  /** Runs beside the briefs, until `stop` aborts. */
  run?(stop: AbortSignal): Promise<void>;
}

const TEND_MS = 5000;
/** Work that takes longer is reported as under way. */
const ANSWER_MS = 2000;
/** Unless the same brief was answered within this: on a slow node every pass may take longer. */
const FRESH_MS = 15_000;

/** Keeps a servant at the briefs on its node. It needs neither the agent nor the cluster. */
export class BriefEngine {
  private readonly known = new Map<string, Brief>();
  /** For each owner, the pass under way, and one that waits behind it. */
  private readonly passes = new Map<string, { now: Promise<Answer>; next?: Promise<Answer> }>();
  private readonly answered = new Map<string, { text: string; answer: Answer; at: number }>();
  private listening = false;
  private stopping = false;

  constructor(
    private readonly layout: EngineLayout,
    private readonly servant: Servant,
    private readonly log: Logger,
  ) {}

  ready(): string | undefined {
    return this.listening ? this.servant.facts().fault?.message : 'the engine is starting';
  }

  async run(stop: AbortSignal): Promise<void> {
    const { briefs, run, socket } = this.layout;
    await mkdir(dirname(run), { recursive: true });
    for (const path of [briefs, run]) await mkdir(path, { recursive: true, mode: 0o700 });
    await rm(socket, { force: true });
    const running = this.servant.run?.(stop);
    const server = createServer((request, response) => {
      void this.answer(request).then(
        (answer) => response.end(JSON.stringify(answer)),
        (error: unknown) => response.writeHead(500).end(messageOf(error)),
      );
    });
    await once(server.listen(socket), 'listening');
    await chmod(socket, 0o600);
    this.listening = true;
    for (; !stop.aborted; await pause(TEND_MS, stop)) {
      const stored = (await readdir(briefs))
        .filter((name) => name.endsWith('.json'))
        .map((name) => basename(name, '.json'));
      for (const uid of new Set([...stored, ...this.known.keys()])) if (!this.passes.has(uid)) void this.pass(uid);
    }
    [this.listening, this.stopping] = [false, true];
    server.close().closeAllConnections();
    await Promise.all([running, ...[...this.passes.values()].map(({ now }) => now)]);
  }

  private async answer({ method, url = '' }: IncomingMessage): Promise<unknown> {
    const [, uid] = /^\/([0-9a-f-]+)$/.exec(url) ?? [];
    if (!uid) return this.servant.facts();
    if (method === 'GET') return (await this.servant.inUse?.(uid)) ?? false;
    return (await Promise.race([this.pass(uid), pause(ANSWER_MS)])) ?? this.meanwhile(uid);
  }

  private async meanwhile(uid: string): Promise<Answer> {
    const last = this.answered.get(uid);
    const stands =
      last && performance.now() - last.at < FRESH_MS && last.text === (await readIfPresent(this.fileOf(uid)));
    return stands ? last.answer : { outcome: working('The engine is at work on it.') };
  }

  private fileOf(uid: string): string {
    return join(this.layout.briefs, `${uid}.json`);
  }

  /** Resolves with a pass that read the brief after this call. */
  private pass(uid: string): Promise<Answer> {
    const busy = this.passes.get(uid);
    if (busy) return (busy.next ??= busy.now.then(() => this.pass(uid)));
    const now = this.act(uid)
      .catch((error: unknown) => {
        this.log.warn({ uid }, messageOf(error));
        this.answered.delete(uid);
        return { outcome: retrying(error, 'engine') };
      })
      .finally(() => this.passes.delete(uid));
    this.passes.set(uid, { now });
    return now;
  }

  private async act(uid: string): Promise<Answer> {
    if (this.stopping) return { outcome: working('The engine is stopping.') };
    const file = this.fileOf(uid);
    const text = await readIfPresent(file);
    const brief = text === undefined ? this.known.get(uid) : parseStored<Brief>(text, file, 1);
    if (!brief) return { outcome: done('There is nothing to undo.') };
    this.known.set(uid, brief);
    if (text !== undefined && !brief.leaving) {
      const answer = await this.servant.apply(brief);
      this.answered.set(uid, { text, answer, at: performance.now() });
      return answer;
    }
    this.answered.delete(uid);
    const outcome = await this.servant.release(brief);
    if (outcome.state === 'Done') this.known.delete(uid);
    return { outcome };
  }
}
