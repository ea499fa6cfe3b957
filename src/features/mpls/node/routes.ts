import { parseNetwork } from '../../../host/network.ts';

/** Marks our routes in the kernel. It is stored there, so it never changes. */
export const PROTOCOL = 213;
/** Only a route with no metric at all comes before ours. */
export const METRIC = 1;

export interface Way {
  interface: string;
  /** Absent where the label is popped and the packet is the node's own to route. */
  address?: string;
  labels: number[];
  weight?: number;
}

/** A route, for a prefix or for an incoming label. */
export interface Route {
  ways: Way[];
  mtu?: number;
}

/** By prefix, or by label in digits. */
export type Routes = Map<string, Route>;

export const isLabel = (key: string): boolean => /^\d+$/.test(key);

/** Whatever the spelling of its addresses, and the order of its ways. */
export function signatureOf(route?: Route): string | undefined {
  const ways = route?.ways.map((way) =>
    [way.interface, way.address && parseNetwork(way.address), way.labels, way.weight ?? 1].join(),
  );
  return ways && `${ways.sort().join(' ')} ${route?.mtu}`;
}

function wordsFor(key: string, { interface: device, address, labels }: Way): string {
  if (!address) return `dev ${device}`;
  const six = address.includes(':');
  if (isLabel(key)) return `as ${labels.join('/')} via ${six ? 'inet6' : 'inet'} ${address} dev ${device}`;
  // An IPv6 route takes an IPv4 neighbour only as a mapped address.
  const via = key.includes(':') ? (six ? address : `::ffff:${address}`) : `${six ? 'inet6 ' : ''}${address}`;
  return `encap mpls ${labels.join('/')} via ${via} dev ${device} onlink`;
}

/** A line for `ip -batch`. `add` fails where a route is in the way, and `del` matches only our own. */
export function commandFor(verb: 'add' | 'replace' | 'del', key: string, route?: Route): string {
  const start = `route ${verb} ${key} proto ${PROTOCOL}${isLabel(key) ? '' : ` metric ${METRIC}`}${route?.mtu ? ` mtu ${route.mtu}` : ''}`;
  const { ways = [] } = route ?? {};
  const words = ways.map((way) =>
    ways.length > 1 ? `nexthop ${wordsFor(key, way)} weight ${way.weight ?? 1}` : wordsFor(key, way),
  );
  return [start, ...words].join(' ');
}

function parseWay(text: string): Way {
  const field = (pattern: RegExp): string | undefined => pattern.exec(text)?.[1];
  return {
    interface: field(/ dev (\S+)/) ?? '',
    address: field(/ via (?:inet6? )?(?:::ffff:)?(\S+)/),
    labels:
      field(/ (?:encap mpls|as to) +([\d/]+)/)
        ?.split('/')
        .map(Number) ?? [],
    weight: Number(field(/ weight (\d+)/) ?? 1),
  };
}

export interface Entry extends Route {
  key: string;
  /** Absent in a list that was filtered by it. */
  protocol?: number;
}

/** Reads a line of `ip -oneline -details -Numeric route`. Its JSON has `dst` twice in a route that pushes labels. */
export function parseRoute(line: string): Entry | undefined {
  const [start = '', ...hops] = line.split(/\\\s*nexthop/);
  const destination = /^\S+ (\S+)/.exec(start)?.[1] ?? '';
  const everything = / pref /.test(line) ? '::/0' : '0.0.0.0/0';
  const key = isLabel(destination) ? destination : destination === 'default' ? everything : parseNetwork(destination);
  const [mtu, protocol] = [/ mtu (\d+)/, / proto (\d+)/].map((pattern) => pattern.exec(start)?.slice(1).map(Number)[0]);
  return key ? { key, ways: (hops.length > 0 ? hops : [start]).map(parseWay), mtu, protocol } : undefined;
}
