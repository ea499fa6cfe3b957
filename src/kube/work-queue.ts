import { delayAfter } from './backoff.ts';
import { Rota } from './rota.ts';

export interface QueueOptions {
  /** Starts work on a batch from one lane, and returns a promise for each key. One that rejects is retried. */
  work: (keys: string[]) => Promise<void>[];
  onError: (key: string, error: unknown) => void;
  /** Lanes take turns, so a flood in one starves no other. */
  laneOf?: (key: string) => string;
  /** So do the tenants of one lane. */
  tenantOf?: (key: string) => string;
  /** How many batches may run at once, in all and in one lane. */
  workers: number;
  workersPerLane?: number;
  batchSize?: number;
  /** Told as a key begins to wait. What it returns is called when that ends. */
  onWait?: () => () => void;
}

const BACKOFF = { firstMs: 50, longestMs: 30_000 };

/** Keys that need attention. A key is never worked on twice at once, and however often it is added it waits once. */
export class WorkQueue {
  private readonly lanes = new Map<string, Rota>();
  private readonly waiting = new Map<string, (() => void) | undefined>();
  /** Keys being worked on, and whether each was added again meanwhile. */
  private readonly active = new Map<string, boolean>();
  private readonly batches = new Map<Promise<unknown>, string>();
  private readonly timers = new Map<string, { timer: NodeJS.Timeout; due: number }>();
  private readonly failures = new Map<string, number>();
  private running = false;
  private scheduled = false;

  constructor(private readonly options: QueueOptions) {}

  get depth(): number {
    return this.waiting.size;
  }

  get idle(): boolean {
    return this.running && this.waiting.size + this.active.size === 0;
  }

  add(key: string): void {
    if (this.active.has(key)) this.active.set(key, true);
    else if (!this.waiting.has(key)) {
      const lane = this.options.laneOf?.(key) ?? '';
      this.waiting.set(key, this.options.onWait?.());
      this.lanes.set(lane, (this.lanes.get(lane) ?? new Rota()).add(this.options.tenantOf?.(key) ?? '', key));
      this.schedule();
    }
  }

  /** The earliest request wins, and starting work on the key cancels it. */
  addAfter(key: string, ms: number): void {
    if (ms <= 0) return this.add(key);
    const due = performance.now() + ms;
    if (due >= (this.timers.get(key)?.due ?? Infinity)) return;
    this.cancelTimer(key);
    this.timers.set(key, { timer: setTimeout(() => this.add(key), ms).unref(), due });
  }

  /** Works until `stop` aborts, then waits for the batches under way. */
  async run(stop: AbortSignal): Promise<void> {
    this.running = !stop.aborted;
    this.schedule();
    if (this.running) await new Promise((resolve) => stop.addEventListener('abort', resolve));
    this.running = false;
    await Promise.all(this.batches.keys());
  }

  private cancelTimer(key: string): void {
    clearTimeout(this.timers.get(key)?.timer);
    this.timers.delete(key);
  }

  /** Waits out the current turn of the event loop, so that keys which arrive together form one batch. */
  private schedule(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    setImmediate(() => {
      this.scheduled = false;
      this.dispatch();
    });
  }

  private dispatch(): void {
    const { workers, workersPerLane = workers, batchSize = 1 } = this.options;
    // A lane that is served moves to the end of the map, where this loop meets it again.
    for (const [lane, keys] of this.lanes) {
      if (!this.running || this.batches.size >= workers) return;
      if ([...this.batches.values()].filter((busy) => busy === lane).length >= workersPerLane) continue;
      const batch = keys.take(batchSize);
      this.lanes.delete(lane);
      if (!keys.empty) this.lanes.set(lane, keys);
      this.start(lane, batch);
    }
  }

  private start(lane: string, keys: string[]): void {
    for (const key of keys) {
      this.waiting.get(key)?.();
      this.waiting.delete(key);
      this.active.set(key, false);
      this.cancelTimer(key);
    }
    const results = this.options.work(keys);
    const batch = Promise.all(keys.map((key, i) => this.settle(key, results[i]))).then(() => {
      this.batches.delete(batch);
      this.schedule();
    });
    this.batches.set(batch, lane);
  }

  private async settle(key: string, result?: Promise<void>): Promise<void> {
    try {
      await result;
      this.failures.delete(key);
    } catch (error) {
      const failures = (this.failures.get(key) ?? 0) + 1;
      this.failures.set(key, failures);
      this.addAfter(key, delayAfter(failures, BACKOFF));
      this.options.onError(key, error);
    }
    const again = this.active.get(key);
    this.active.delete(key);
    if (again) this.add(key);
  }
}
