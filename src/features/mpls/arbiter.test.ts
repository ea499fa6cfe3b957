import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Model } from '../../../test/mpls-model.ts';
import { allSteps } from './booking.ts';

const DIAMOND = { 'a-b': 10, 'b-d': 10, 'a-c': 20, 'c-d': 20 };

function diamond(labels?) {
  const model = new Model(labels);
  for (const [name, metric] of Object.entries(DIAMOND)) model.link(name, { metric, resourceClass: metric / 10 });
  return model;
}

const across = (spec = {}) => ({ ingress: 'a', egress: 'd', bandwidth: 60, ...spec });
const withOne = (spec?) => diamond().tunnel('one', across(spec)).settle();

describe('a failed link', () => {
  test.each([
    [{}, 'cd', true, 'cd'],
    [{ isAdaptive: true }, 'cd', true, 'bd'],
    [{ isResilient: false }, 'bd', false, 'bd'],
    [{ isPinned: true }, 'bd', false, 'bd'],
    [{ isResilient: false, localProtectionAvailable: true }, 'bd', true, 'bd'],
    [{ isResilient: false, isPersistent: false }, '', false, ''],
    [{ isPersistent: false }, 'cd', true, 'cd'],
    [{ includeAllAffinity: 1 }, 'bd', false, 'bd'],
  ])('leaves %j on %j, steering: %s, and on %j once it is back', (spec, during, steering, after) => {
    const model = withOne(spec).link('b-d', { up: false }).settle();
    expect([model.route('one'), model.booking('one').steering]).toEqual([during, steering]);
    expect(model.link('b-d').settle().route('one')).toBe(after);
  });

  test('wakes only the tunnels on it', () => {
    const model = withOne({ isAdaptive: true })
      .tunnel('other', across({ isAdaptive: true }))
      .settle();
    model.touched.clear();
    model.link('c-d', { up: false }).settle();
    expect([...model.touched]).toEqual(['other']);
  });

  test('a tunnel that is not persistent comes back only with an edit', () => {
    const model = withOne({ isResilient: false, isPersistent: false })
      .link('b-d', { up: false })
      .settle()
      .link('b-d')
      .settle();
    expect(model.troubles.get('one').message).toContain('isPersistent');
    expect(model.tunnel('one', { bandwidth: 61 }).settle().route('one')).toBe('bd');
  });
});

test.each([
  [{}, 'cd'],
  [{ lockdown: true }, 'bd'],
  [{ isPinned: true }, 'bd'],
  [{ ingressMayReroute: false }, 'bd'],
  [{ reoptimizationFreq: 0 }, 'bd'],
])('a cheaper path leaves %j where it is until its period is over, and then on %s', (spec, route) => {
  const model = withOne({ reoptimizationFreq: 60, ...spec }).link('a-b', { metric: 99 });
  expect([model.settle(40).route('one'), model.settle(20).route('one')]).toEqual(['bd', route]);
});

test.each([
  [true, ['Active', 'Pending']],
  [false, ['Pending']],
])('with ingressMayReroute: %s, a move begins with the paths %j', (ingressMayReroute, states) => {
  const model = withOne({ ingressMayReroute }).tunnel('one', { excludeAllAffinity: 1 });
  model.decide('one');
  model.store('one');
  expect(model.booking('one').paths.map(({ state }) => state)).toEqual(states);
  expect(model.settle().route('one')).toBe('cd');
});

test('a tunnel grows in place on its own reservation, and keeps its path when an edit cannot be met', () => {
  const model = withOne().tunnel('one', { bandwidth: 100 }).settle();
  expect(model.booking('one').paths).toMatchObject([{ id: 1, bandwidth: 100 }]);
  model.tunnel('one', { bandwidth: 101 }).settle();
  expect([model.booking('one').paths, model.troubles.get('one').reason]).toMatchObject([
    [{ id: 1, bandwidth: 100 }],
    'NoPath',
  ]);
});

test('a victim moves if it can, says who displaced it if not, and comes back', () => {
  const model = withOne()
    .tunnel('strong', across({ setupPriority: 3, includeAnyAffinity: 1 }))
    .settle();
  expect([model.route('strong'), model.route('one')]).toEqual(['bd', 'cd']);
  model
    .tunnel('equal', across({ setupPriority: 7 }))
    .tunnel('second', across({ setupPriority: 3 }))
    .settle();
  expect(['strong', 'second', 'one', 'equal'].map((name) => model.route(name))).toEqual(['bd', 'cd', '', '']);
  expect(model.troubles.get('one')).toMatchObject({
    reason: 'Preempted',
    message: expect.stringContaining('by MPLSTunnel second'),
  });
  expect(model.remove('equal').remove('strong').settle().route('one')).toBe('bd');
});

test.each([
  [{ bandwidth: 101 }, 'a-b from a: it has 100 kbit/s free at priority 7, and bandwidth is 101. a-c from a:'],
  [
    { excludeAllAffinity: 1, includeAllAffinity: 1 },
    'meets excludeAllAffinity 0x1. a-c from a: its resourceClass 0x2 lacks some of includeAllAffinity 0x1.',
  ],
  [{ includeAnyAffinity: 2 ** 31 }, 'has none of includeAnyAffinity 0x80000000'],
  [{ mtu: 1497 }, 'its MTU of 1500 is too small'],
  [{ hopLimit: 1 }, 'hopLimit 1. The cheapest that meets all else has 2 links: a-b, b-d.'],
  [{ hops: [{ nodeName: 'd' }] }, 'No MPLSLink joins a to the strict hop d'],
  [{ hops: [{ nodeName: 'b' }, { nodeName: 'c', type: 'Loose' }] }, 'passes some node twice'],
  [{ egress: 'z' }, 'No MPLSLink ends at node z'],
])('%j has no path, and is told %j', (spec, words) => {
  expect(withOne(spec).troubles.get('one').message).toContain(words);
});

test('a tunnel that grows and weakens at once is displaced by one that was waiting', () => {
  const model = withOne({ setupPriority: 0, includeAnyAffinity: 1 })
    .tunnel('two', across({ setupPriority: 0, includeAnyAffinity: 1 }))
    .settle();
  expect(model.tunnel('one', { bandwidth: 70, setupPriority: 1 }).settle().route('two')).toBe('bd');
});

test('an edit whose new path fails before it is in use is still owed', () => {
  const model = withOne({ lockdown: true }).tunnel('one', { hops: [{ nodeName: 'c' }] });
  model.decide('one');
  model.store('one');
  expect(model.link('c-d', { up: false }).settle().troubles.get('one').reason).toBe('NoPath');
  expect(model.link('c-d').settle().route('one')).toBe('cd');
});

test('only an edit that rules its route out moves a pinned tunnel', () => {
  const model = withOne({ isPinned: true }).link('b-d', { up: false }).settle();
  expect(
    model
      .tunnel('one', { prefixes: ['192.0.2.0/24'] })
      .settle()
      .route('one'),
  ).toBe('bd');
  expect(model.tunnel('one', { excludeAllAffinity: 1 }).settle().route('one')).toBe('cd');
});

test('a member that leaves its group, or asks for too much, takes nothing from the others', () => {
  const member = across({ bandwidth: 0, prefixes: ['192.0.2.0/24'], group: 'g' });
  const model = diamond().tunnel('one', member).tunnel('two', member).settle();
  expect(model.tunnel('two', { bandwidth: 999 }).settle().booking('two').bandwidth).toBe(0);
  model.tunnel('two', { group: 'h' }).restart();
  expect(['one', 'two'].map((name) => model.settle().booking(name).prefixes.length)).toEqual([1, 0]);
});

test('a node that is out of labels is avoided, and then named', () => {
  const model = diamond(1)
    .tunnel('one', across({ bandwidth: 0 }))
    .settle()
    .tunnel('two', across({ bandwidth: 0 }))
    .settle();
  expect(model.troubles.get('two').message).toContain('node d has no label left');
  expect(model.remove('one').settle().route('two')).toBe('bd');
});

test('a prefix goes to the first tunnel, however it is spelt, unless both are of one group', () => {
  const claim = (prefix, group?) => across({ bandwidth: 0, prefixes: [prefix], group });
  const model = diamond()
    .tunnel('one', claim('2001:db8::/48', 'g'))
    .settle()
    .tunnel('two', claim('2001:DB8:0::1/48'))
    .settle();
  expect([model.route('two'), model.troubles.get('two').message]).toEqual([
    '',
    expect.stringContaining('into MPLSTunnel one'),
  ]);
  expect(model.tunnel('two', { group: 'g' }).settle().route('two')).toBe('bd');
  model.tunnel('three', claim('2001:db8::/48')).settle().remove('one').remove('two').settle();
  expect(model.route('three')).toBe('bd');
});

describe('with edits, failures, late writes and restarts in any order', () => {
  const LINKS = [...Object.keys(DIAMOND), 'b-c', 'a-d'];
  const name = fc.constantFrom('p', 'q', 'r', 's', 't', 'u');
  const spec = fc.record({
    bandwidth: fc.constantFrom(0, 20, 40, 60, 90),
    setupPriority: fc.nat(7),
    excludeAllAffinity: fc.constantFrom(0, 0, 1, 2),
    localProtectionAvailable: fc.boolean(),
    ingressMayReroute: fc.constantFrom(true, true, false),
    isResilient: fc.constantFrom(true, true, false),
  });
  const step = (weight, ...parts) => ({
    weight,
    arbitrary: fc.tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part))),
  });
  const history = (linkChange) =>
    fc.array(
      fc.oneof(
        step(4, 'tunnel', name, spec),
        step(10, 'decide', name),
        step(10, 'store', name),
        step(1, 'remove', name),
        step(2, 'link', fc.constantFrom(...LINKS), linkChange),
        step(1, 'restart'),
        step(1, 'settle'),
      ),
      { maxLength: 120, size: 'max' },
    );

  function expectSound(model) {
    const [reserved, labels] = [new Map(), new Map()];
    for (const [tunnel, { status }] of model.tunnels) {
      const own = new Map();
      for (const path of status?.booking.paths ?? []) {
        for (const { link, nodeName } of path.steps)
          own.set(`${link} ${nodeName}`, Math.max(path.bandwidth, own.get(`${link} ${nodeName}`) ?? 0));
        for (const key of allSteps(path).map(({ nodeName, label }) => `${nodeName} ${label}`)) {
          expect(labels.get(key) ?? `${tunnel} ${path.id}`).toBe(`${tunnel} ${path.id}`);
          labels.set(key, `${tunnel} ${path.id}`);
        }
      }
      for (const [key, bandwidth] of own) reserved.set(key, (reserved.get(key) ?? 0) + bandwidth);
    }
    for (const [key, bandwidth] of reserved)
      expect(bandwidth, key).toBeLessThanOrEqual(model.links.get(key.split(' ')[0]).spec.totalBandwidth);
  }

  function live(steps, afterEach?) {
    const model = diamond(40).link('b-c').link('a-d', { metric: 50 });
    for (const [method, first, second] of steps) {
      model[method](first, method === 'tunnel' ? across(second) : second);
      afterEach?.(model);
    }
    return model.settle();
  }

  function expectAtRest(model) {
    const bookings = () => [...model.tunnels.keys()].map((one) => model.booking(one));
    const before = bookings();
    expectSound(model);
    for (const one of model.tunnels.keys()) expect(model.troubles.get(one)?.state).not.toBe('Working');
    // A new leader looks at everything, so this also shows that no tunnel had missed a chance.
    model.restart();
    model.settle();
    expect(bookings()).toEqual(before);
  }

  test('no link is ever overbooked, no label is given twice, and a restart at rest moves nothing', () => {
    fc.assert(
      fc.property(history(fc.record({ up: fc.boolean() })), (steps) => expectAtRest(live(steps, expectSound))),
      { seed: 8, numRuns: 150 },
    );
  });

  test('a link that shrinks is brought back within its bandwidth', () => {
    const shrinking = history(fc.record({ totalBandwidth: fc.constantFrom(0, 50, 100) }));
    fc.assert(
      fc.property(shrinking, (steps) => expectAtRest(live(steps))),
      { seed: 8, numRuns: 150 },
    );
  });
});
