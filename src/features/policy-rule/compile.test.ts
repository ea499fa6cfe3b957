import { expect, test } from 'vitest';
import { describeFault } from '../../cim/fault.ts';
import { kinds } from '../index.ts';
import { compile } from './compile.ts';
import { evaluate } from './evaluate.ts';
import { type Effect, effectsOf } from './firing.ts';

const tapes = { query: 'SELECT * FROM Tape', queryResultName: 'Tapes' };
const event = (message) => ({ event: { reason: 'Seen', message } });
const ruleOf = (conditions, actions = [event('')]) =>
  ({ metadata: { name: 'r', namespace: 'n' }, spec: { conditions, actions } }) as never;
const many = (length, name = 'tape') => Array.from({ length }, () => ({ metadata: { name } }));

test.each([
  [
    [tapes, { query: 'SELECT * FROM Tapes', trigger: true }],
    undefined,
    'conditions[1].query: line 1, column 15: Tapes cannot be queried here',
  ],
  [[{ query: 'SELECT * FROM StoragePool' }], undefined, 'cannot be queried here'],
  [[tapes, tapes], undefined, 'conditions[1].queryResultName'],
  [[{ query: 'SELECT * FROM Tape WHERE name = $SELF$' }], undefined, 'needs queryLanguage: CQLT'],
  [[tapes, { constraint: 'size(Tape) > 0' }], undefined, 'character 6: Unknown variable'],
  [[tapes, { constraint: 'size(Tapes) >' }], undefined, 'conditions[1].constraint: character 14'],
  [[tapes, { constraint: 'size(Tapes)' }], undefined, 'must give true or false'],
  [[tapes, { constraint: "Tapes.all(t, size(['a'].map(s, s + s)) > 0)" }], undefined, 'map is not supported'],
  [[{ constraint: "cel.bind(s, 'a', s + s) == ''" }], undefined, 'bind is not supported'],
  [[{ constraint: "['a'].all(s, [s + s].all(t, t != ''))" }], undefined, '+ is not supported'],
  [[tapes], [event('$(z)'.repeat(513))], '512 placeholders'],
  [[tapes], [event('$(row.name)')], 'needs forEach'],
  [[tapes], [{ forEach: 'Tapes', ...event('$(row.spec)') }], 'not a single value'],
  [[tapes], [{ forEach: 'Tape', ...event('') }], 'did you mean "Tapes"'],
  [[tapes], [{ requestOperation: { kind: 'StorageReplica', name: 'a', type: 'Restore' } }], 'a rule cannot ask this'],
])('fault %#', (conditions, actions, words) => {
  expect(compile(ruleOf(conditions, actions as never), kinds).faults.map(describeFault)).toEqual([
    expect.stringContaining(words),
  ]);
});

test('what follows a trigger that does not hold is not looked at', () => {
  const { clauses } = compile(ruleOf([tapes, { query: 'SELECT * FROM FileShare', trigger: true }]), kinds);
  const asked: string[] = [];
  expect(evaluate(clauses, ({ kind }) => (asked.push(kind), []))).toMatchObject({ holds: false });
  expect(asked).toEqual(['FileShare']);
});

test('a query that takes too many steps is stopped', () => {
  const { clauses } = compile(ruleOf([{ query: `SELECT * FROM Tape WHERE name LIKE '${'.*'.repeat(1000)}'` }]), kinds);
  expect(evaluate(clauses, () => many(1, 'a'.repeat(20_000)))).toMatchObject({ reason: 'CostLimitExceeded' });
});

test("a row's text stays text, and too many rows do nothing", () => {
  const rule = ruleOf([tapes], [{ forEach: 'Tapes', ...event('$(row.name) $$(run) $(run) $(row.holder).') }] as never);
  const fire = (rows) => effectsOf(rule, compile(rule, kinds), new Map([['Tapes', rows]]), '2026-01-02T03:04:05Z');
  expect(fire(many(1, '$(rule)$&"'))).toMatchObject([event('$(rule)$&" $(run) 20260102-030405 .')]);
  const serials = (...names) => (fire(names.flatMap((name) => many(1, name))) as Effect[]).map(({ serial }) => serial);
  expect([serials('a', 'b')[1], new Set(serials('a', 'a')).size]).toEqual([serials('b')[0], 2]);
  expect(fire(many(65))).toMatchObject({ reason: 'CostLimitExceeded' });
});
