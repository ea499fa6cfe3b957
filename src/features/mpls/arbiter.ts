import { isDeepStrictEqual } from 'node:util';
import { readyCondition } from '../../cim/status.ts';
import { asStored } from '../../kube/objects.ts';
import { type Booking, pathIn, UNBOOKED } from './booking.ts';
import { decide } from './lifecycle.ts';
import type { MPLSLink } from './link-schema.ts';
import { Network } from './path/network.ts';
import type { Arc, Link } from './path/topology.ts';
import { Prefixes } from './prefixes.ts';
import { type Decision, mayOptimise } from './routing.ts';
import type { MPLSTunnel, TunnelReport } from './schema.ts';

export interface Wakers {
  tunnel(name: string, afterMs: number): void;
  link(name: string, afterMs: number): void;
  now(): number;
  /** A tunnel is to give up this much of a link. */
  displaced?(arc: Arc, bandwidth: number): void;
}

interface Entry {
  stored: MPLSTunnel;
  /** What was last decided for it as it is stored, which may be on its way to the API server. */
  decided?: Decision & { /** It takes in an eviction. */ evicted: boolean };
  /** From its last decision, which a change to the stored object does not undo. */
  claim?: Decision['claim'];
  optimisedAt: number;
  drainingSince?: number;
}

/** How long an old path outlives the head's move to a new one. */
const DRAIN_MS = 500;
/** Changes that come faster than this are looked at together. */
const GATHER_MS = 200;

function linkOf({ metadata, spec, status }: MPLSLink): Link {
  const { endpoints, totalBandwidth: capacity, metric, resourceClass } = spec;
  const ready = readyCondition(status);
  const up = status?.up === true && !metadata.deletionTimestamp;
  // A link that is merely being looked at again, after an edit, is as good as it was.
  const faulty =
    status?.primaryStatus === 'Error' || (status?.communicationStatus ?? 'CommunicationOK') !== 'CommunicationOK';
  const mtu = Math.min(...(status?.endpoints ?? [{ mtu: 0 }]).map((end) => end.mtu ?? 0));
  return {
    name: metadata.name,
    endpoints,
    capacity,
    metric,
    resourceClass,
    mtu,
    up,
    fault: faulty ? ready?.message : undefined,
  };
}

/**
 * Shares the network out among the tunnels, for one term of leadership. A tunnel holds all that is in its stored booking
 * and in the one on its way there. So nothing is given to another until its release is stored, and a leader that starts
 * from what is stored finds no link overbooked and no label given twice.
 */
export class Arbiter {
  readonly network = new Network();
  private readonly prefixes = new Prefixes();
  private readonly entries = new Map<string, Entry>();
  /** Those that a change for the better may help. */
  private readonly hopeful = new Set<string>();
  private begun = false;

  constructor(private readonly wake: Wakers) {}

  seeLink(name: string, stored?: MPLSLink): void {
    const { ledger, links } = this.network;
    const [old, link] = [links.get(name), stored && linkOf(stored)];
    for (const { nodeName, firstLabel, lastLabel } of stored?.status?.endpoints ?? [])
      if (firstLabel && lastLabel && ledger.setRange(nodeName, firstLabel, lastLabel)) this.raiseHopes();
    if (isDeepStrictEqual(old, link)) return;
    this.network.setLink(name, link);
    for (const tunnel of ledger.users.get(name)) this.wake.tunnel(tunnel, 0);
    // Those with no path are told either way, so that they give the right reason.
    this.raiseHopes(
      (tunnel) => link?.up === true || this.entries.get(tunnel)?.stored.status?.booking?.steering !== true,
    );
  }

  seeTunnel(name: string, stored?: MPLSTunnel): void {
    const entry = this.entries.get(name);
    if (stored && entry?.decided?.evicted && isStored(entry.decided.booking, stored))
      this.network.evictions.delete(name);
    if (!stored || stored.metadata.deletionTimestamp) {
      this.hopeful.delete(name);
      if (this.network.evictions.delete(name)) this.raiseHopes();
    }
    if (!stored) this.entries.delete(name);
    else this.entries.set(name, { optimisedAt: this.wake.now(), ...entry, stored, decided: undefined });
    this.account(name);
  }

  /** Nothing, if `tunnel` is out of date. The booking must be stored only over that very version. */
  decide(tunnel: MPLSTunnel, reports: TunnelReport[]): Decision | undefined {
    const { name, resourceVersion } = tunnel.metadata;
    const entry = this.entries.get(name);
    if (entry?.stored.metadata.resourceVersion !== resourceVersion) return undefined;
    if (entry.decided && !isStored(entry.decided.booking, tunnel)) return entry.decided;
    if (!this.begun) this.network.ledger.skipUsedLabels();
    this.begun = true;
    this.relieve(tunnel);
    const now = {
      reports,
      ...this.prefixes.grant(tunnel),
      optimise: this.isDue(entry),
      drained: this.isDrained(entry, reports),
    };
    const decision = (entry.decided = {
      ...decide(tunnel, this.network, now),
      evicted: this.network.evictions.has(name),
    });
    if (isStored(decision.booking, tunnel)) this.network.evictions.delete(name);
    entry.claim = decision.claim;
    if (decision.claim) this.evict(decision.claim.victims, decision.claim.arcs, `MPLSTunnel ${name}`);
    this.account(name);
    if (decision.trouble || tunnel.spec.isAdaptive || tunnel.spec.localProtectionAvailable) this.hopeful.add(name);
    else this.hopeful.delete(name);
    return decision;
  }

  private account(name: string): void {
    const { stored, decided, claim } = this.entries.get(name) ?? {};
    const bookings = [stored?.status?.booking, decided?.booking].filter((booking) => booking !== undefined);
    // One that is being deleted is never asked again, so it cannot be told to make room.
    const firm = stored?.metadata.deletionTimestamp
      ? bookings.map((booking) => ({ ...booking, holdingPriority: 0 }))
      : undefined;
    const { changed, eased } = this.network.ledger.hold(name, firm ?? bookings, firm ? undefined : claim);
    const freed = this.prefixes.hold(name, stored?.spec.ingress, bookings);
    for (const link of changed) this.wake.link(link, GATHER_MS);
    if (freed || eased) this.raiseHopes((other) => other !== name && this.wantsRoom(other));
  }

  private wantsRoom(name: string): boolean {
    const { decided, stored } = this.entries.get(name) ?? {};
    return !decided || decided.trouble !== undefined || stored?.spec.isAdaptive === true;
  }

  /** The strongest are woken first, and one that has made room for itself at once. */
  private raiseHopes(concerns: (name: string) => boolean = () => true): void {
    for (const name of this.hopeful) {
      const entry = this.entries.get(name);
      if (entry && concerns(name))
        this.wake.tunnel(name, entry.claim ? 0 : GATHER_MS + 10 * entry.stored.spec.setupPriority);
    }
  }

  private evict(victims: string[], from: Arc[], by: string): void {
    for (const victim of victims.filter((name) => !this.entries.get(name)?.stored.metadata.deletionTimestamp)) {
      for (const arc of this.network.evictions.has(victim) ? [] : from) {
        const { bandwidth = 0 } = arc.load.holders.get(victim) ?? {};
        if (bandwidth > 0) this.wake.displaced?.(arc, bandwidth);
      }
      this.network.evictions.set(victim, by);
      this.wake.tunnel(victim, 0);
    }
  }

  private relieve({ status }: MPLSTunnel): void {
    const arcs = (status?.booking?.paths ?? []).flatMap(({ steps }) =>
      steps.flatMap((step) => this.network.topology.arcOf(step) ?? []),
    );
    for (const arc of arcs)
      this.evict(this.network.excessOn(arc), [arc], `a lower totalBandwidth on MPLSLink ${arc.link.name}`);
  }

  /** A new leader starts every period afresh, so that it moves nothing. */
  private isDue(entry: Entry): boolean {
    const { metadata, spec } = entry.stored;
    if (spec.isAdaptive) return true;
    if (!mayOptimise(entry.stored) || spec.reoptimizationFreq === 0) return false;
    const [now, period] = [this.wake.now(), spec.reoptimizationFreq * 1000];
    const due = now >= entry.optimisedAt + period;
    if (due) entry.optimisedAt = now;
    this.wake.tunnel(metadata.name, entry.optimisedAt + period - now);
    return due;
  }

  private isDrained(entry: Entry, reports: TunnelReport[]): boolean {
    const { metadata, status } = entry.stored;
    const booking = status?.booking ?? UNBOOKED;
    const moved = reports.find(({ head }) => head)?.head?.pathId === pathIn(booking, 'Active')?.id;
    entry.drainingSince = moved && pathIn(booking, 'Draining') ? (entry.drainingSince ?? this.wake.now()) : undefined;
    if (entry.drainingSince === undefined) return false;
    const left = entry.drainingSince + DRAIN_MS - this.wake.now();
    if (left > 0) this.wake.tunnel(metadata.name, left);
    return left <= 0;
  }
}

function isStored(booking: Booking, { status }: MPLSTunnel): boolean {
  return isDeepStrictEqual(asStored(booking), status?.booking);
}
