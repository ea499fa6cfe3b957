import { expect, test } from 'vitest';
import { select } from './selection.ts';

const PATHS = ['a.txt', '.hidden', 'new\nline.txt', 'logs', 'logs/b.txt', 'logs/old/c.gz', 'src/[x].ts'];

test.each([
  [undefined, PATHS],
  [['.'], PATHS],
  [['*.txt'], ['a.txt', 'new\nline.txt']],
  [
    ['./logs/', '/a.txt'],
    ['a.txt', 'logs', 'logs/b.txt', 'logs/old/c.gz'],
  ],
  [
    ['!logs', '!**/*.txt'],
    ['.hidden', 'src/[x].ts'],
  ],
  [
    ['!./logs/old', 'logs/**'],
    ['logs', 'logs/b.txt'],
  ],
  [['src/\\[x\\].ts'], ['src/[x].ts']],
])('%j', (globs, chosen) => {
  expect(PATHS.filter((path) => select(globs).has(path))).toEqual(chosen);
});

test('a glob cannot climb', () => {
  expect(() => select(['a/../../b'])).toThrow('has ".." in it');
});
