import { readdir } from 'node:fs/promises';
import { pino } from 'pino';
import { expect, test } from 'vitest';
import { scratch } from '../../test/scratch.ts';
import { loadStored, peekStored } from './stored-format.ts';

test("only a folder's writer clears it of drafts and damaged files", async () => {
  const folder = await scratch({ 'a.json': '{"version":1}', 'b.json': '{', 'c.json.partial': '' });
  expect([await peekStored(folder), await peekStored(`${folder}/absent`)]).toEqual([[{ version: 1 }], []]);
  expect(await readdir(folder)).toHaveLength(3);
  expect(await loadStored(folder, pino({ level: 'silent' }))).toEqual(new Map([['a', { version: 1 }]]));
  expect(await readdir(folder)).toEqual(['a.json']);
});
