import { secondsOf } from '../../cim/units.ts';
import { type Family, firstOf, parseSpan, type Span } from '../../host/address-span.ts';
import { oncePer } from '../../host/once-per.ts';
import { MOST_ADDRESSES, type NatOrder } from './schema.ts';

export interface Filter {
  permits: boolean;
  source?: Span;
  destination?: Span;
  protocol?: number;
  ports?: [number, number];
}

/** A rule, with all of it read. */
export interface Translation {
  family: Family;
  side: 'source' | 'destination';
  /** How the packets that it is for stand to the outside interface. */
  crossing: 'leaving' | 'entering' | 'not entering';
  outside: string;
  filters: Filter[];
  pool: bigint[];
  /** A pool is `shared`; or `leased` to sources as they come; or `paired` with destinations in their order. */
  mode: 'shared' | 'leased' | 'paired';
  pairs: Map<bigint, bigint>;
  idleSeconds: number;
  priority: number;
}

/** nft reads eight digits of seconds. */
const MOST_IDLE_HOURS = 27_000;

const CROSSINGS = {
  source: { inside: 'leaving', outside: 'entering' },
  destination: { inside: 'entering', outside: 'not entering' },
} as const;

const PROTOCOLS = { TCP: [6, 6], UDP: [17, 17], SCTP: [132, 132], ICMP: [1, 58] };

/** Or what is wrong with it. */
export const translationOf = oncePer((order: NatOrder): Translation | string => {
  const { filterList, translationPool, isInside, overloadingPermitted } = order;
  const texts = [
    ...translationPool,
    ...filterList.flatMap(({ source, destination }) => [source ?? [], destination ?? []].flat()),
  ];
  const spans = new Map(texts.map((text) => [text, parseSpan(text)]));
  const family = spans.get(texts[0] ?? '')?.family ?? 4;
  for (const [text, span] of spans) {
    if (!span) return `${text} is no range of addresses. Give its lowest and its highest, of one family.`;
    if (span.family !== family) return `${text} is IPv${span.family}, and the pool IPv${family}. Make a rule for each.`;
  }
  const pool = firstOf(
    translationPool.flatMap((text) => spans.get(text) ?? []),
    MOST_ADDRESSES + 1,
  );
  if (pool.length > MOST_ADDRESSES)
    return `The pool has over ${MOST_ADDRESSES} addresses. Split it among several rules.`;
  const idleSeconds = secondsOf(order.idleTimeout ?? '1h');
  if (idleSeconds > MOST_IDLE_HOURS * 3600)
    return `idleTimeout is over ${MOST_IDLE_HOURS}h, which nftables cannot hold. Shorten it.`;
  const filters = filterList.map(
    ({ action, source = '', destination = '', protocol, destinationPortStart: port, destinationPortEnd }): Filter => ({
      permits: action === 'Permit',
      source: spans.get(source),
      destination: spans.get(destination),
      protocol: protocol && PROTOCOLS[protocol][Number(family === 6)],
      ports: port ? [port, destinationPortEnd ?? port] : undefined,
    }),
  );
  const side = order.addressExamined === 'Destination' ? 'destination' : 'source';
  const mode = overloadingPermitted ? 'shared' : side === 'source' ? 'leased' : 'paired';
  const paired = mode === 'paired' ? filters.flatMap(({ permits, destination }) => (permits && destination) || []) : [];
  return {
    family,
    side,
    crossing: CROSSINGS[side][isInside ? 'inside' : 'outside'],
    outside: order.outsideInterface,
    filters,
    pool,
    mode,
    pairs: new Map(firstOf(paired, pool.length).map((from, i) => [from, pool[i] ?? 0n])),
    idleSeconds,
    priority: order.priority,
  };
});

/** An address that two rules may not both give out. Destinations may be reached under several names. */
export function contested(a: Translation, b: Translation): bigint | undefined {
  if (a.side !== 'source' || b.side !== 'source' || a.family !== b.family) return undefined;
  return a.mode === 'shared' && b.mode === 'shared' ? undefined : a.pool.find((one) => b.pool.includes(one));
}
