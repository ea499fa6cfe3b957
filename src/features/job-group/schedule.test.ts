import fc from 'fast-check';
import { expect, test } from 'vitest';
import { consult, faultsIn } from './schedule.ts';

const scheduleOf = (cron, more = {}) => ({ cron, timeZone: 'UTC', missedRuns: 'RunOnce' as const, ...more });

/** Looks at the schedule at each of these times, as leaders would that share only the stored calendar. */
function follow(schedule, since, times, isFree: (i) => boolean = () => true) {
  let calendar = {};
  const runs: string[] = [];
  for (const [i, time] of times.entries()) {
    const found = consult(schedule, calendar, { now: new Date(time), since: new Date(since), free: isFree(i) });
    calendar = JSON.parse(JSON.stringify(found.calendar));
    if (found.due) runs.push(found.due.toISOString().slice(0, 16));
  }
  return { runs, ...calendar } as { runs: string[]; missedRuns: number };
}

test('however it is looked at, each time is run once or counted as missed', () => {
  const looks = fc.array(fc.tuple(fc.nat(400_000), fc.boolean()), { minLength: 1, maxLength: 12 });
  const property = fc.property(looks, fc.constantFrom('RunOnce', 'Skip'), (gaps, missedRuns) => {
    let now = 1;
    const times = [...gaps.map(([gap]) => (now += gap)), now];
    const found = follow(scheduleOf('*/5 * * * *', { missedRuns }), 1, times, (i) => gaps[i]?.[1] ?? true);
    expect(found.runs).toEqual([...new Set(found.runs)].sort());
    expect(found.runs.length + found.missedRuns).toBe(Math.floor(now / 300_000));
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test('after a long gap the latest run is made up for, or dropped', () => {
  const after = (missedRuns, now) => follow(scheduleOf('30 2 * * *', { missedRuns }), '2025-01-01', [now]);
  expect(after('RunOnce', '2026-01-10T09:00Z')).toMatchObject({
    runs: ['2026-01-10T02:30'],
    nextRunTime: '2026-01-11T02:30:00Z',
  });
  expect(after('Skip', '2026-01-10T09:00Z').runs).toEqual([]);
  expect(after('Skip', '2026-01-10T02:31Z').runs).toEqual(['2026-01-10T02:30']);
});

test.each([
  ['2026-03-28T12:00Z', ['2026-03-29T01:00']],
  ['2026-10-24T12:00Z', ['2026-10-25T00:30']],
])('a night on which the clocks change has one run: %s', (noon, runs) => {
  const times = Array.from({ length: 48 }, (_, i) => Date.parse(noon) + i * 1_800_000);
  expect(follow(scheduleOf('30 2 * * *', { timeZone: 'Europe/Oslo' }), noon, times).runs).toEqual(runs);
});

test.each([['61 * * * *'], ['0 0 30 2 *'], ['@reboot'], ['a b c d e']])('%s is refused', (cron) => {
  expect(faultsIn(scheduleOf(cron), new Date())).toMatchObject([{ path: ['spec', 'schedule', 'cron'] }]);
});
