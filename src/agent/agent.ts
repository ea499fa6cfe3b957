import { once } from 'node:events';
import { mkdir } from 'node:fs/promises';
import { Assignment } from '../cim/assignment.ts';
import type { Engine, Facts } from '../cim/managed-node.ts';
import { pairKey, type PrivateKey, publicPart } from '../cim/sealing.ts';
import { pause } from '../kube/backoff.ts';
import type { Client } from '../kube/client.ts';
import { WatchCache } from '../kube/watch-cache.ts';
import type { Instruments } from '../metrics/instruments.ts';
import { ApplyLoop } from './apply-loop.ts';
import type { DriverFactory, Host } from './driver.ts';
import { Heartbeat } from './heartbeat.ts';
import { loadNodeKey } from './node-key.ts';
import { Probation } from './probation/probation.ts';
import { unknownKinds } from './unknown-kinds.ts';

export interface AgentOptions {
  host: Omit<Host, 'pairKey' | 'instruments' | 'probation'>;
  client: Client;
  instruments: Instruments;
  /** Where the Leases are. */
  namespace: string;
  version: string;
  /** By kind. */
  drivers: Map<string, DriverFactory>;
}

const TEND_MS = 2000;

/** One watch, a loop for each kind, and a heartbeat. */
export class Agent {
  private readonly cache: WatchCache<Assignment>;
  private readonly loops: ApplyLoop[] = [];
  private engines: Engine[] = [];
  private filled = false;
  private heard?: boolean;

  constructor(private readonly options: AgentOptions) {
    const { client, host, instruments } = options;
    const selection = { fieldSelector: `spec.nodeName=${host.nodeName}` };
    this.cache = new WatchCache(client, Assignment, {
      log: host.log,
      selection,
      onRestart: instruments.onWatchRestart,
    });
    instruments.queues(() => this.loops.map(({ kind, queue }) => ({ kind, depth: queue.depth })));
    instruments.watches(() => [this.cache]);
    instruments.gauge('cim_engine_up', "Whether one of this node's engines answers.", ['engine'], () =>
      this.engines.map(({ name, available }) => [{ engine: name }, Number(available)]),
    );
    instruments.gauge('cim_engine_installed', 'Whether there is any sign of an engine on this node.', ['engine'], () =>
      this.engines.map(({ name, installed }) => [{ engine: name }, Number(installed)]),
    );
  }

  ready(): string | undefined {
    if (!this.filled) return 'still listing Assignments';
    return this.heard ? undefined : 'cannot renew the Lease';
  }

  async run(stop: AbortSignal): Promise<void> {
    const { host, instruments, drivers } = this.options;
    const stopped = once(stop, 'abort');
    await mkdir(host.stateDir, { recursive: true, mode: 0o700 });
    const key = await loadNodeKey(host.stateDir, host.log);
    const client = this.options.client.with({ signal: stop });
    const backlog = instruments.allocations.of('', { resource: 'work_queue', node: host.nodeName }, 'items');
    const context = { client, cache: this.cache, key, log: host.log, instruments, backlog };
    const probation = new Probation(() => client.connects(), stop);
    const whole: Host = { ...host, instruments, probation, pairKey: pairKey.bind(undefined, key) };
    for (const [kind, open] of drivers) {
      const driver = await open(whole, (uid) => this.loops.find((loop) => loop.kind === kind)?.wake(uid));
      this.loops.push(new ApplyLoop(context, kind, driver));
    }
    const refusals = unknownKinds(context, new Set(drivers.keys()));
    await this.tendOnce();
    const chores = [this.cache.run(stop), this.beat(client, key, stop), this.tend(stop)];
    await Promise.race([this.cache.filled, stopped]);
    this.filled = !stop.aborted;
    await Promise.all([...chores, ...[refusals, ...this.loops].map((loop) => loop.run(stop))]);
    for (const { driver } of this.loops) await driver.close?.();
  }

  private async tend(stop: AbortSignal): Promise<void> {
    for (await pause(TEND_MS, stop); !stop.aborted; await pause(TEND_MS, stop)) {
      await this.tendOnce().catch((error: unknown) =>
        this.options.host.log.error(`cannot tend the engines: ${String(error)}`),
      );
    }
  }

  private async tendOnce(): Promise<void> {
    this.engines = (await Promise.all(this.loops.map(async ({ driver }) => (await driver.engines?.()) ?? []))).flat();
    for (const { driver, queue } of this.loops) if (queue.idle) await driver.sweep?.();
  }

  private async beat(client: Client, key: PrivateKey, stop: AbortSignal): Promise<void> {
    const { host, namespace, version: agentVersion } = this.options;
    const heartbeat = new Heartbeat(client, host.nodeName, namespace);
    const facts = {
      address: host.address,
      agentVersion,
      kinds: [...this.options.drivers.keys()],
      poolRoots: host.pools.roots,
      transferPort: host.transfers.port,
      publicKey: publicPart(key),
    };
    for (; !stop.aborted; await pause(this.heard ? 1000 : 1000 + 2000 * Math.random(), stop)) {
      try {
        const own = this.loops.map(({ driver }) => driver.facts?.());
        await heartbeat.beat(Object.assign({ ...facts, engines: this.engines }, ...own) as Facts);
        // If the network was away, the watch may be too, and would take a minute to find out.
        if (this.heard === false) this.cache.reconnect();
        this.heard = true;
      } catch (error) {
        if (!stop.aborted) host.log.warn(`cannot report to the API server: ${String(error)}`);
        this.heard = false;
      }
    }
  }
}
