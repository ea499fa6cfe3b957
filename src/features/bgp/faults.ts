// What the API server cannot check. An agent that finds one of these keeps what it had.
import { familyOf } from '../../host/address-span.ts';
import { holds, parseNetwork, prefixLength } from '../../host/network.ts';
import type { PeerOrder } from './peer.ts';
import type { Entry, Prefix } from './route-map.ts';

export function lengthsOf({ prefix, minLength, maxLength }: Prefix): {
  own: number;
  least: number;
  most: number;
  limit: number;
} {
  const [own, limit] = [prefixLength(prefix), familyOf(prefix) === 4 ? 32 : 128];
  return { own, least: minLength ?? own, most: maxLength ?? (minLength === undefined ? own : limit), limit };
}

function isExpression(text: string): boolean {
  try {
    // POSIX has neither of these.
    return !/\(\?|\[\^?\]/.test(new RegExp(text).source);
  } catch {
    return false;
  }
}

/** FRR sets no next hop in these. */
const NO_NEXT_HOPS = ['0.0.0.0/32', '224.0.0.0/3', '::/127', 'fe80::/10', 'ff00::/8'];

const isNextHop = (address: string): boolean => !NO_NEXT_HOPS.some((one) => holds(one, parseNetwork(address) ?? one));

function entryFault({ match = {}, set = {} }: Entry): string | undefined {
  for (const one of match.prefixes ?? []) {
    const { own, least, most, limit } = lengthsOf(one);
    if (!(own <= least && least <= most && most <= limit))
      return `the lengths for ${one.prefix} must rise from ${own} to at most ${limit}`;
  }
  if (match.asPath && !isExpression(match.asPath)) return `asPath ${match.asPath} is no regular expression`;
  if (match.communities?.includes('0:0')) return 'community 0:0 cannot be matched, since FRR 8 finds it in every route';
  if (set.nextHop && !isNextHop(set.nextHop))
    return `nextHop ${set.nextHop} is not the routable address of one machine`;
  const id = [set.aggregator?.address, set.originatorID].find((one) => one && familyOf(one) === 6);
  return id && `${id} cannot be a router id, which is an IPv4 address`;
}

function firstFault(name: string, entries: Entry[], faultOf: (entry: Entry) => string | undefined): string | undefined {
  const entry = entries.find(faultOf);
  return entry && `In entry ${entry.sequence} of BGPRouteMap ${name}, ${faultOf(entry)}. Correct it.`;
}

export const mapFault = (name: string, entries: Entry[]): string | undefined => firstFault(name, entries, entryFault);

/** An entry whose prefixes are all of the other family is left out of a session. */
export const isFor = (family: number, { match }: Entry): boolean =>
  match?.prefixes?.some(({ prefix }) => familyOf(prefix) === family) ?? true;

export function peerFault({
  peerAddress,
  peerAS,
  localAS,
  routeMaps,
  announceLearnedRoutes,
}: PeerOrder): string | undefined {
  const [first, second] = routeMaps.map(({ direction }) => direction);
  if (second && (first === second || [first, second].includes('Both')))
    return `Both of its maps are for one direction (${first}, ${second}). Merge them.`;
  if (announceLearnedRoutes && routeMaps.every(({ direction }) => direction === 'Input'))
    return 'announceLearnedRoutes needs a map for output, which says what may be passed on. Add one to routeMaps.';
  const family = familyOf(peerAddress);
  const faults = routeMaps.map(
    ({ name, direction, entries }) =>
      mapFault(name, entries) ??
      firstFault(
        name,
        entries.filter((entry) => isFor(family, entry)),
        ({ set = {} }) => {
          if (set.nextHop && familyOf(set.nextHop) !== family) return `nextHop is not IPv${family}, as this session is`;
          const inner = (['localPref', 'originatorID'] as const).find((field) => set[field] !== undefined);
          return direction === 'Output' && peerAS !== localAS && inner
            ? `${inner} cannot be sent to a peer in another AS`
            : undefined;
        },
      ),
  );
  return faults.find(Boolean);
}
