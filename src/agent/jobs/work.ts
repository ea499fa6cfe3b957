import type { ChildProcess } from 'node:child_process';
import { pause } from '../../kube/backoff.ts';
import { finished, type ProgramOptions, start } from '../../host/program.ts';
import { Meter } from './meter.ts';

/** How long a program has to end by itself when a job is terminated. */
const PATIENCE_MS = 10_000;
/** How much of the bandwidth that went unused can be made up for. */
const BURST_MS = 100;

/** The handle through which a job's real work is measured, slowed, paused and ended. */
export class Work {
  readonly meter = new Meter();
  /** What it is doing, as a sentence. */
  phase?: string;
  private readonly ending = new AbortController();
  private readonly children = new Set<ChildProcess>();
  private gate?: { opened: Promise<void>; open: () => void };
  private paidUntil = 0;

  /** @param limit Bytes in a second. */
  constructor(readonly limit?: number) {}

  get signal(): AbortSignal {
    return this.ending.signal;
  }

  get suspended(): boolean {
    return this.gate !== undefined;
  }

  /** Says how many bytes there are to copy, if that is known. */
  expect(total: number | undefined): void {
    this.meter.done = 0;
    this.meter.total = total;
    this.meter.restart(performance.now());
  }

  /** Call it between steps: it waits while the job is suspended, and throws once the job is to end. */
  async pace(): Promise<void> {
    while (this.gate) await this.gate.opened;
    this.signal.throwIfAborted();
  }

  /** Counts bytes that this process copied, and waits as the bandwidth limit demands. */
  async copied(bytes: number): Promise<void> {
    this.meter.done += bytes;
    if (this.limit) {
      this.paidUntil = Math.max(this.paidUntil, performance.now() - BURST_MS) + (1000 * bytes) / this.limit;
      if (this.paidUntil > performance.now()) await pause(this.paidUntil - performance.now(), this.signal);
    }
    await this.pace();
  }

  /** Runs a program that is suspended and ended with the job. */
  async run(command: string[], options: ProgramOptions = {}): Promise<string> {
    await this.pace();
    const child = start(command, options);
    this.children.add(child);
    try {
      return await finished(child, command, options);
    } finally {
      this.children.delete(child);
      // Whatever it says, a program that we ended did not fail.
      this.signal.throwIfAborted();
    }
  }

  suspend(): void {
    if (this.gate || this.signal.aborted) return;
    let open = (): void => {};
    const opened = new Promise<void>((resolve) => (open = resolve));
    this.gate = { opened, open };
    this.send('SIGSTOP');
  }

  resume(): void {
    if (!this.gate) return;
    this.send('SIGCONT');
    this.gate.open();
    this.gate = undefined;
    if (this.meter.done > 0) this.meter.restart(performance.now());
  }

  /** The first reason stands. */
  end(reason: Error, { atOnce = false } = {}): void {
    if (!this.signal.aborted) setTimeout(() => this.send('SIGKILL'), PATIENCE_MS).unref();
    this.ending.abort(reason);
    this.send(atOnce ? 'SIGKILL' : 'SIGTERM');
    this.resume();
  }

  private send(signal: NodeJS.Signals): void {
    for (const child of this.children) child.kill(signal);
  }
}
