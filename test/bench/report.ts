import { readFileSync } from 'node:fs';
import type { Client } from '../../src/kube/client.ts';
import type { Lab } from '../lab/lab.ts';

/** A part of a benchmark, which gets a new lab. */
export type Step = (lab: Lab, client: Client, stop: AbortSignal) => Promise<void>;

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

export const numbered = (count: number, prefix: string): string[] =>
  Array.from({ length: count }, (_, i) => `${prefix}-${i}`);

/** A process's resident memory: `VmRSS` now, or `VmHWM` at its highest. */
export function mebibytesOf(lab: Lab, host: string, name: string, field: 'VmRSS' | 'VmHWM' = 'VmRSS'): number {
  const status = readFileSync(`/proc/${lab.find(host, name)?.pid}/status`, 'utf8');
  return Number(new RegExp(`${field}:\\s*(\\d+)`).exec(status)?.[1]) / 1024;
}

export const memoryOf = (...args: Parameters<typeof mebibytesOf>): string => `${mebibytesOf(...args).toFixed(0)} MiB`;

/** The processor time of a process, and of the children that it has waited for. */
export function cpuSecondsOf(lab: Lab, host: string, name: string): number {
  const fields =
    readFileSync(`/proc/${lab.find(host, name)?.pid}/stat`, 'utf8')
      .split(') ')
      .at(-1)
      ?.split(' ') ?? [];
  return fields.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks), 0) / 100;
}

export const spread = (times: number[]): string =>
  `median ${quantile(times, 0.5).toFixed(0)} ms, p95 ${quantile(times, 0.95).toFixed(0)} ms`;

export const seconds = (times: number[]): string =>
  `${(quantile(times, 0.5) / 1000).toFixed(2)} s (${(Math.min(...times) / 1000).toFixed(2)} to ${(Math.max(...times) / 1000).toFixed(2)})`;
export const ratio = (ours: number[], theirs: number[]): string =>
  `${(quantile(ours, 0.5) / quantile(theirs, 0.5)).toFixed(2)} times`;
