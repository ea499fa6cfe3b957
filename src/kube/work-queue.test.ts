import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { delayAfter } from './backoff.ts';
import { WorkQueue } from './work-queue.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** A running queue whose every piece of work takes 10 ms. */
function start(options = {}, fails = (_key) => false) {
  const batches: string[][] = [];
  const one = async (key) => {
    await new Promise((resolve) => setTimeout(resolve, 10));
    if (fails(key)) throw new Error('failed');
  };
  const work = (keys) => (batches.push(keys), keys.map(one));
  const queue = new WorkQueue({ work, onError: () => {}, workers: 1, laneOf: (key) => key[0]!, ...options });
  const stop = new AbortController();
  return { queue, batches, stop, running: queue.run(stop.signal) };
}

test('a key waits once however often it is added, and runs again if it is added meanwhile', async () => {
  const { queue, batches } = start({ workers: 4 });
  for (let i = 0; i < 5; i++) queue.add('a');
  await vi.advanceTimersByTimeAsync(5);
  for (let i = 0; i < 5; i++) queue.add('a');
  await vi.advanceTimersByTimeAsync(2);
  expect(batches).toHaveLength(1);
  await vi.runAllTimersAsync();
  expect(batches).toEqual([['a'], ['a']]);
});

test('a flood in one lane does not starve another', async () => {
  const { queue, batches } = start();
  for (const key of ['a1', 'a2', 'a3', 'a4', 'b1', 'b2']) queue.add(key);
  await vi.runAllTimersAsync();
  expect(batches.flat()).toEqual(['a1', 'b1', 'a2', 'b2', 'a3', 'a4']);
});

test('nor does a tenant that floods a lane starve another of that lane', async () => {
  const { queue, batches } = start({ batchSize: 3, tenantOf: (key) => key[1]! });
  for (const key of ['ax1', 'ax2', 'ax3', 'ax4', 'ax5', 'ay1', 'ay2']) queue.add(key);
  await vi.runAllTimersAsync();
  expect(batches).toEqual([['ax1', 'ay1', 'ax2'], ['ay2', 'ax3', 'ax4'], ['ax5']]);
});

test('batches keep to one lane, and a lane to its share of the workers', async () => {
  const { queue, batches } = start({ workers: 4, workersPerLane: 1, batchSize: 2 });
  for (const key of ['a1', 'b1', 'a2', 'a3']) queue.add(key);
  await vi.advanceTimersByTimeAsync(5);
  expect(batches).toEqual([['a1', 'a2'], ['b1']]);
  await vi.runAllTimersAsync();
  expect(batches.at(-1)).toEqual(['a3']);
});

test('a key that fails backs off alone, and starts afresh after a success', async () => {
  let broken = true;
  const { queue, batches } = start({ batchSize: 2 }, (key) => broken && key === 'a1');
  queue.add('a1');
  queue.add('a2');
  await vi.advanceTimersByTimeAsync(60_000);
  expect(batches.flat().filter((key) => key === 'a2')).toHaveLength(1);
  expect(batches.length).toSatisfy((tries) => tries >= 10 && tries <= 14);
  broken = false;
  await vi.runAllTimersAsync();
  [broken, batches.length] = [true, 0];
  queue.add('a1');
  await vi.advanceTimersByTimeAsync(100);
  expect(batches.length).toBeGreaterThan(1);
});

test('the earliest of several delays wins', async () => {
  const { queue, batches } = start();
  for (const ms of [5000, 100, 9000]) queue.addAfter('a', ms);
  await vi.advanceTimersByTimeAsync(150);
  expect(batches).toHaveLength(1);
  await vi.runAllTimersAsync();
  expect(batches).toHaveLength(1);
});

test('stopping finishes the work under way and starts no more', async () => {
  const { queue, batches, stop, running } = start();
  queue.add('a1');
  queue.add('a2');
  await vi.advanceTimersByTimeAsync(5);
  stop.abort();
  await vi.runAllTimersAsync();
  await running;
  expect(batches).toEqual([['a1']]);
});

test('a delay doubles up to its limit, and half of it is random', () => {
  const range = (failures) =>
    [0, 1].map((random) => delayAfter(failures, { firstMs: 100, longestMs: 1000 }, () => random));
  expect([1, 2, 5000].map(range)).toEqual([
    [50, 100],
    [100, 200],
    [500, 1000],
  ]);
});
