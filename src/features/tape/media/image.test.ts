import { readFile, writeFile } from 'node:fs/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkContract, readAll } from '../../../../test/medium-contract.ts';
import { scratch } from '../../../../test/scratch.ts';
import { aws, record, simh, simhRecord, word } from '../../../../test/tape-model.ts';
import { JobError } from '../../../cim/job.ts';
import { batchOf } from './batch.ts';
import { Image } from './image.ts';

async function place(name = 'tape') {
  const root = await scratch();
  return { root, path: `${root}/${name}` };
}

async function read(at, bytes) {
  await writeFile(at.path, bytes);
  const image = await Image.open('Tape t', at);
  return readAll(image).finally(() => image.close());
}

const lengths = (items) => items.map((item) => item?.length ?? null);
const item = fc.option(
  fc
    .tuple(fc.oneof(fc.integer({ min: 1, max: 70 }), fc.constantFrom(64, 160, 65_535, 65_536, 131_071)), fc.nat(255))
    .map(([length, seed]) => record(length, seed)),
  { freq: 3 },
);
const tape = fc.array(item, { minLength: 1, maxLength: 12 });

test.each(['tape.tap', 'tape.aws'])('%s keeps the contract of a medium', async (name) => {
  const at = await place(name);
  await expect(checkContract(() => Image.open('Tape t', at))).resolves.toBeUndefined();
  const expected = [record(80), record(1), null, null, record(65_535), record(9), null];
  expect((await readFile(at.path)).equals((name.endsWith('aws') ? aws : simh)(expected))).toBe(true);
});

test('any tape is read back from either format, which is told by its content', async () => {
  const at = await place();
  const property = fc.asyncProperty(
    tape,
    fc.constantFrom(simh, aws, (items) => aws(items, 4096)),
    async (items, format) => {
      expect(simh(await read(at, format(items))).equals(simh(items))).toBe(true);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

test('records and runs of filemarks that are larger than a batch', async () => {
  const items = [
    record(2 ** 24 - 1),
    ...Array.from({ length: 10_000 }, () => null),
    record(3 * 2 ** 20),
    record(3 * 2 ** 20 + 1),
  ];
  for (const format of [simh, aws])
    expect(simh(await read(await place(), format(items))).equals(simh(items))).toBe(true);
});

test('a large first record is not taken for the start of an AWSTAPE image', async () => {
  for (const length of [2 ** 16, 2 ** 18, 2 ** 20])
    expect(lengths(await read(await place(), simh([record(length, 0x40)])))).toEqual([length]);
});

test('gaps, notes, odd padding and what follows the end of the medium are passed over', async () => {
  const [gap, halfGap] = [word(0xfffffffe), Buffer.from([0xff, 0xff])];
  const image = Buffer.concat([
    ...[gap, gap, simhRecord(record(4)), halfGap, gap, simhRecord(record(6), { flags: 0xe0000000 }), word(0x70000001)],
    ...[
      simhRecord(record(3), { pad: Buffer.from([9]) }),
      simhRecord(record(5), { pad: Buffer.alloc(0) }),
      word(0),
      word(0xffffffff),
      record(50),
    ],
  ]);
  expect(simh(await read(await place(), image))).toEqual(simh([record(4), record(3), record(5), null]));
});

test.each([
  [simh([record(10), null, record(20)]).subarray(0, -3), 'file 1, record 0: the image is truncated'],
  [aws([record(10), record(20)]).subarray(0, -1), 'file 0, record 1: the image is truncated'],
  [
    Buffer.concat([simh([null, record(8)]), word(4), record(4), word(5), word(0)]),
    'file 1, record 1: the image is damaged: its two lengths differ',
  ],
  [Buffer.from([3, 0, 0, 0, 0xa1, 0, 1, 2, 3]), 'hetupd -d'],
  [Buffer.from('just some text, and not a tape at all'), 'not a SIMH or AWSTAPE image'],
])('fault %#', async (bytes, words) => {
  await expect(read(await place(), bytes)).rejects.toThrow(words);
});

test('a damaged image gives records or a fault with its place, and never anything else', async () => {
  const at = await place();
  const harm = fc.tuple(fc.nat(), fc.nat(255), fc.boolean());
  const small = fc.array(fc.option(fc.integer({ min: 1, max: 30 }).map((length) => record(length))), {
    minLength: 2,
    maxLength: 8,
  });
  const property = fc.asyncProperty(
    small,
    fc.constantFrom(simh, aws),
    harm,
    async (items, format, [where, value, cut]) => {
      const whole = format(items);
      const bytes = cut
        ? whole.subarray(0, where % whole.length)
        : Buffer.from(whole).fill(value, where % whole.length, (where % whole.length) + 1);
      const result = await read(at, bytes).catch((error) => error);
      if (result instanceof Error)
        expect([result instanceof JobError, result.message]).toEqual([
          true,
          expect.stringMatching(/file \d+, record \d+: /),
        ]);
      else if (cut && bytes.length > 6) expect(lengths(result)).toEqual(lengths(items.slice(0, result.length)));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 500 });
});

test('the file is untouched until the commit, which refuses if something else has changed it', async () => {
  const at = await place();
  await writeFile(at.path, simh([record(4), null]));
  const image = await Image.open('Tape t', at);
  await image.write(batchOf([record(6)]));
  expect(await readFile(at.path)).toEqual(simh([record(4), null]));
  await writeFile(at.path, simh([null]));
  await expect(image.commit(async () => {})).rejects.toThrow('changed by something else');
  await image.close();
});
