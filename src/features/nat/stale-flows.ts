// A connection keeps the translation of its first packet, so a change reaches it only if it is forgotten.
import { addressOf, inSpan, type Span } from '../../host/address-span.ts';
import { type Flow, flowsWhere, forget } from '../../host/conntrack.ts';
import { batch } from '../../host/ip-batch.ts';
import type { Rule } from './ruleset.ts';
import type { Translation } from './translation.ts';

export interface Change {
  before?: Translation;
  after?: Rule;
}

const within = (span: Span | undefined, address: bigint): boolean => !span || inSpan(span, address);

/** The source is translated last, when the destination already has been. */
function permits({ family, side, filters }: Translation, flow: Flow): boolean {
  const { original, reply } = flow;
  const [to, port = 0] =
    side === 'source' ? [reply.source, reply.sourcePort] : [original.destination, original.destinationPort];
  const matching = filters.find(
    ({ source, destination, protocol = flow.protocol, ports: [low, high] = [port, port] }) =>
      within(source, original.source) &&
      within(destination, to) &&
      protocol === flow.protocol &&
      low <= port &&
      port <= high,
  );
  return family === flow.family && matching?.permits === true;
}

/** Whether the filters let anything from a source through. */
export function admitsSource({ filters }: Translation, address: bigint): boolean {
  const deciding = filters.find(
    (one) => within(one.source, address) && (one.permits || (!one.destination && one.protocol === undefined)),
  );
  return deciding?.permits === true;
}

/** Whether a connection has an address that a rule could have given it. */
function bears({ side, pool, mode, pairs }: Translation, { original, reply }: Flow): boolean {
  const address = side === 'source' ? reply.destination : reply.source;
  return mode === 'paired' ? pairs.get(original.destination) === address : pool.includes(address);
}

const isTranslated = (side: Translation['side'], { original, reply }: Flow): boolean =>
  side === 'source' ? reply.destination !== original.source : reply.source !== original.destination;

/** The end of a connection whose interface decides. */
const farEnd = ({ crossing }: Translation, { family, original, reply }: Flow): string =>
  addressOf(family, crossing === 'leaving' ? reply.source : original.source);

export function isStale(
  flow: Flow,
  { before, after }: Change,
  rules: Rule[],
  interfaces: Map<string, string>,
): boolean {
  const isFor = (rule: Translation): boolean =>
    permits(rule, flow) && (interfaces.get(farEnd(rule, flow)) === rule.outside) !== (rule.crossing === 'not entering');
  const deciding = (side: Translation['side']): Rule | undefined =>
    rules.find((rule) => rule.side === side && isFor(rule));
  if (before && isFor(before) && isTranslated(before.side, flow) && bears(before, flow)) {
    const now = deciding(before.side);
    // Those that shared an address may no longer.
    if (!now || !bears(now, flow) || (now.mode === 'leased' && before.mode === 'shared')) return true;
  }
  const now = after && isFor(after) ? deciding(after.side) : undefined;
  return now !== undefined && !bears(now, flow);
}

/** Conntrack knows no interfaces, so each address is taken to lie where its route leads. */
async function interfacesOf(addresses: Set<string>): Promise<Map<string, string>> {
  const { output } = await batch(
    ['ip', '-oneline'],
    [...addresses].map((one) => `route get ${one}`),
  );
  return new Map(
    [...output.matchAll(/^(?:[a-z]+ )?([0-9a-f.:]+) .*?\bdev (\S+)/gm)].map(([, to = '', name = '']) => [to, name]),
  );
}

/** Forgets the connections that would be translated otherwise now, and no other. `isExempt` tells those whose source a tunnel keeps as it is. */
export async function clearStale(changes: Change[], rules: Rule[], isExempt: (flow: Flow) => boolean): Promise<number> {
  const changed = changes.flatMap(({ before, after }) => [before ?? [], after ?? []].flat());
  const flows = await flowsWhere((flow) =>
    changed.some((rule) => permits(rule, flow) && !(rule.side === 'source' && isExempt(flow))),
  );
  if (flows.length === 0) return 0;
  const ends = flows.flatMap(({ family, original, reply }) =>
    [original.source, reply.source].map((one) => addressOf(family, one)),
  );
  const interfaces = await interfacesOf(new Set(ends));
  const stale = flows.filter((flow) => changes.some((change) => isStale(flow, change, rules, interfaces)));
  await forget(stale);
  return stale.length;
}
