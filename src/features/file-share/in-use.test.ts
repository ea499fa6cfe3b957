import { expect, test } from 'vitest';
import { holdBack, Usage } from './in-use.ts';

const WAIT = 'WaitForSpecifiedTimeThenExecuteRequestImmediately';
const QUIESCE = 'AttemptQuiescenceForSpecifiedTimeThenExecuteRequestImmediately';

test.each([
  // option, waitTime, in use, seconds already waited, what happens
  [undefined, 0, true, undefined, 'runs'],
  ['DoNotExecuteRequest', 0, true, undefined, 'Stalled'],
  ['DoNotExecuteRequest', 0, false, undefined, 'runs'],
  [WAIT, 0, true, undefined, 'runs'],
  [WAIT, 100, false, undefined, 'runs'],
  [WAIT, 100, true, undefined, 'Working 0'],
  [WAIT, 100, false, 52, 'Working 50'],
  [WAIT, 100, true, 99.9, 'Working 95'],
  [WAIT, 100, true, 100, 'runs'],
  [WAIT, 100, true, -30, 'Working 0'],
  [QUIESCE, 100, true, 52, 'Working 50'],
  [QUIESCE, 100, false, 52, 'runs'],
  [QUIESCE, 100, true, 100, 'runs'],
  [QUIESCE, 0, true, 1e6, 'Working 0'],
])('case %#', (inUseOptions, waitTime, inUse, waited, expected) => {
  const wait = waited === undefined ? undefined : { request: 'Modify', since: new Date(0).toISOString() };
  const held = holdBack(
    { inUseOptions, waitTime },
    { request: 'Modify', inUse, wait, now: new Date((waited ?? 0) * 1000) },
  );
  expect(held ? `${held.outcome.state} ${held.outcome.percentComplete ?? ''}`.trim() : 'runs').toBe(expected);
});

test('a release does not inherit the time that a change has waited', () => {
  const wait = { request: 'Modify', since: new Date(0).toISOString() };
  const held = holdBack(
    { inUseOptions: WAIT, waitTime: 10 },
    { request: 'Release', inUse: true, wait, now: new Date(60_000) },
  );
  expect(held?.wait).toEqual({ request: 'Release', since: new Date(60_000).toISOString() });
});

test('a share is in use until its counter has stood still for ten seconds', () => {
  const usage = new Usage();
  const after = (requests, now) => (usage.note('a', requests, now), usage.inUse('a', now));
  expect([after(0, 0), after(5, 1000), after(5, 10_999), after(5, 11_000), after(6, 12_000)]).toEqual([
    false,
    true,
    true,
    false,
    true,
  ]);
});
