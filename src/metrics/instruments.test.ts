import { text } from 'node:stream/consumers';
import { afterEach, expect, test, vi } from 'vitest';
import { ALLOCATION_STATISTICS } from '../cim/statistics.ts';
import { parseCounts } from '../features/statistics/ip-counters.ts';
import { Allocation } from './allocation.ts';
import { Families } from './families.ts';

afterEach(() => void vi.useRealTimers());

function used() {
  vi.useFakeTimers({ now: 0 });
  const queue = new Allocation({ resource: 'queue' }, 'items');
  const [first, second] = [queue.enter(), (vi.advanceTimersByTime(1000), queue.enter())];
  queue.suffer('ViolateUpperLimit');
  vi.advanceTimersByTime(2000);
  queue.suffer('ViolateUpperLimit');
  queue.fail('ErroneousItem');
  first();
  second('Dropped');
  return queue;
}

test('an allocation keeps its peak, its residence time, and its first and last error', () => {
  expect(used()).toMatchObject({
    level: 0,
    highWater: { level: 2, at: 1 },
    residence: { items: 1, seconds: 3 },
    dropped: 1,
    errors: 2,
    firstError: { error: 'ViolateUpperLimit', at: 1 },
    lastError: { error: 'ErroneousItem', at: 3 },
  });
});

test.each(ALLOCATION_STATISTICS)('resetting %s changes one statistic, and the start time', (name) => {
  const queue = used();
  const before = structuredClone(queue);
  queue.reset((one) => one === name);
  const changed = Object.keys(before).filter((key) => JSON.stringify(queue[key]) !== JSON.stringify(before[key]));
  expect([changed.length, changed.includes('startedAt')]).toEqual([2, true]);
});

test('items that were there at the first look are not timed', () => {
  const labels = new Allocation({ resource: 'labels' }, 'items');
  for (const items of [['old'], ['old', 'new'], []]) labels.track(items);
  expect(labels.residence.items).toBe(1);
});

test('a scrape outlasts a reading that hangs, starts no second one, and gives no series twice', async () => {
  const families = new Families();
  const read = vi.fn(() => new Promise(() => {}));
  families.beforeScrape(read);
  families.gauge('x', 'Help.', ['a', 'b'], () => [
    [{ a: '"' }, 1],
    [{ a: '"' }, 2],
    [{ a: 'c', b: undefined }, 0],
    [{ a: 'd' }, undefined],
  ]);
  for (let i = 0; i < 2; i++)
    expect(await text(families.scrape())).toBe('# HELP x Help.\n# TYPE x gauge\nx{a="\\""} 2\nx{a="c"} 0\n');
  expect(read).toHaveBeenCalledOnce();
});

test('a counter or a family that the kernel lacks is absent', () => {
  expect(parseCounts('Ip: Forwarding InReceives\nIp: 1 5\nIcmp: InMsgs\nIcmp: 9\n')).toEqual({
    ipv4: { ReceivedPDUs: 5 },
  });
});
