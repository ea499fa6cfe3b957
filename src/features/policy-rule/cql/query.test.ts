import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FileShare } from '../../file-share/schema.ts';
import { isLike, type Pattern, patternOf } from './like.ts';
import { parseQuery } from './parser.ts';
import { select } from './select.ts';
import { shapeOf } from './shape.ts';
import { QueryError } from './tokens.ts';

const classes = new Map([['FileShare', shapeOf([FileShare])]]);
const template = new Map([['policyrulename', "it's.x"]]);
const rows = [
  {
    metadata: { name: 'a', labels: { 'x.y/z': "it's.x" } },
    spec: { createIfMissing: true, clients: ['h'] },
    status: { port: 1, primaryStatus: 'OK' },
  },
  {
    metadata: { name: 'b', labels: { 'x.y/z': "it's-x" } },
    spec: { createIfMissing: false },
    status: { port: 20, primaryStatus: 'Error' },
  },
  { metadata: { name: 'c' }, spec: { createIfMissing: false } },
];
const run = (text) => select(parseQuery(text, classes, template), rows, () => {});

const CASES = [
  ["PrimaryStatus = 'OK'", 'a'],
  ["s.status.primaryStatus <> 'OK'", 'b'],
  ["NOT (primaryStatus = 'OK')", 'b'],
  ['port >= 2 OR port IS NULL', 'bc'],
  ['NOT (port > 1 AND createIfMissing)', 'abc'],
  ["name = 'a' or name = 'b' and port = 20.0", 'ab'],
  ['createIfMissing = FALSE AND status IS NOT NULL', 'b'],
  ["clients[0] = 'h' AND -1 < port", 'a'],
  ["labels['x.y/z'] LIKE 'it''s.*'", 'ab'],
  ["labels['x.y/z'] LIKE '$PolicyRuleName$'", 'a'],
  ["labels['x.y/z'] = $PolicyRuleName$", 'a'],
  ["name NOT LIKE 'a*'", 'bc'],
  ["labels['constructor'] IS NULL AND labels.__proto__ IS NULL", 'abc'],
];

test.each(CASES)('WHERE %s', (where, expected) => {
  expect(run(`SELECT name FROM fileshare s WHERE ${where}`)).toEqual(expected.split('').map((name) => ({ name })));
});

test('columns are named, and null where a row has no value', () => {
  expect(run("SELECT metadata.name AS share, port FROM FileShare WHERE name = 'c'")).toEqual([
    { share: 'c', port: null },
  ]);
});

// ↯ stands where the fault is to be told.
test.each([
  ['↯DELETE FROM FileShare', 'expected SELECT'],
  ['SELECT ↯DISTINCT name FROM FileShare', 'not supported'],
  ['SELECT ↯COUNT(*) FROM FileShare', 'function COUNT'],
  ['SELECT name, ↯metadata.name FROM FileShare', 'two columns'],
  ['SELECT * FROM ↯FileShares', 'did you mean "FileShare"'],
  ['SELECT * FROM FileShare↯, Tape', 'join'],
  ['SELECT * FROM FileShare WHERE spec.↯pol = 1', 'did you mean "pool"'],
  ["SELECT * FROM FileShare WHERE port ↯= '1'", 'number with string'],
  ["SELECT * FROM FileShare WHERE jobState = ↯'Failed'", 'never'],
  ['SELECT * FROM FileShare WHERE port = ↯NULL', 'IS NULL'],
  ['SELECT * FROM FileShare WHERE port ↯!= 1', '<>'],
  ["SELECT * FROM FileShare WHERE name LIKE ↯'a%'", '.*'],
  ["SELECT * FROM FileShare WHERE name = ↯'a''", 'not closed'],
  ["SELECT * FROM FileShare WHERE name = 'a ↯$Nope$'", 'not known'],
  ['SELECT * FROM FileShare WHERE (port = 1↯', 'expected )'],
  [`SELECT * FROM FileShare WHERE ${'('.repeat(33)}↯${'('.repeat(4000)}`, 'nested'],
])('refusal %#, with its position', (marked, words) => {
  const refusal = () => run(marked.replace('↯', ''));
  expect(refusal).toThrow(`line 1, column ${marked.indexOf('↯') + 1}: `);
  expect(refusal).toThrow(words);
});

test('a damaged query is run, or refused with a position inside it', () => {
  const piece = fc.oneof(
    fc.string({ unit: 'binary', maxLength: 3 }),
    fc.constantFrom(..."' '' $ $$ ( ) [ ] . , * \\ \n NOT AS IS LIKE 0 name".split(' ')),
  );
  const damage = fc.array(fc.tuple(fc.nat(100), fc.nat(6), piece), { minLength: 1, maxLength: 3 });
  const ends = { run: 0, refused: 0 };
  const property = fc.property(fc.constantFrom(...CASES), damage, ([where], cuts) => {
    const whole = `SELECT name AS n, port FROM FileShare s WHERE ${where}`;
    const text = cuts.reduce((now, [at, length, put]) => now.slice(0, at) + put + now.slice(at + length), whole);
    try {
      expect(run(text).length).toBeLessThanOrEqual(rows.length);
      ends.run++;
    } catch (error) {
      if (!(error instanceof QueryError)) throw error;
      const [, line, column] = /^line (\d+), column (\d+): ./.exec(error.message)!;
      expect(Number(column)).toBeLessThanOrEqual(text.split('\n')[Number(line) - 1]!.length + 1);
      ends.refused++;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
  expect(Math.min(ends.run, ends.refused)).toBeGreaterThan(20);
});

test('LIKE agrees with a regular expression', () => {
  const pattern = fc
    .array(fc.constantFrom('a', 'b', '.', 'a*', '.*', '\\.', '😀'), { maxLength: 6 })
    .map((parts) => parts.join(''));
  const text = fc.string({ unit: fc.constantFrom('a', 'b', '.', '\n', '😀'), maxLength: 6 });
  const property = fc.property(
    pattern,
    text,
    (like, one) => isLike(one, patternOf(like) as Pattern) === new RegExp(`^${like}$`, 'su').test(one),
  );
  expect(fc.check(property, { seed: 1, numRuns: 5000 }).counterexample).toBeNull();
});
