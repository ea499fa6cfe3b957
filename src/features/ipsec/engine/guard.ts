import { familyOf } from '../../../host/address-span.ts';
import { chain, counter, NEIGHBOUR_DISCOVERY, type NftObject } from '../../../host/nftables.ts';
import type { End } from '../tunnel.ts';

export interface Ends {
  local: End;
  peer: End;
}

export interface Guarded {
  id: string;
  name: string;
  ends: Ends;
  logsPackets?: boolean;
}

/** Where strongSwan takes and gives plain packets when it does the encrypting itself. */
const USERSPACE_DEVICE = 'ipsec0';

/** Each local network with each remote one of its family. */
export const pairsOf = ({ local, peer }: Ends): [string, string][] =>
  local.subnets.flatMap((from) =>
    peer.subnets.filter((to) => familyOf(to) === familyOf(from)).map((to): [string, string] => [from, to]),
  );

export const dropsOf = (id: string, way: 'in' | 'out'): string => `${id}_dropped_${way}`;

function between(from: string, to: string): string {
  const ip = familyOf(from) === 4 ? 'ip' : 'ip6';
  return `${ip} saddr ${from} ${ip} daddr ${to}`;
}

function chainsOf({ id, name, ends, logsPackets }: Guarded, way: 'in' | 'out', userspace: boolean): NftObject[] {
  const directed = (here: string, there: string): string =>
    way === 'out' ? between(here, there) : between(there, here);
  const outer = directed(ends.local.address, ends.peer.address);
  const encrypted = userspace
    ? `${way[0]}ifname "${USERSPACE_DEVICE}"`
    : `${way === 'out' ? 'rt' : 'meta'} ipsec exists`;
  return [
    counter(dropsOf(id, way)),
    chain(`${id}_${way}`, [
      ...(logsPackets
        ? [`${encrypted} limit rate 100/second log prefix "IPsecTunnel ${name.slice(0, 100)} ${way}: " level info`]
        : []),
      `${encrypted} return`,
      // The tunnel's own packets, where its ends lie in its subnets.
      ...(familyOf(ends.local.address) === familyOf(ends.peer.address)
        ? [`${outer} meta l4proto esp return`, `${outer} udp ${way === 'out' ? 'sport' : 'dport'} { 500, 4500 } return`]
        : []),
      `counter name ${dropsOf(id, way)} drop`,
    ]),
  ];
}

/**
 * Drops what a tunnel should protect and does not, in both directions, whether or not any daemon runs. It also keeps
 * that traffic from being masqueraded, after which it would match no tunnel and leave in clear.
 */
export function guardOf(tunnels: Guarded[], userspace: boolean): NftObject[] {
  const each = (rule: (from: string, to: string, id: string) => string): string[] =>
    tunnels.flatMap(({ id, ends }) => pairsOf(ends).map(([from, to]) => rule(from, to, id)));
  const exempt = (way: 'i' | 'o'): string[] => [`${way}ifname "lo" return`, `${NEIGHBOUR_DISCOVERY} return`];
  const unchanged = (from: string, to: string): string => {
    const ip = familyOf(from) === 4 ? 'ip' : 'ip6';
    return `${between(from, to)} snat ${ip} to ${ip} saddr`;
  };
  // A connection that was masqueraded before its tunnel existed.
  const disguised = (from: string, to: string, id: string): string =>
    `ct direction original ct status snat ct original ${between(from, to)} counter name ${dropsOf(id, 'out')} drop`;
  if (tunnels.length === 0) return [];
  return [
    ...tunnels.flatMap((one) => [...chainsOf(one, 'in', userspace), ...chainsOf(one, 'out', userspace)]),
    chain('unmasqueraded', each(unchanged), 'type nat hook postrouting priority 80'),
    chain(
      'leaving',
      [...exempt('o'), ...each((from, to, id) => `${between(from, to)} goto ${id}_out`), ...each(disguised)],
      'type filter hook postrouting priority 120',
    ),
    chain(
      'entering',
      [...exempt('i'), ...each((from, to, id) => `${between(to, from)} goto ${id}_in`)],
      'type filter hook prerouting priority -250',
    ),
  ];
}
