import { expect, onTestFinished, test } from 'vitest';
import { Scout } from './scout.ts';

test('a scout comes back from any number of paths, whatever is in them, and can go again', async () => {
  const scout = new Scout();
  onTestFinished(() => scout.dismiss());
  const odd = ['/absent', '--help', "/a'b\nc", '/a\0b', `/${'é'.repeat(2047)}`, `/${'x'.repeat(200_000)}`];
  for (const count of [0, 1, 32, 33, 34, 100])
    for (const path of odd) await expect(scout.touch(Array(count).fill(path))).resolves.toBeUndefined();
  expect(scout.ended).toBe(false);
});

test('a scout that has ended says so', async () => {
  const scout = new Scout();
  scout.dismiss();
  await expect(scout.touch(['/'])).rejects.toThrow('xargs');
  expect(scout.ended).toBe(true);
});
