import { setTimeout } from 'node:timers/promises';

export interface Backoff {
  firstMs: number;
  longestMs: number;
}

/** Doubles with each failure. The upper half is random, so that a fleet does not retry in step. */
export function delayAfter(failures: number, { firstMs, longestMs }: Backoff, random = Math.random): number {
  const ceiling = Math.min(longestMs, firstMs * 2 ** (failures - 1));
  return (ceiling * (1 + random())) / 2;
}

/** Waits, and returns early without an error when `signal` aborts. */
export async function pause(ms: number, signal?: AbortSignal): Promise<void> {
  await setTimeout(ms, undefined, { signal }).catch(() => {});
}
