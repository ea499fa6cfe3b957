// A peer's lists and maps in FRR's words. Each peer has copies of its own, so that it changes alone.
import { type Family, familyOf, parseSpan } from '../../../host/address-span.ts';
import { sha256 } from '../../../host/digest.ts';
import { parseNetwork } from '../../../host/network.ts';
import { isFor, lengthsOf } from '../faults.ts';
import type { PeerOrder } from '../peer.ts';
import type { Entry, Prefix } from '../route-map.ts';

/** By what `no` removes: a whole list, or one entry of a map. A list is named after its content, and never changes. */
export type Stanzas = Map<string, string[]>;

export const mapsOf = (uid: string): Record<'in' | 'out', string> => ({ in: `${uid}-in`, out: `${uid}-out` });

/** On output, FRR's `route-source` is the peer that the route goes to. So routes are tagged with their source on input. */
function tagOf(address: string): number {
  const { family, first = 0n } = parseSpan(address) ?? {};
  return (family === 4 ? Number(first) : Number.parseInt(sha256(`${first}`, 8), 16)) || 1;
}

function prefixLine(one: Prefix): string {
  const { own, least, most, limit } = lengthsOf(one);
  const longer = least > own;
  return `${parseNetwork(one.prefix)}${longer ? ` ge ${least}` : ''}${most > own && !(longer && most === limit) ? ` le ${most}` : ''}`;
}

function settingsOf(set: NonNullable<Entry['set']>, family: Family): string[] {
  const words = {
    origin: set.origin?.toLowerCase(),
    'as-path prepend': set.asPathPrepend?.join(' '),
    [family === 4 ? 'ip next-hop' : 'ipv6 next-hop global']: set.nextHop,
    metric: set.multiExitDisc,
    'local-preference': set.localPref,
    'atomic-aggregate': set.atomicAggregate ? '' : undefined,
    'aggregator as': set.aggregator && `${set.aggregator.asNumber} ${set.aggregator.address}`,
    community: set.addCommunities ? `${set.addCommunities.join(' ')} additive` : set.communities?.join(' '),
    'originator-id': set.originatorID,
  };
  return Object.entries(words).flatMap(([name, value]) => (value === undefined ? [] : `set ${name} ${value}`.trim()));
}

export function policyOf(uid: string, { peerAddress, announce, announceLearnedRoutes, routeMaps }: PeerOrder): Stanzas {
  const stanzas: Stanzas = new Map();
  const family = familyOf(peerAddress);
  const ip = family === 4 ? 'ip' : 'ipv6';
  const listed = (kind: string, items: string[]): string => {
    const name = `l${sha256(`${kind} ${items.join()}`, 20)}`;
    stanzas.set(
      `${kind} ${name}`,
      [...new Set(items)].map((item, i) => `${kind} ${name} seq ${i + 1} permit ${item}`),
    );
    return name;
  };
  const within = (prefixes: Prefix[]): string =>
    `match ${ip} address prefix-list ${listed(`${ip} prefix-list`, prefixes.filter(({ prefix }) => familyOf(prefix) === family).map(prefixLine))}`;
  const add = (map: string, action: string, sequence: number, lines: (string | false | undefined)[]): void => {
    const title = `route-map ${map} ${action} ${sequence}`;
    stanzas.set(title, [title, ...lines.filter((line) => typeof line === 'string')]);
  };
  const [input, output] = (['Input', 'Output'] as const).map((way) => {
    const entries = routeMaps
      .find(({ direction }) => direction === way || direction === 'Both')
      ?.entries.filter((entry) => isFor(family, entry));
    const name = `${uid}-${way.toLowerCase()}-entries`;
    for (const { sequence, action, match = {}, set = {} } of entries ?? [])
      add(name, action.toLowerCase(), sequence, [
        match.prefixes && within(match.prefixes),
        match.routeSource && `match tag ${tagOf(match.routeSource)}`,
        match.asPath && `match as-path ${listed('bgp as-path access-list', [match.asPath])}`,
        match.communities && `match community ${listed('bgp community-list standard', [match.communities.join(' ')])}`,
        ...settingsOf(set, family),
      ]);
    // A call of a map that has no entries would let everything pass.
    return entries && (entries.length > 0 ? `call ${name}` : false);
  });
  const own = mapsOf(uid);
  if (input) add(own.in, 'permit', 1, [`set tag ${tagOf(peerAddress)}`, input]);
  if (output !== false && (announceLearnedRoutes || announce.length > 0))
    add(own.out, 'permit', 1, [!announceLearnedRoutes && within(announce.map((prefix) => ({ prefix }))), output]);
  for (const map of Object.values(own)) add(map, 'deny', 2, []);
  return stanzas;
}
