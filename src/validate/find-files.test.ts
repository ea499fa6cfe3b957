import { expect, test } from 'vitest';
import { scratch } from '../../test/scratch.ts';
import { findFiles } from './find-files.ts';

async function find(...patterns) {
  const names = [
    'a.yaml',
    'b.txt',
    '.hidden/c.yml',
    'deep/d.json',
    'deep/[x].yaml',
    'node_modules/e.yaml',
    '../up.yaml',
  ];
  const top = await scratch(Object.fromEntries(names.map((name) => [`work [1]/${name}`, ''])));
  return (await findFiles(patterns, `${top}/work [1]`)).map((path) => path.replace(top, ''));
}

test.each([
  [['.'], ['.hidden/c.yml', 'a.yaml', 'deep/[x].yaml', 'deep/d.json']],
  [
    ['b.txt', 'deep/[x].yaml', 'b.txt'],
    ['b.txt', 'deep/[x].yaml'],
  ],
  [['*.yaml'], ['a.yaml']],
  [['./**/*.{yml,json}'], ['.hidden/c.yml', 'deep/d.json']],
  [['../*.yaml'], ['/up.yaml']],
  [['.', '!deep', '!**/*.yml'], ['a.yaml']],
  [['deep', '!deep/d.json'], ['deep/[x].yaml']],
])('%j', async (patterns, files) => {
  expect(await find(...patterns)).toEqual(files);
});

test.each([[['missing.yaml']], [['a.yaml', '*.json']], [['a.yaml', '!a.yaml']]])(
  '%j is an error, not a pass',
  async (patterns) => {
    await expect(find(...patterns)).rejects.toThrow(/No .*file/);
  },
);
