import { expect, test } from 'vitest';
import { done, stalled, waiting, working } from './outcome.ts';
import { deriveStatus } from './status.ts';

const derive = (outcome, status?, communication = 'CommunicationOK', at = 0) =>
  deriveStatus({ metadata: { generation: 3 }, status }, { outcome, communication }, new Date(at));
const brief = ({ conditions, jobState, percentComplete, primaryStatus }) =>
  [...conditions.map(({ type, status }) => `${type}=${status}`), jobState, percentComplete, primaryStatus].join(' ');

test.each([
  [done('.'), 'Ready=True Completed 100 OK'],
  [working('.', 40), 'Ready=False Reconciling=True Running 40 Unknown'],
  [waiting('R', '.'), 'Ready=False Reconciling=True Starting 0 Degraded'],
  [stalled('R', '.'), 'Ready=False Stalled=True Exception 0 Error'],
])('$state', (outcome, expected) => {
  expect(brief(derive(outcome))).toBe(expected);
});

test('a lost node makes readiness unknown, and leaves the last operation as it was', () => {
  expect(brief(derive(waiting('R', '.'), derive(done('.')), 'LostCommunication'))).toBe(
    'Ready=Unknown Reconciling=True Completed 100 Unknown',
  );
});

test("a condition's time moves only when its status does", () => {
  const times = (status) => status.conditions.map(({ lastTransitionTime }) => lastTransitionTime);
  const later = derive(stalled('B', '.'), derive(waiting('A', '.')), 'CommunicationOK', 61_500);
  expect(times(later)).toEqual(['1970-01-01T00:00:00Z', '1970-01-01T00:01:01Z']);
});

test('a message never outgrows its field', () => {
  expect(stalled('R', 'x'.repeat(10_000)).message).toHaveLength(4096);
});
