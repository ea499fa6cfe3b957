import { sha256 } from '../../../host/digest.ts';
import { LABEL_BYTES } from '../path/constraints.ts';
import type { Head, NextHop, TunnelOrder } from '../schema.ts';
import type { Interface } from './kernel.ts';
import type { Route, Routes } from './routes.ts';

/** Counts one tunnel's packets at one interface. */
export interface Meter {
  owner: string;
  interface: string;
  direction: 'ingress' | 'egress';
  labels: number[];
  /** In kbit/s, if it drops what is over that. */
  limit?: number;
}

export interface Wanted {
  routes: Routes;
  /** By a digest of each, which marks it in the kernel. */
  meters: Map<string, Meter>;
  /** For each head that has a way out, the largest packet, and whether it is given traffic. */
  heads: Map<string, { mtu: number; active: boolean }>;
}

interface Member {
  owner: string;
  head: Head;
  way: NextHop;
  mtu: number;
}

const MOST_WEIGHT = 256;
/** ip reads 511 words in a line, and gives up its whole batch at a longer one. */
const MOST_WAYS = 40;
const POP: Route = { ways: [{ interface: 'lo', labels: [] }] };

/** Those of the highest priority share a prefix by their bandwidth. Beside one that has some, one with none gets none. */
function sharing(members: Member[]): (Member & { weight: number })[] {
  const priority = Math.max(...members.map(({ head }) => head.priority));
  const first = members.filter(({ head }) => head.priority === priority);
  const most = Math.max(...first.map(({ head }) => head.bandwidth));
  const chosen = first.filter(({ head }) => most === 0 || head.bandwidth > 0);
  if (chosen.length > MOST_WAYS)
    chosen.sort((a, b) => b.head.bandwidth - a.head.bandwidth || (a.owner < b.owner ? -1 : 1)).splice(MOST_WAYS);
  const weightOf = ({ head }: Member): number =>
    most === 0 || chosen.length === 1 ? 1 : Math.max(1, Math.round((MOST_WEIGHT * head.bandwidth) / most));
  return chosen.map((member) => ({ ...member, weight: weightOf(member) }));
}

function steer(prefix: string, chosen: ReturnType<typeof sharing>, { routes, heads }: Wanted): void {
  // The kernel takes the labels off a route's MTU.
  const mtu = Math.min(...chosen.map((member) => member.mtu + LABEL_BYTES * member.way.labels.length));
  routes.set(prefix, { ways: chosen.map(({ way, weight }) => ({ ...way, weight })), mtu });
  for (const member of chosen) heads.set(member.owner, { mtu: member.mtu, active: true });
}

function metersOf(owner: string, { head, arrivals }: TunnelOrder): Meter[] {
  const limit = head?.police ? head.bandwidth : undefined;
  const leaving = [head?.via, head?.bypass].filter((way) => way !== undefined);
  return [
    ...leaving.map(({ interface: device, labels }): Meter => ({
      owner,
      interface: device,
      direction: 'egress',
      labels,
      limit,
    })),
    ...arrivals.map(({ interface: device, label }): Meter => ({
      owner,
      interface: device,
      direction: 'ingress',
      labels: [label],
    })),
  ];
}

/** What a node's kernel should have, for these orders and its interfaces as they are. Of two orders for one label, the later counts. */
export function wantedFor(orders: Iterable<[owner: string, TunnelOrder]>, interfaces: Map<string, Interface>): Wanted {
  const wanted: Wanted = { routes: new Map(), meters: new Map(), heads: new Map() };
  const open = (...ways: (NextHop | undefined)[]): NextHop | undefined =>
    ways.find((way) => way && interfaces.get(way.interface)?.up);
  const members = new Map<string, Member[]>();
  for (const [owner, order] of orders) {
    order.labels.forEach(({ label, via, bypass }) => {
      const way = open(via, bypass);
      if (way || !via) wanted.routes.set(`${label}`, way ? { ways: [way] } : POP);
    });
    for (const meter of metersOf(owner, order).filter((one) => interfaces.has(one.interface)))
      wanted.meters.set(sha256(JSON.stringify(meter), 32), meter);
    const { head } = order;
    const way = head?.steering ? open(head.via, head.bypass) : undefined;
    if (!head || !way) continue;
    const mtu = Math.min(
      head.mtu ?? Infinity,
      (interfaces.get(way.interface)?.mtu ?? 0) - LABEL_BYTES * way.labels.length,
    );
    wanted.heads.set(owner, { mtu, active: head.prefixes.length === 0 });
    for (const prefix of head.prefixes)
      members.set(prefix, [...(members.get(prefix) ?? []), { owner, head, way, mtu }]);
  }
  for (const [prefix, group] of members) steer(prefix, sharing(group), wanted);
  return wanted;
}
