import fc from 'fast-check';
import { expect, test } from 'vitest';
import { JobSlots } from './slots.ts';

test('no lock is ever held twice, the limit holds, and every job gets its turn or leaves', async () => {
  const job = fc.record({ locks: fc.subarray(['a', 'b', 'c']), ticks: fc.nat(5), leavesAfter: fc.option(fc.nat(20)) });
  const ticks = async (count) => {
    for (let i = 0; i < count; i++) await Promise.resolve();
  };
  const property = fc.asyncProperty(
    fc.integer({ min: 1, max: 3 }),
    fc.array(job, { maxLength: 12 }),
    async (limit, jobs) => {
      const slots = new JobSlots(limit);
      const running = new Set<(typeof jobs)[number]>();
      const live = async (one) => {
        const leave = new AbortController();
        const turn = slots.take(one.locks, leave.signal).catch(() => undefined);
        if (one.leavesAfter !== null) void ticks(one.leavesAfter).then(() => leave.abort());
        const giveBack = await turn;
        if (!giveBack) return expect(leave.signal.aborted).toBe(true);
        const held = [...running.add(one)].flatMap(({ locks }) => locks);
        expect([running.size <= limit, new Set(held).size]).toEqual([true, held.length]);
        await ticks(one.ticks);
        running.delete(one);
        giveBack();
      };
      await Promise.all(jobs.map(live));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test('a job that needs two locks is not starved by later ones that need one', async () => {
  const slots = new JobSlots(3);
  const order: string[] = [];
  const take = (name, ...locks) =>
    slots.take(locks, new AbortController().signal).then((giveBack) => (order.push(name), giveBack));
  const first = await take('first', 'a');
  const [both, later] = [take('both', 'a', 'b'), take('later', 'b')];
  await take('other', 'c');
  first();
  (await both)();
  await later;
  expect(order).toEqual(['first', 'other', 'both', 'later']);
});
