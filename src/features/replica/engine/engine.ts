import { once } from 'node:events';
import { chmod, mkdir, readdir, rm } from 'node:fs/promises';
import { createServer, type Socket } from 'node:net';
import { basename, join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Logger } from 'pino';
import { messageOf, stalled } from '../../../cim/outcome.ts';
import { readIfPresent, removeDurably } from '../../../host/atomic-file.ts';
import { sha256 } from '../../../host/digest.ts';
import { parseStored } from '../../../host/stored-format.ts';
import { KeyedTurns } from '../../../host/turns.ts';
import { capabilities } from '../limits.ts';
import { type Brief, idOf, type Layout, type News, type Role } from './contract.ts';
import { Daemon } from './daemon.ts';
import type { DiskUse } from './disk-use.ts';
import { Door } from './door.ts';
import { Source } from './source.ts';
import { Target } from './target.ts';
import { Memory, RELEASED, type Site, type Unit } from './unit.ts';
import { Volume } from './volume.ts';

interface Running {
  unit: Unit;
  stop: AbortController;
  ended?: Promise<void>;
}

const ID = /^(volume|source|target)-[0-9a-f-]+$/;

/** Those that a killed engine left. The folders stay, since a client may have one mounted. */
async function removeSockets(folder: string): Promise<void> {
  for (const entry of await readdir(folder, { withFileTypes: true }))
    await (entry.isDirectory() ? removeSockets : rm)(join(folder, entry.name));
}

/** Runs what the briefs on its node ask for. It needs neither the agent nor the cluster. */
export class BlockEngine {
  private readonly running = new Map<string, Running>();
  private readonly revisions = new WeakMap<Brief, string>();
  /** The last line about each unit, for an agent that connects. */
  private readonly news = new Map<string, string>();
  private readonly agents = new Set<Socket>();
  private readonly turns = new KeyedTurns<string>();
  private readonly door: Door;
  private listening = false;

  constructor(
    private readonly layout: Layout,
    port: number,
    private readonly log: Logger,
    private readonly diskUse: DiskUse,
  ) {
    this.door = new Door(port);
  }

  ready(): string | undefined {
    return this.listening ? undefined : 'the block engine is starting';
  }

  async run(stop: AbortSignal): Promise<void> {
    const stopped = once(stop, 'abort');
    const { briefs, records, run, socket } = this.layout;
    for (const path of [run, join(run, 'volumes'), join(run, 'replicas')]) {
      await mkdir(path, { recursive: true });
      await chmod(path, 0o755);
    }
    for (const path of [briefs, records, join(run, 'own')]) await mkdir(path, { recursive: true, mode: 0o700 });
    await removeSockets(run);
    // All are known before any runs, since a volume keeps saved changes only for the pairs that it has.
    for (const name of await readdir(briefs)) await this.load(basename(name, '.json'));
    for (const name of await readdir(records))
      if (!this.news.has(name.replace(/\..*/, ''))) await rm(join(records, name));
    for (const id of this.running.keys()) this.start(id);
    const server = createServer((agent) => this.meet(agent));
    await once(server.listen(socket), 'listening');
    this.listening = true;
    await stopped;
    this.listening = false;
    server.close();
    for (const agent of this.agents) agent.destroy();
    // Clients go first, so that each mirror ends level.
    for (const role of ['volume', 'source', 'target'] satisfies Role[]) {
      const ending = [...this.running.values()].filter(({ unit }) => unit.brief.role === role);
      for (const one of ending) one.stop.abort();
      for (const { ended } of ending) await ended;
    }
  }

  private meet(agent: Socket): void {
    this.agents.add(agent.on('error', () => {}).once('close', () => this.agents.delete(agent)));
    const greeting: News = { version: 1, capabilities: capabilities(this.door.port) };
    agent.write([...this.news.values(), JSON.stringify(greeting), ''].join('\n'));
    createInterface({ input: agent })
      .on('error', () => {})
      .on('line', (id) => {
        this.turns
          .take(id, () => this.load(id).then(() => this.start(id)))
          .catch((error: unknown) => this.log.error({ id }, messageOf(error)));
      });
  }

  /** A brief or a record that cannot be read holds up only its own unit, and is left as it is. */
  private async load(id: string): Promise<void> {
    if (!ID.test(id)) return;
    const file = join(this.layout.briefs, `${id}.json`);
    const text = await readIfPresent(file);
    if (text === undefined) return this.release(id);
    const revision = sha256(text, 16);
    try {
      const brief = parseStored<Brief>(text, file, 1);
      this.revisions.set(brief, revision);
      const known = this.running.get(id);
      if (known) known.unit.update(brief);
      else this.running.set(id, { unit: await this.make(id, brief), stop: new AbortController() });
      this.announce(id);
    } catch (error) {
      this.tell({ id, revision, report: { outcome: stalled('Failed', messageOf(error)) } });
    }
  }

  private start(id: string): void {
    const running = this.running.get(id);
    if (!running) return;
    running.ended ??= running.unit
      .run(running.stop.signal)
      .catch((error: unknown) => this.log.error({ id }, messageOf(error)));
  }

  private async release(id: string): Promise<void> {
    const running = this.running.get(id);
    running?.stop.abort(RELEASED);
    await running?.ended;
    this.announce(id);
    this.running.delete(id);
    this.diskUse.forget(id);
    await removeDurably(join(this.layout.records, `${id}.json`));
    this.tell({ id });
    this.news.delete(id);
  }

  private async make(id: string, brief: Brief): Promise<Unit> {
    const { kind, namespace, name, uid } = brief.owner;
    const log = this.log.child({ kind, namespace, name, role: brief.role });
    const site: Site = {
      layout: this.layout,
      door: this.door,
      log,
      announce: () => this.announce(id),
      startDaemon: () => this.diskUse.follow(id, brief.owner, new Daemon(log)),
    };
    if (brief.role === 'target') return new Target(site, brief, await Memory.load(site, brief));
    if (brief.role === 'volume')
      return new Volume(site, brief, await Memory.load(site, brief), () => this.pairsOf(uid));
    const source: Source = new Source(site, brief, await Memory.load(site, brief), {
      volume: () => this.running.get(idOf('volume', source.brief.volume))?.unit as Volume | undefined,
      siblings: () => this.pairsOf(source.brief.volume).filter((other) => other !== source),
    });
    return source;
  }

  private pairsOf(volume: string): Source[] {
    return [...this.running.values()].flatMap(({ unit }) =>
      unit instanceof Source && unit.brief.volume === volume ? unit : [],
    );
  }

  private announce(id: string): void {
    const unit = this.running.get(id)?.unit;
    if (unit) this.tell({ id, revision: this.revisions.get(unit.brief), report: unit.report() });
  }

  private tell(news: Extract<News, { id: string }>): void {
    const line = JSON.stringify(news);
    if (this.news.get(news.id) === line) return;
    this.news.set(news.id, line);
    for (const agent of this.agents) agent.write(`${line}\n`);
  }
}
