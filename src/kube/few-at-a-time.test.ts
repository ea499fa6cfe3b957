import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { fewAtATime } from './few-at-a-time.ts';

function counting(failsAt?) {
  const seen = { now: 0, most: 0, started: 0 };
  const work = async (n) => {
    seen.started++;
    seen.most = Math.max(seen.most, ++seen.now);
    for (let i = 0; i <= n % 4; i++) await nextTurn();
    seen.now--;
    if (n === failsAt) throw new Error('failed');
    return n * 2;
  };
  return { seen, work };
}
const numbers = Array.from({ length: 50 }, (_, i) => i);

test('results are in order, and only so many are under way', async () => {
  const { seen, work } = counting();
  expect(await fewAtATime(numbers, work, 3)).toEqual(numbers.map((n) => n * 2));
  expect([seen.most, await fewAtATime([], work)]).toEqual([3, []]);
});

test('a failure stops no other, and leaves none under way', async () => {
  const { seen, work } = counting(0);
  await expect(fewAtATime(numbers, work, 3)).rejects.toThrow('failed');
  expect(seen).toMatchObject({ now: 0, started: 50 });
});
