import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { messageOf, Trouble, waiting } from '../../../cim/outcome.ts';
import { Nbd } from '../../../host/nbd.ts';
import { Bell } from './bell.ts';
import { Scope } from './scope.ts';
import type { Layout, SourceBrief } from './contract.ts';
import { knock, splice, STREAM } from './door.ts';
import type { Graph, Node } from './graph.ts';
import { type Ask, askOn, keyName, type Requests, type Standing, type Verb } from './protocol.ts';
import { Tally } from './tally.ts';
import { privateSocket } from './unit.ts';

const WATCH_MS = 100;
const PING_MS = 1000;
const AFTER_A_STALL_MS = 1000;

/** What a link needs of the source's end. */
export interface Caller {
  readonly brief: SourceBrief;
  ping(): Requests['ping'];
  heard(standing: Standing): void;
}

/**
 * The source's connections to its target. All data passes through here, so when a request goes unanswered for too long,
 * or fails, every connection is cut. That frees the volume's writer, and takes nothing of QEMU or of the agent.
 */
export class Link {
  /** Aborts, saying why, when the link is lost. */
  readonly signal: AbortSignal;
  standing: Standing = { consistent: false, atRest: false, leaving: false, detached: false };
  private readonly scope: Scope;
  private readonly tallies = new Set<Tally>();
  private readonly bell = new Bell();
  private readonly watchdog = setInterval(() => this.watch(), WATCH_MS);
  private unansweredSince?: number = performance.now();
  /** Other requests may rightly take as long as a copy does. */
  private openingSince?: number;
  private asking?: Ask;

  constructor(
    private readonly caller: Caller,
    private readonly layout: Layout,
    private readonly graph: Graph,
  ) {
    this.scope = new Scope([graph.daemon.ended]);
    this.signal = this.scope.signal;
  }

  [Symbol.dispose](): void {
    clearInterval(this.watchdog);
    this.scope[Symbol.dispose]();
  }

  async connect(hello: Requests['hello']): Promise<void> {
    const control = await this.dial('control');
    control.once('close', () => this.cut('the connection ended'));
    this.asking = askOn(control, this.signal);
    const greeting = this.ask('hello', hello);
    this.keepPinging().catch((error: unknown) => this.cut(messageOf(error)));
    await greeting;
  }

  async ask<V extends Verb>(verb: V, request: Requests[V]): Promise<void> {
    if (!this.asking) throw new Error('The link is not connected');
    if (verb === 'open') this.openingSince = performance.now();
    this.standing = await this.asking(verb, request).finally(() => verb === 'open' && (this.openingSince = undefined));
    this.caller.heard(this.standing);
  }

  /** Tells the target of a new state at once. */
  nudge(): void {
    this.bell.ring();
  }

  /** The target's image as it is now served, as a node of the volume's daemon. */
  node({ readOnly = false } = {}): Promise<Node> {
    const options = { driver: 'nbd', export: this.caller.brief.owner.name, 'read-only': readOnly, discard: 'unmap' };
    return this.through((path) => this.graph.add({ ...options, server: { type: 'unix', path } }));
  }

  /** The same, for this process. */
  client(): Promise<Nbd> {
    return this.through((path) => Nbd.open(path, this.caller.brief.owner.name, 'base:allocation'));
  }

  /** Gives `connect` a socket that takes one connection, so that QEMU cannot make it again unasked. */
  private async through<T>(connect: (path: string) => Promise<T>): Promise<T> {
    const tally = new Tally();
    this.tallies.add(tally);
    const path = privateSocket(this.layout);
    const remote = await this.dial('data');
    const listener = createServer(STREAM, (local) => {
      listener.close();
      this.carry(local, remote, tally);
    });
    try {
      await once(listener.listen(path), 'listening');
      return await connect(path);
    } finally {
      listener.close();
    }
  }

  private carry(local: Socket, remote: Socket, tally: Tally): void {
    const reading = (read: (chunk: Buffer) => void) => (chunk: Buffer) => {
      try {
        read(chunk);
        if (tally.failed) this.cut('it cannot read or write its image, so its disk may be full');
      } catch (error) {
        this.cut(messageOf(error));
      }
    };
    if (remote.destroyed) local.destroy();
    local.on(
      'data',
      reading((chunk) => tally.sent(chunk)),
    );
    remote.on(
      'data',
      reading((chunk) => tally.received(chunk)),
    );
    remote.once('close', () => (tally.over ? this.tallies.delete(tally) : this.cut('a connection ended')));
    splice(local, remote);
  }

  private async dial(channel: 'control' | 'data'): Promise<Socket> {
    const { peer, owner } = this.caller.brief;
    if (!peer)
      throw new Trouble(
        waiting(
          'NoContact',
          "No block engine has run on the target's node. Set the chart's block.enabled, and check block.nodeSelector.",
        ),
      );
    return knock(peer, keyName(channel, owner.uid), this.signal).catch((error: unknown) => {
      this.cut(messageOf(error));
      throw this.signal.reason;
    });
  }

  private cut(why: string): void {
    const { name, address, port } = this.caller.brief.peer ?? {};
    const message = `The target on node ${name} (${address}, TCP port ${port}) is out of reach: ${why}. Check that node, its block engine and the network.`;
    this.scope.abort(new Trouble(waiting('LostCommunication', message)));
  }

  private async keepPinging(): Promise<void> {
    while (!this.signal.aborted) {
      this.unansweredSince ??= performance.now();
      await this.ask('ping', this.caller.ping());
      this.unansweredSince = undefined;
      await this.bell.wait(PING_MS, this.signal);
    }
  }

  private watch(): void {
    const { timeoutSeconds } = this.caller.brief;
    const now = performance.now();
    // A write passes a volume's replicas one after the other, and their timeouts must not add up.
    const late = now - this.graph.stalledAt < 2 * AFTER_A_STALL_MS;
    const [timeout, waited] = [
      timeoutSeconds * 1000 - WATCH_MS,
      Math.max(0, ...[...this.tallies].map((one) => one.waitedMs)),
    ];
    const stalled = waited > (late ? Math.min(timeout, AFTER_A_STALL_MS) : timeout);
    const silent = now - Math.min(this.unansweredSince ?? now, this.openingSince ?? now) > timeout;
    if (this.signal.aborted || !(stalled || silent)) return;
    if (waited > AFTER_A_STALL_MS) this.graph.stalledAt = now;
    this.cut(`it has not answered for ${timeoutSeconds} s`);
  }
}
