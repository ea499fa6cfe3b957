import { batch } from '../../../host/ip-batch.ts';
import type { Meter } from './wanted.ts';

export interface Count {
  packets: number;
  bytes: number;
}

/** One of our filters, as the kernel has it. */
interface Filter extends Count {
  place: string;
  handle: number;
}

interface Listed {
  options?: { handle: number; actions?: { kind: string; cookie?: string; stats?: Count }[] };
}

/** Marks our filters. It is stored in the kernel, so it never changes. */
const PREFERENCE = 21300;
/** A burst must hold one packet that the kernel has yet to segment. */
const LEAST_BURST = 2 ** 16 + 2 ** 12;
/** tc counts a burst as the time that it takes, which overflows at 274 s. */
const LONGEST_BURST_SECONDS = 250;
/** The kernel looks no further into a stack of labels. */
const MOST_DEPTH = 7;

const placeOf = (meter: Meter): string => `dev ${meter.interface} ${meter.direction}`;
const at = (place: string): string => `${place} pref ${PREFERENCE}`;

export function commandFor(cookie: string, meter: Meter, handle: number): string {
  const { labels, limit = 0 } = meter;
  const entries = labels.slice(0, MOST_DEPTH).map((label, i) => `lse depth ${i + 1} label ${label}`);
  const match = `${entries.join(' ')} bos ${Number(labels.length <= MOST_DEPTH)}`;
  const bytesPerSecond = 125 * limit;
  // A tenth of a second's worth.
  const burst = Math.min(
    2 ** 30,
    LONGEST_BURST_SECONDS * bytesPerSecond,
    Math.max(LEAST_BURST, Math.ceil(bytesPerSecond / 10)),
  );
  const police = limit ? `action police rate ${limit}kbit burst ${burst} mtu ${2 ** 19} conform-exceed drop/pipe ` : '';
  return `filter add ${at(placeOf(meter))} protocol mpls_uc handle ${handle} flower skip_hw mpls ${match} ${police}action gact continue cookie ${cookie}`;
}

/** The tc filters that count and police tunnels' packets. A tunnel's count goes on when its filters are replaced. */
export class Meters {
  private filters = new Map<string, Filter>();
  private owners = new Map<string, string>();
  private readonly retired = new Map<string, Count>();
  /** Interfaces that have been searched for filters of an earlier agent. */
  private readonly searched = new Set<string>();
  /** Interfaces with an `ingress` queue, to which tc would attach an egress filter too. */
  private unfit = new Set<string>();
  private lastHandle = 0;
  private totals = new Map<string, Count>();

  countOf(owner: string): Count | undefined {
    return this.totals.get(owner);
  }

  has(cookie: string): boolean {
    return this.filters.has(cookie);
  }

  forget(owner: string): void {
    this.retired.delete(owner);
    this.totals.delete(owner);
  }

  /** Makes the filters on `devices` match. Returns tc's complaint, if it had one. */
  async sync(wanted: Map<string, Meter>, devices: string[]): Promise<string | undefined> {
    const fresh = devices.filter((device) => !this.searched.has(device));
    if (wanted.size + this.filters.size + fresh.length === 0) return undefined;
    await this.read(devices);
    const missing = [...wanted].filter(
      ([cookie, meter]) => !this.filters.has(cookie) && !this.unfit.has(meter.interface),
    );
    const surplus = [...this.filters].filter(([cookie]) => !wanted.has(cookie));
    // An interface drops packets while it gains a queue, so a link's gets one at once, before any tunnel can use it.
    const bare = new Set([...fresh.filter((one) => !this.unfit.has(one)), ...missing.map(([, one]) => one.interface)]);
    const { complaint } = await batch(
      ['tc'],
      [
        ...[...bare].map((device) => `qdisc replace dev ${device} clsact`),
        // Two filters cannot have the same match, so the old one goes first.
        ...surplus.map(([, { place, handle }]) => `filter del ${at(place)} protocol mpls_uc handle ${handle} flower`),
        ...missing.map(([cookie, meter]) => commandFor(cookie, meter, ++this.lastHandle)),
      ],
    );
    for (const [cookie, { owner }] of wanted) this.owners.set(cookie, owner);
    if (missing.length + surplus.length > 0) await this.read(devices);
    this.owners = new Map([...this.owners].filter(([cookie]) => this.filters.has(cookie)));
    this.totals = new Map(this.retired);
    for (const [cookie, owner] of this.owners) addTo(this.totals, owner, this.filters.get(cookie));
    return complaint;
  }

  private async read(devices: string[]): Promise<void> {
    const places = devices.flatMap((device) => [`dev ${device} ingress`, `dev ${device} egress`]);
    const { output } = await batch(
      ['tc', '-statistics', '-json'],
      // tc 6.1 breaks its JSON on some other queues, such as hfsc and qfq.
      [...places.map((place) => `filter show ${at(place)}`), 'qdisc show ingress'],
    );
    const lists = output.split('\n').filter((line) => line.startsWith('['));
    if (lists.length !== places.length + 1) throw new Error('an interface changed while its counters were read');
    const queues = JSON.parse(lists.at(-1) ?? '') as { kind: string; dev: string }[];
    this.unfit = new Set(queues.filter(({ kind }) => kind === 'ingress').map(({ dev }) => dev));
    const filters = new Map<string, Filter>();
    for (const [i, place] of places.entries()) {
      for (const { options } of JSON.parse(lists[i] ?? '') as Listed[]) {
        const { cookie, stats } = options?.actions?.find(({ kind }) => kind === 'gact') ?? {};
        if (!options || !cookie || !stats) continue;
        filters.set(cookie, { place, handle: options.handle, packets: stats.packets, bytes: stats.bytes });
        this.lastHandle = Math.max(this.lastHandle, options.handle);
      }
    }
    for (const [cookie, owner] of this.owners) {
      if (filters.has(cookie) || !this.totals.has(owner)) continue;
      addTo(this.retired, owner, this.filters.get(cookie));
      this.owners.delete(cookie);
    }
    this.filters = filters;
    for (const device of devices) this.searched.add(device);
  }
}

function addTo(counts: Map<string, Count>, owner: string, more?: Count): void {
  const { packets = 0, bytes = 0 } = counts.get(owner) ?? {};
  counts.set(owner, { packets: packets + (more?.packets ?? 0), bytes: bytes + (more?.bytes ?? 0) });
}
