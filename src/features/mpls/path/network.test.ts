import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UNBOOKED } from '../booking.ts';
import { freeAt } from './ledger.ts';
import { Network } from './network.ts';
import { costOf } from './topology.ts';

const NODES = ['a', 'b', 'c', 'd', 'e', 'f'];
const node = fc.constantFrom(...NODES);
const BITS = [0, 1, 2, 3, 0x80000000, 0x80000001, 0xffffffff];
const mask = fc.oneof({ weight: 6, arbitrary: fc.constant(0) }, fc.constantFrom(...BITS));

const links = fc
  .array(
    fc.record({
      ends: fc.uniqueArray(node, { minLength: 2, maxLength: 2 }),
      capacity: fc.constantFrom(5, 10, 10, 20),
      metric: fc.integer({ min: 1, max: 6 }),
      resourceClass: fc.constantFrom(...BITS),
      up: fc.constantFrom(true, true, true, true, true, false),
    }),
    { minLength: 6, maxLength: 14 },
  )
  .map((all) =>
    all.map(({ ends, ...rest }, i) => ({
      ...rest,
      name: `link${i}`,
      mtu: 1500,
      endpoints: ends.map((nodeName) => ({ nodeName, interface: 'eth0', address: '192.0.2.1' })),
    })),
  );

const waypoint = fc.record({
  nodeName: fc.constantFrom(...NODES.slice(1)),
  strict: fc.constantFrom(false, false, true),
});
const requests = fc.record({
  ingress: fc.constant('a'),
  waypoints: fc.oneof(
    fc.array(waypoint, { minLength: 1, maxLength: 1 }),
    fc.array(waypoint, { minLength: 2, maxLength: 3 }),
  ),
  hopLimit: fc.constantFrom(2, 3, 4, 32),
  bandwidth: fc.nat(10),
  setupPriority: fc.nat(7),
  includeAny: mask,
  includeAll: mask,
  excludeAll: mask,
  mtu: fc.constant(0),
});

/** Others' reservations, each on a few directions of links. */
const others = fc.array(
  fc.record({
    arcs: fc.uniqueArray(fc.nat(27), { maxLength: 16, size: 'max' }),
    bandwidth: fc.integer({ min: 1, max: 6 }),
    priority: fc.nat(7),
  }),
  { maxLength: 8, size: 'max' },
);

function networkOf(all, held = []) {
  const network = new Network();
  for (const link of all) network.setLink(link.name, link);
  for (const name of NODES) network.ledger.setRange(name, 16, 999);
  const arcs = network.topology.out.flat();
  for (const [i, { arcs: chosen, bandwidth, priority }] of held.entries()) {
    const fitting = chosen.flatMap((index) => arcs[index] ?? []).filter((arc) => freeAt(arc, 8) >= bandwidth);
    network.ledger.hold(`other${i}`, [UNBOOKED], { arcs: fitting, bandwidth, priority });
  }
  return network;
}

function* simplePaths(network, path, at) {
  yield path;
  for (const arc of network.topology.out[network.topology.numbers.get(at)] ?? []) {
    const next = arc.far.nodeName;
    if (next !== 'a' && path.every((one) => one.far.nodeName !== next))
      yield* simplePaths(network, [...path, arc], next);
  }
}

/** The constraints once more, as the specification puts them, in arithmetic that has no sign bit. */
function meets(path, request, level) {
  const nodes = ['a', ...path.map((arc) => arc.far.nodeName)];
  const places = request.waypoints.map(({ nodeName }) => nodes.indexOf(nodeName));
  const inOrder = places.every((place, i) =>
    request.waypoints[i].strict ? place === (places[i - 1] ?? 0) + 1 : place > (places[i - 1] ?? 0),
  );
  const [any, all, none] = [request.includeAny, request.includeAll, request.excludeAll].map(BigInt);
  const passes = ({ link, load }) => {
    const bits = BigInt(link.resourceClass);
    const kept = [...load.holders.values()].reduce(
      (sum, hold) => sum + (hold.priority < level ? hold.bandwidth : 0),
      0,
    );
    return (
      link.up &&
      link.capacity - kept >= request.bandwidth &&
      (!any || bits & any) &&
      ((bits & all) ^ all) === 0n &&
      !(bits & none)
    );
  };
  return inOrder && places.at(-1) === path.length && path.length <= request.hopLimit && path.every(passes);
}

const subsets = (items) => items.reduce((sets, item) => sets.flatMap((set) => [set, [...set, item]]), [[]]);

test('the path, and who is displaced for it, are those that brute force finds', () => {
  const seen = { none: 0, free: 0, displacing: 0, throughHops: 0 };
  const property = fc.property(links, others, requests, (all, held, request) => {
    const network = networkOf(all, held);
    const paths = [...simplePaths(network, [], 'a')];
    const levels = [8, 7, 6, 5, 4, 3, 2, 1].filter((level) => level > request.setupPriority);
    const level = levels.find((one) => paths.some((path) => meets(path, request, one)));
    const route = network.find('new', request);
    seen[level ? (level === 8 ? 'free' : 'displacing') : 'none']++;
    if (!level) {
      expect([route, network.explain('new', request)]).toEqual([undefined, expect.not.stringContaining('undefined')]);
      return;
    }
    seen.throughHops += Number(request.waypoints.length > 1);
    expect([meets(route.arcs, request, level), route.fits]).toEqual([true, level === 8]);
    expect(costOf(route.arcs)).toBe(Math.min(...paths.filter((path) => meets(path, request, level)).map(costOf)));

    const weaker = held
      .map((hold, i) => ({ ...hold, name: `other${i}` }))
      .filter(({ priority }) => priority > request.setupPriority);
    const makesRoom = (set) =>
      route.arcs.every(
        (arc) =>
          set.reduce((free, { name }) => free + (arc.load.holders.get(name)?.bandwidth ?? 0), freeAt(arc, 8)) >=
          request.bandwidth,
      );
    const harm = (set) =>
      set.reduce((sum, { priority, bandwidth }) => sum + BigInt(bandwidth) * 100n ** BigInt(8 - priority) + 1n, 0n);
    const taken = weaker.filter(({ name }) => route.victims.includes(name));
    expect([taken.length, makesRoom(taken)]).toEqual([route.victims.length, true]);
    expect(subsets(weaker).filter((set) => makesRoom(set) && harm(set) < harm(taken))).toEqual([]);
  });
  fc.assert(property, { seed: 8, numRuns: 4000 });
  for (const count of Object.values(seen)) expect(count).toBeGreaterThan(50);
});

test('the order in which links are declared changes no path', () => {
  const property = fc.property(links, requests, (all, request) => {
    const names = (order) =>
      networkOf(order)
        .find('new', request)
        ?.arcs.map(({ link }) => link.name);
    expect(names(all.toReversed())).toEqual(names(all));
  });
  fc.assert(property, { seed: 8, numRuns: 500 });
});
