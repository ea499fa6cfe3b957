import { Allocation } from '../../metrics/allocation.ts';

interface Waiter {
  locks: string[];
  admit: () => void;
}

/**
 * The node's job queue. A job takes a slot and all of its locks together or waits, so no two can each hold what the
 * other needs. One that waits for a lock lets others by, but not those that want the same lock.
 */
export class JobSlots {
  private running = 0;
  private readonly held = new Set<string>();
  private waiters: Waiter[] = [];

  private readonly queue: Allocation;
  /** Its errors are the jobs that have failed. */
  readonly use: Allocation;

  constructor(
    readonly limit: number,
    statisticsOf = (resource: string): Allocation => new Allocation({ resource }, 'items'),
  ) {
    [this.queue, this.use] = [statisticsOf('job_queue'), statisticsOf('job_slots')];
    this.queue.set(0);
    this.use.set(0, limit);
  }

  /** Resolves with the way to give them back. Rejects if `signal` aborts first. */
  take(locks: string[], signal: AbortSignal): Promise<() => void> {
    signal.throwIfAborted();
    return new Promise((resolve, reject) => {
      const dequeued = this.queue.enter();
      const leave = (): void => {
        dequeued('Dropped');
        this.waiters = this.waiters.filter((one) => one !== waiter);
        reject(signal.reason as Error);
        this.admit();
      };
      const waiter: Waiter = {
        locks,
        admit: () => {
          signal.removeEventListener('abort', leave);
          dequeued();
          const ended = this.use.enter();
          resolve(() => {
            ended();
            this.giveBack(locks);
          });
        },
      };
      signal.addEventListener('abort', leave);
      this.waiters.push(waiter);
      this.admit();
    });
  }

  /** Takes locks without a slot, for a job that runs on another node, if they are free. */
  tryLock(locks: string[]): (() => void) | undefined {
    if (locks.some((lock) => this.held.has(lock))) return undefined;
    for (const lock of locks) this.held.add(lock);
    return () => this.unlock(locks);
  }

  private giveBack(locks: string[]): void {
    this.running--;
    this.unlock(locks);
  }

  private unlock(locks: string[]): void {
    for (const lock of locks) this.held.delete(lock);
    this.admit();
  }

  private admit(): void {
    const wanted = new Set(this.held);
    this.waiters = this.waiters.filter(({ locks, admit }) => {
      const may = this.running < this.limit && !locks.some((lock) => wanted.has(lock));
      for (const lock of locks) wanted.add(lock);
      if (!may) return true;
      this.running++;
      for (const lock of locks) this.held.add(lock);
      admit();
      return false;
    });
  }
}
