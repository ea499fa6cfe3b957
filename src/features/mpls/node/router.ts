import { join } from 'node:path';
import type { Host } from '../../../agent/driver.ts';
import type { Owner } from '../../../cim/assignment.ts';
import { messageOf, type Outcome, stalled } from '../../../cim/outcome.ts';
import { removeDurably, writeDurably } from '../../../host/atomic-file.ts';
import { oncePer } from '../../../host/once-per.ts';
import { loadStored } from '../../../host/stored-format.ts';
import { shared, Turns } from '../../../host/turns.ts';
import type { Endpoint } from '../link-schema.ts';
import type { TunnelOrder } from '../schema.ts';
import { change, hasMpls, type Interface, makeRoomFor, monitor, read, type Tables } from './kernel.ts';
import { Meters } from './meters.ts';
import { commandFor, isLabel, signatureOf } from './routes.ts';
import { type Wanted, wantedFor } from './wanted.ts';

/** One owner's orders. They last as long as the kernel's routes do, so an agent that starts again knows them all. */
export interface Duty {
  version: 1;
  owner: Owner;
  tunnel?: TunnelOrder;
  link?: Endpoint & { /** We made the interface take labels, and so will undo that. */ opened: boolean };
}

/** How long what was read from the kernel is taken to hold, unless an order or an interface has changed. */
const FRESH_MS = 4000;

/** A node's label switching as a whole: groups share routes, and one failed link moves many tunnels. */
export class Router {
  readonly duties = new Map<string, Duty>();
  readonly meters = new Meters();
  /** Told when an interface, or who carries a prefix, has changed. */
  readonly wakers = new Set<(uid?: string) => void>();
  tables: Tables = { interfaces: new Map(), addresses: new Set(), routes: new Map(), foreign: new Set() };
  wanted: Wanted = wantedFor([], new Map());
  complaints: { routes?: string; meters?: string } = {};
  /** A failed link does not wait for the rest of a pass. */
  private readonly programming = new Turns();
  private readonly closed = new AbortController();
  /** Every interface that an order has named. */
  private readonly used = new Set<string>();
  /** Changes of interfaces since the reading that is under way began. */
  private readonly news = new Map<string, Interface>();
  private syncedAt = -Infinity;
  private lookedAt = -Infinity;
  private monitoring = false;
  /** Every Assignment has had its turn, so what none of them wants can go. */
  private complete = false;

  private constructor(private readonly host: Host) {}

  static async open(host: Host): Promise<Router> {
    const router = new Router(host);
    for (const duty of (await loadStored<Duty>(join(host.runDir, 'mpls'), host.log)).values()) router.remember(duty);
    // Bypasses must be taken even if the API server is away.
    if (router.duties.size > 0 && !router.fault)
      router.sync().catch((error: unknown) => host.log.warn(messageOf(error)));
    return router;
  }

  get fault(): Outcome | undefined {
    const { nodeName, mplsLabels } = this.host;
    if (!mplsLabels)
      return stalled('NotSupported', `MPLS is turned off on node ${nodeName}. Set the chart's mpls.enabled.`);
    if (hasMpls()) return undefined;
    return stalled(
      'NotSupported',
      `The kernel of node ${nodeName} has no MPLS routing. Run \`modprobe -a mpls_router mpls_iptunnel mpls_gso\` there, or boot a kernel that has them.`,
    );
  }

  async set(duty: Duty): Promise<void> {
    if (JSON.stringify(duty) === JSON.stringify(this.duties.get(duty.owner.uid))) return;
    await writeDurably(this.fileOf(duty.owner.uid), JSON.stringify(duty));
    this.remember(duty);
    this.syncedAt = -Infinity;
  }

  async remove(uid: string): Promise<void> {
    if (this.duties.has(uid)) await removeDurably(this.fileOf(uid));
    if (this.duties.delete(uid)) this.syncedAt = -Infinity;
    this.meters.forget(uid);
  }

  /** Returns once the kernel has been made to match all that was set before the call, and has been read back. */
  readonly sync = shared(async () => {
    if (performance.now() - this.syncedAt < FRESH_MS) return;
    this.syncedAt = performance.now();
    await this.pass().catch((error: unknown) => {
      this.syncedAt = -Infinity;
      throw error;
    });
  });

  async sweep(): Promise<void> {
    if (this.complete || this.fault) return;
    [this.complete, this.syncedAt] = [true, -Infinity];
    await this.sync();
  }

  close(): void {
    this.closed.abort();
  }

  private remember(duty: Duty): void {
    this.duties.delete(duty.owner.uid);
    this.duties.set(duty.owner.uid, duty);
    const { head, labels = [], arrivals = [] } = duty.tunnel ?? {};
    const ways = [head, ...labels].flatMap((one) => [one?.via, one?.bypass]);
    for (const way of [duty.link, ...ways, ...arrivals]) if (way) this.used.add(way.interface);
  }

  private fileOf(uid: string): string {
    return join(this.host.runDir, 'mpls', `${uid}.json`);
  }

  private get orders(): [string, TunnelOrder][] {
    return [...this.duties].flatMap(([uid, { tunnel }]) => (tunnel ? [[uid, tunnel] as [string, TunnelOrder]] : []));
  }

  private async pass(): Promise<void> {
    if (!this.monitoring) void monitor((name, now) => this.hear(name, now), this.closed.signal);
    this.monitoring = true;
    await makeRoomFor(this.host.mplsLabels?.last ?? 0);
    const before = this.wanted;
    // Read-back follows in any case, so a change need not wait for a reading while the last is fresh.
    const hasty = performance.now() - this.lookedAt < FRESH_MS;
    if (!hasty) await this.look();
    const programming = async (): Promise<void> => {
      if ((await this.program()) || hasty) await this.look();
      if (hasty && (await this.program())) await this.look();
    };
    const results = await Promise.allSettled([programming(), this.meter()]);
    for (const result of results) if (result.status === 'rejected') throw result.reason;
    this.countLabels();
    for (const [uid, { active }] of this.wanted.heads)
      if (before.heads.get(uid)?.active === !active) for (const wake of this.wakers) wake(uid);
  }

  private countLabels(): void {
    const { instruments, nodeName: node, mplsLabels: { first = 0, last = 0 } = {} } = this.host;
    const [labels, size] = [[...this.tables.routes.keys()].filter(isLabel), last - first + 1];
    const space = instruments.allocations.of('', { resource: 'label_space', node }, 'items');
    space.set(labels.length, size);
    space.track(labels);
    space.suffer(labels.length >= size ? 'ViolateUpperLimit' : this.complaints.routes ? 'ErroneousItem' : undefined);
  }

  private async meter(): Promise<void> {
    const { interfaces } = this.tables;
    const devices = [...this.used].filter((device) => interfaces.has(device));
    this.complaints.meters = await this.meters.sync(wantedFor(this.orders, interfaces).meters, devices);
  }

  private async look(): Promise<void> {
    this.news.clear();
    const tables = await read({ rivals: this.orders.some(([, { head }]) => head?.prefixes.length) });
    for (const [name, now] of this.news) if (tables.interfaces.has(name)) tables.interfaces.set(name, now);
    [this.tables, this.lookedAt] = [tables, performance.now()];
  }

  /** Goes by the tables as they were last read, so it costs no more than the change itself. Returns whether there was one. */
  private program(): Promise<boolean> {
    return this.programming.take(async () => {
      const { routes, foreign, interfaces } = this.tables;
      const before = this.wanted;
      const wanted = (this.wanted = wantedFor(this.orders, interfaces));
      const commands = new Map<string, string>();
      for (const [key, route] of wanted.routes) {
        if (foreign.has(key) || signatureOf(route) === signatureOf(routes.get(key))) continue;
        commands.set(key, commandFor(routes.has(key) ? 'replace' : 'add', key, route));
      }
      for (const key of routes.keys())
        if (!wanted.routes.has(key) && (this.complete || before.routes.has(key)))
          commands.set(key, commandFor('del', key));
      if (commands.size > 0) this.lookedAt = -Infinity;
      this.complaints.routes = await change(commands);
      return commands.size > 0;
    });
  }

  /** This is local protection: the bypass is in the kernel before anyone else is told. */
  private hear(name: string, now: Interface): void {
    const known = this.tables.interfaces.get(name);
    this.news.set(name, now);
    if (!this.used.has(name) || (known?.up === now.up && known.mtu === now.mtu)) return;
    if (known) this.tables.interfaces.set(name, now);
    this.syncedAt = -Infinity;
    void this.program()
      .catch((error: unknown) => this.host.log.error(`cannot switch routes: ${messageOf(error)}`))
      .then(() => this.wakers.forEach((wake) => wake()));
  }
}

/** Links and tunnels share one. */
export const routerOf = oncePer((host: Host) => Router.open(host));
