import { familyOf } from '../../../host/address-span.ts';
import { parseNetwork } from '../../../host/network.ts';
import type { PeerOrder } from '../peer.ts';
import { mapsOf, type Stanzas } from './policy.ts';

export interface Peer {
  uid: string;
  order: PeerOrder;
  password?: string;
  policy: Stanzas;
}

/** All of bgpd's configuration that is ours to keep. */
export interface Config {
  stanzas: Stanzas;
  /** Such as `router bgp 64500`. */
  router?: string;
  /** The router's lines, as FRR prints them. One that is for an address family follows that family's title and a tab. */
  lines: string[];
  /** FRR's major version, in one that was read. */
  version?: number;
}

/** A route server leaves its own AS out of a path. FRR 10 would drop its routes, and FRR 8 has no such command. */
const ANY_FIRST_AS = 'no bgp enforce-first-as';

export const plainAddress = (address: string): string => parseNetwork(address)?.split('/')[0] ?? address;

export const isFrr10 = ({ version = 0 }: Config): boolean => version >= 10;

export const isEntry = (key: string): boolean => key.startsWith('route-map ');

/** A neighbour is not called until it is activated or its connect timer is set, so those come last. */
function linesOf({ uid, order, password }: Peer): string[] {
  const neighbour = (words: unknown[]): string[] =>
    words.filter((one) => typeof one === 'string').map((one) => `neighbor ${plainAddress(order.peerAddress)} ${one}`);
  const { peerAS, port, holdTime, multihop, maximumPrefixes, routeReflectorClient, announce } = order;
  const own = neighbour([
    `remote-as ${peerAS}`,
    password && `password ${password}`,
    port !== 179 && `port ${port}`,
    multihop && `ebgp-multihop ${multihop}`,
    `timers ${Math.floor(holdTime / 3)} ${holdTime}`,
  ]);
  const routing = neighbour([
    ...Object.entries(mapsOf(uid)).map(([way, name]) => `route-map ${name} ${way}`),
    'soft-reconfiguration inbound',
    maximumPrefixes && `maximum-prefix ${maximumPrefixes} restart 1`,
    routeReflectorClient && 'route-reflector-client',
    'activate',
  ]);
  const title = `address-family ipv${familyOf(order.peerAddress)} unicast`;
  return [
    ...own,
    ...[...announce.map((one) => `network ${parseNetwork(one)}`), ...routing].map((line) => `${title}\t${line}`),
    ...neighbour(['timers connect 5']),
  ];
}

export function configOf(peers: Peer[], routerId: string): Config {
  const general = [
    `bgp router-id ${routerId}`,
    'no bgp default ipv4-unicast',
    'no bgp network import-check',
    'bgp route-reflector allow-outbound-policy',
    'bgp log-neighbor-changes',
    ANY_FIRST_AS,
  ];
  return {
    stanzas: new Map(peers.flatMap(({ policy }) => [...policy])),
    router: peers[0] && `router bgp ${peers[0].order.localAS}`,
    lines: peers[0] ? [...new Set([...general, ...peers.flatMap(linesOf)])] : [],
  };
}

/** FRR ends some IPv6 addresses in four decimals, and which ones differs by version. */
const inHex = (line: string): string =>
  line.replace(/(?<=^(?:neighbor|network) \S*:)(\d+)\.(\d+)\.(\d+)\.(\d+)/, (_, a, b, c, d) =>
    [256 * Number(a) + Number(b), 256 * Number(c) + Number(d)].map((group) => group.toString(16)).join(':'),
  );

export function parseConfig(text: string): Config {
  const config: Config = { stanzas: new Map(), lines: [], version: Number(/^frr version (\d+)/m.exec(text)?.[1]) };
  for (const block of text.split(/\n(?=\S)/)) {
    const [title = '', ...body] = block.split('\n').map((line) => line.trim());
    const [key] =
      /^route-map .*|^(?:ip prefix-list|ipv6 prefix-list|bgp as-path access-list|bgp community-list standard) \S+/.exec(
        title,
      ) ?? [];
    if (key) config.stanzas.set(key, [...(config.stanzas.get(key) ?? []), title, ...body]);
    if (!/^router bgp \d+$/.test(title)) continue;
    config.router = title;
    let family = '';
    for (const line of body.filter((one) => one !== '' && one !== '!')) {
      if (line.includes('address-family') && !line.startsWith('neighbor'))
        family = line.startsWith('exit') ? '' : `${line}\t`;
      // FRR leaves out the number where it is the highest.
      else config.lines.push(family + inHex(line).replace(/^neighbor \S+ ebgp-multihop$/, '$& 255'));
    }
  }
  return config;
}

const neighbourOf = (line: string): string | undefined => /(?:^|\t)neighbor (\S+)/.exec(line)?.[1];

/** The same for two lines of which one takes the other's place, with no moment between them. */
const slotOf = (line: string): string =>
  line
    .replace(
      /^(.*(?:neighbor \S+ (?:remote-as|password|port|ebgp-multihop|maximum-prefix|timers connect|timers)|bgp router-id)) .*/,
      '$1',
    )
    .replace(/route-map \S+ /, 'route-map ');

const inFamily = (line: string, change: (plain: string) => string = (plain) => plain): string[] => {
  const [first = '', second] = line.split('\t');
  return second ? [first, change(second), 'exit-address-family'] : [change(first)];
};

const negated = (line: string): string =>
  line.startsWith('no ') ? line.slice(3) : `no ${line.replace(/(?<= password) .*/, '')}`;

/** What turns one router into another. What stays the same is never touched, so its sessions stay up. */
export function routerCommands(has: Config, wanted: Config): string[] {
  const kept = has.router === wanted.router;
  const [old, next] = [new Set(kept ? has.lines : []), new Set(wanted.lines)];
  if (!isFrr10(has)) next.delete(ANY_FIRST_AS);
  const [slots, neighbours] = [new Set(wanted.lines.map(slotOf)), new Set(wanted.lines.map(neighbourOf))];
  const left = [...new Set([...old].map(neighbourOf))].filter((one) => one && !neighbours.has(one));
  const body = [
    ...left.map((one) => `no neighbor ${one}`),
    ...[...old]
      .filter((line) => !slots.has(slotOf(line)) && !left.includes(neighbourOf(line)))
      .flatMap((line) => inFamily(line, negated)),
    ...[...next].filter((line) => !old.has(line)).flatMap((line) => inFamily(line)),
  ];
  return [
    ...(has.router && !kept ? [`no ${has.router}`] : []),
    ...(wanted.router && body.length > 0 ? [wanted.router, ...body, 'exit'] : []),
  ];
}
