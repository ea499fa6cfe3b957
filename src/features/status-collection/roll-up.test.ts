import { expect, test } from 'vitest';
import { selects } from '../../cim/selector.ts';
import { rollUp } from './roll-up.ts';

/** A warning is Degraded, and Ready. */
const members = (words) =>
  words.split(' ').map((word, i) => ({
    kind: 'FileShare',
    name: `m${i}`,
    health: word === 'Warning' ? 'Degraded' : word,
    ready: word === 'OK' || word === 'Warning',
    reason: word,
    message: word,
  }));

test.each([
  [undefined, 'OK OK', 'OK', 'Done'],
  [undefined, 'OK Working', 'OK', 'Working'],
  [undefined, 'OK Warning', 'Degraded', 'Done'],
  [undefined, 'OK Lost', 'Degraded', 'Waiting'],
  [undefined, 'Degraded Error OK', 'Error', 'Stalled'],
  [2, 'OK OK Working', 'OK', 'Done'],
  [2, 'OK Warning Error', 'Degraded', 'Done'],
  [2, 'OK Working Error', 'Degraded', 'Waiting'],
  [2, 'OK Lost Degraded', 'Error', 'Stalled'],
  [2, 'OK', 'Error', 'Stalled'],
])('with quorum %s, %s is %s and %s', (quorum, words, collectionPrimaryStatus, state) => {
  expect(rollUp({ quorum }, members(words))).toMatchObject({ status: { collectionPrimaryStatus }, outcome: { state } });
});

test('it names the ten worst, whatever their order', () => {
  const all = members(`${'Degraded '.repeat(12)}Lost Error`);
  const { status } = rollUp({}, all);
  expect(status.worstMembers!.map(({ reason }) => reason)).toEqual(['Error', 'Lost', ...Array(8).fill('Degraded')]);
  expect(rollUp({}, all.toReversed()).status).toEqual(status);
});

test.each([
  ['In', [true, false, false]],
  ['NotIn', [false, true, true]],
  ['Exists', [true, true, false]],
  ['DoesNotExist', [false, false, true]],
])('%s selects as in Kubernetes', (operator, results) => {
  const selector = { matchExpressions: [{ key: 'constructor', operator, values: ['a'] }] };
  expect([{ constructor: 'a' }, { constructor: 'b' }, {}].map((labels) => selects(selector, labels))).toEqual(results);
});
