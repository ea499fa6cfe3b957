import { expect, vi } from 'vitest';
import { lab, state } from './harness.ts';

export const idOf = ({ kind, metadata }) => `${kind.toLowerCase()}/${metadata.name}`;

export function ended(job) {
  const over = async () => {
    const now = await state(idOf(job));
    // One that is stalled on another job's failure will not end either.
    if (now.condition !== 'Stalled') expect(now.jobState, now.message).toBe('Completed');
    return now;
  };
  return vi.waitFor(over, { timeout: 300_000, interval: 100 });
}

export async function completes(job) {
  await lab.apply(job);
  const status = await ended(job);
  expect(status, status.message).toMatchObject({
    jobState: 'Completed',
    ready: 'True',
    percentComplete: 100,
    errorCode: 0,
  });
  return status;
}

export async function fails(job, words) {
  await lab.apply(job);
  const status = await ended(job);
  expect(status).toMatchObject({
    jobState: 'Exception',
    condition: 'Stalled',
    errorDescription: expect.stringContaining(words),
  });
  expect(status.percentComplete).toBeLessThan(100);
  return status;
}
