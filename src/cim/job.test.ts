import { expect, test } from 'vitest';
import { deriveJobStatus, invalid } from './job.ts';
import { done, stalled, waiting, working } from './outcome.ts';
import { bytesOf, formatBytes, formatSeconds, secondsOf } from './units.ts';

const after = (status, outcome) =>
  deriveJobStatus({ metadata: {}, status }, { outcome, communication: 'CommunicationOK' }, new Date(0));
const running = (percent) => ({ ...working('.', percent), jobState: 'Running' });

test('progress does not fall when a job starts over, and reaches 100 only with its result', () => {
  const halfway = after(undefined, running(50));
  expect(after(halfway, running(3)).percentComplete).toBe(50);
  expect(after(halfway, invalid('.').outcome)).toMatchObject({
    percentComplete: 50,
    errorCode: 5,
    errorDescription: '.',
  });
  expect(after(halfway, { ...done('.'), jobState: 'Completed' })).toMatchObject({ percentComplete: 100, errorCode: 0 });
});

test('trouble that may pass does not end a job', () => {
  expect(after(undefined, stalled('Failed', '.'))).toMatchObject({ jobState: 'New', errorCode: undefined });
  expect(after(after(undefined, running(5)), waiting('Failed', '.')).jobState).toBe('Running');
});

test('quantities and durations', () => {
  expect(['50Mi', '1.5Ki', '2k', '1G', '7', 7].map(bytesOf)).toEqual([52_428_800, 1536, 2000, 1e9, 7, 7]);
  expect([0, 1023, 1536, 2 ** 40].map(formatBytes)).toEqual(['0 B', '1023 B', '1.5 KiB', '1.0 TiB']);
  expect(['90s', '1h30m', '2m5s'].map(secondsOf)).toEqual([90, 5400, 125]);
  expect([0, 59.6, 3605].map(formatSeconds)).toEqual(['0s', '1m', '1h5s']);
});
