// What ip, tc and the kernel can take.
import { expect, test } from 'vitest';
import { parseInterface } from './kernel.ts';
import { commandFor as filterFor } from './meters.ts';
import { commandFor } from './routes.ts';
import { wantedFor } from './wanted.ts';

const filter = (labels: number[], limit?: number) =>
  filterFor('00', { owner: 'a', interface: 'eth0', direction: 'egress', labels, limit }, 1);

test('a filter looks at seven labels at most', () => {
  const seven = [21, 22, 23, 24, 25, 26, 27];
  expect(filter([21])).toContain('mpls lse depth 1 label 21 bos 1 action');
  expect(filter(seven)).toContain('depth 7 label 27 bos 1 action');
  expect(filter([...seven, 28])).toContain('depth 7 label 27 bos 0 action');
});

test.each([
  [1, 31_250],
  [3, 69_632],
  [100_000, 1_250_000],
  [2 ** 32 - 1, 2 ** 30],
])('at %d kbit/s a burst is %d bytes', (limit, burst) => {
  expect(filter([21], limit)).toContain(` burst ${burst} `);
});

test('of a large group the widest carry, in a line that ip can read', () => {
  const prefix = '198.51.100.0/24';
  const orders = Array.from({ length: 60 }, (_, i) => {
    const via = { interface: 'eth0', address: '2001:db8::1', labels: [100 + i] };
    const head = { via, steering: true, prefixes: [prefix], priority: 0, bandwidth: i + 1 };
    return [`t${i}`, { head, labels: [], arrivals: [] }] as never;
  });
  const { routes, heads } = wantedFor(orders, new Map([['eth0', { up: true, mtu: 1500 }]]));
  expect(commandFor('replace', prefix, routes.get(prefix)).split(' ').length).toBeLessThan(512);
  expect([...heads.values()].map(({ active }) => active)).toEqual(orders.map((_, i) => i >= 20));
});

test('an interface that leaves a bridge is not taken for deleted', () => {
  const start = 'Deleted 2: eth0: <BROADCAST,MULTICAST,UP,LOWER_UP> mtu 1500';
  expect(parseInterface(`${start} master br0 state UP`)).toBeUndefined();
  expect(parseInterface(`${start} qdisc noop state DOWN`)).toEqual(['eth0', { up: false, mtu: 1500 }]);
});
