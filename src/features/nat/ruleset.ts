import { addressOf, type Family, spanText } from '../../host/address-span.ts';
import { chain, counter, NEIGHBOUR_DISCOVERY, type NftObject, set } from '../../host/nftables.ts';
import type { Filter, Translation } from './translation.ts';

/** A translation on a node, with its part of the table. */
export interface Rule extends Translation {
  id: string;
  name: string;
  objects: NftObject[];
}

const IP = { 4: 'ip', 6: 'ip6' };
const CROSSINGS = { leaving: 'oifname', entering: 'iifname', 'not entering': 'iifname !=' };

export const COUNTERS = ['translated', 'exhausted', 'untracked'] as const;
export const counterOf = (id: string, what: (typeof COUNTERS)[number]): string => `${id}_${what}`;
export const leaseOf = (id: string, address: bigint): string => `${id}_lease_${address.toString(16)}`;

function conditionOf({ source, destination, protocol, ports }: Filter, family: Family): string {
  return [
    source && `${IP[family]} saddr ${spanText(source)}`,
    destination && `${IP[family]} daddr ${spanText(destination)}`,
    protocol && `meta l4proto ${protocol}`,
    ports && `th dport ${[...new Set(ports)].join('-')}`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** `snat to` a range would always share its addresses. So each that is leased is a set with room for one source. */
function translating(id: string, { family, side, mode, pool, pairs, idleSeconds }: Translation): string[] {
  const ip = IP[family];
  const text = (address: bigint): string => addressOf(family, address);
  const to = `counter name ${counterOf(id, 'translated')} ${side[0]}nat ${ip} to`;
  const exhausted = `counter name ${counterOf(id, 'exhausted')} drop`;
  if (mode === 'paired')
    return [...[...pairs].map(([from, one]) => `${ip} daddr ${text(from)} ${to} ${text(one)}`), exhausted];
  if (mode === 'leased')
    return [
      ...pool.map((one) => `${ip} saddr @${leaseOf(id, one)} ${to} ${text(one)}`),
      ...pool.map((one) => `add @${leaseOf(id, one)} { ${ip} saddr timeout ${idleSeconds}s } ${to} ${text(one)}`),
      exhausted,
    ];
  const choices = pool.map((one, i) => `${i} : ${text(one)}`).join(', ');
  return [
    `${to} ${pool.length > 1 ? `jhash ${ip} saddr mod ${pool.length} seed 0x1 map { ${choices} }` : text(pool[0] ?? 0n)}`,
  ];
}

/** Each packet renews its lease. A connection that wakes after its address has gone to another is dropped. */
function leasing(id: string, { family, pool, idleSeconds }: Translation): NftObject[] {
  return pool.flatMap((address) => [
    set(leaseOf(id, address), `type ipv${family}_addr; size 1; flags dynamic, timeout`),
    chain(leaseOf(id, address), [
      `update @${leaseOf(id, address)} { ct original ${IP[family]} saddr timeout ${idleSeconds}s } accept`,
      `counter name ${counterOf(id, 'exhausted')} drop`,
    ]),
  ]);
}

export function ruleOf({ uid, name }: { uid: string; name: string }, translation: Translation): Rule {
  const { family, filters, crossing, outside, mode } = translation;
  const id = `r${uid.replaceAll('-', '')}`;
  const filtering = (verdict: string): string[] =>
    filters.map(
      (one) => `${CROSSINGS[crossing]} "${outside}" ${conditionOf(one, family)} ${one.permits ? verdict : 'return'}`,
    );
  const objects = [
    ...COUNTERS.map((what) => counter(counterOf(id, what))),
    ...(mode === 'leased' ? leasing(id, translation) : []),
    chain(`${id}_pool`, translating(id, translation)),
    chain(`${id}_filter`, filtering(`goto ${id}_pool`)),
    chain(`${id}_untracked`, filtering(`counter name ${counterOf(id, 'untracked')} drop`)),
  ];
  return { ...translation, id, name, objects };
}

export const inOrder = (rules: Iterable<Rule>): Rule[] =>
  [...rules].sort((a, b) => b.priority - a.priority || (a.name < b.name ? -1 : 1));

/** The hooks of each side, with a priority just before that of iptables and of most CNIs, so that our rules win. */
const HOOKS = {
  source: [['postrouting', 'input'], 90],
  destination: [['prerouting', 'output'], -110],
} as const;

function renewals(rules: Rule[]): string[] {
  return ([4, 6] as const).flatMap((family) => {
    const leases = rules
      .filter((rule) => rule.mode === 'leased' && rule.family === family)
      .flatMap(({ id, pool }) => pool.map((one) => `${addressOf(family, one)} : goto ${leaseOf(id, one)}`));
    return leases.length > 0 ? `ct status snat ct reply ${IP[family]} daddr vmap { ${leases.join(', ')} }` : [];
  });
}

/** NAT never sees a packet that conntrack takes for invalid, so those that a rule is for are dropped beside it. */
export function rulesetOf(rules: Rule[]): NftObject[] {
  const shared = (['source', 'destination'] as const).flatMap((side) => {
    const own = rules.filter((rule) => rule.side === side);
    const [hooks, priority] = HOOKS[side];
    const guard = [`ct state invalid, untracked jump ${side}_untracked`, ...renewals(own)];
    if (own.length === 0) return [];
    return [
      chain(
        side,
        own.map(({ id }) => `jump ${id}_filter`),
      ),
      chain(`${side}_untracked`, [`${NEIGHBOUR_DISCOVERY} return`, ...own.map(({ id }) => `jump ${id}_untracked`)]),
      ...hooks.flatMap((hook) => [
        chain(`${hook}_nat`, [`jump ${side}`], `type nat hook ${hook} priority ${priority}`),
        chain(`${hook}_guard`, guard, `type filter hook ${hook} priority ${priority + 15}`),
      ]),
    ];
  });
  return [...rules.flatMap(({ objects }) => objects), ...shared];
}
