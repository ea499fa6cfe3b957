import { readFileSync } from 'node:fs';
import type { Lab } from '../lab/lab.ts';

export function row(name: string, value: string, note = ''): void {
  console.log(`${name.padEnd(56)}${value.padEnd(30)}${note}`.trimEnd());
}

export function quantile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length * share)] ?? NaN;
}

export async function millisecondsOf(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

/** A process's resident memory: `VmRSS` now, or `VmHWM` at its highest. */
export function memoryOf(lab: Lab, host: string, name: string, field: 'VmRSS' | 'VmHWM'): string {
  const status = readFileSync(`/proc/${lab.find(host, name)?.pid}/status`, 'utf8');
  return `${(Number(new RegExp(`${field}:\\s*(\\d+)`).exec(status)?.[1]) / 1024).toFixed(0)} MiB`;
}

export const seconds = (times: number[]): string =>
  `${(quantile(times, 0.5) / 1000).toFixed(2)} s (${(Math.min(...times) / 1000).toFixed(2)} to ${(Math.max(...times) / 1000).toFixed(2)})`;
export const ratio = (ours: number[], theirs: number[]): string =>
  `${(quantile(ours, 0.5) / quantile(theirs, 0.5)).toFixed(2)} times`;
