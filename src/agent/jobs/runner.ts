import { join } from 'node:path';
import type { TSchema } from '../../cim/fields.ts';
import type { JobControl } from '../../cim/job.ts';
import { done, working } from '../../cim/outcome.ts';
import { freeDeadBuffers } from '../../host/dead-buffers.ts';
import { pause } from '../../kube/backoff.ts';
import type { Driver, Host, Result, Task, Wake } from '../driver.ts';
import type { JobKind } from './job.ts';
import { Journal } from './journal.ts';
import { cleanUp, Run, type Runway } from './run.ts';

/** A job that ends sooner than this reports only its end. */
const INTERIM_MS = 450;

const CLEANING_UP = { outcome: working('Cleaning up.') };

/** The driver of every job kind: the queue, the journal, and CIM's state machine. */
export class JobRunner<Order extends JobControl, Notes extends object> implements Driver<Order, object> {
  private readonly runs = new Map<string, Run<Order, Notes>>();
  /** What a crash left behind is undone at once, without waiting for the API server: a guest may be frozen. */
  private readonly recoveries = new Map<string, Promise<void>>();

  private constructor(
    readonly orderSchema: TSchema,
    private readonly runway: Runway<Order, Notes>,
    private readonly wake: Wake,
  ) {
    for (const [uid, { notes, locks = [] }] of runway.journal.entries)
      if (notes) this.recoveries.set(uid, this.recover(uid, locks));
  }

  /** @param name The journal's folder. */
  static async open<Order extends JobControl, Notes extends object>(
    { stateDir, jobSlots: slots, log }: Host,
    wake: Wake,
    { name, orderSchema, kind }: { name: string; orderSchema: TSchema; kind: JobKind<Order, Notes> },
  ): Promise<JobRunner<Order, Notes>> {
    const journal = await Journal.load<Partial<Notes>>(join(stateDir, 'jobs', name), log);
    return new JobRunner(orderSchema, { kind, journal, slots, log }, wake);
  }

  laneOf(): string {
    return 'jobs';
  }

  apply(tasks: Task<Order, object>[]): Promise<Result<object>>[] {
    return tasks.map((task) => this.applyOne(task));
  }

  async applyOne({ owner, order }: Task<Order, object>): Promise<Result<object>> {
    const { uid } = owner;
    // Work that was taken back and given again starts over.
    if (this.runs.get(uid)?.abandoned && (await this.release(uid)).outcome.state !== 'Done') return CLEANING_UP;
    const known = this.runs.get(uid);
    if (known) {
      known.steer(order);
      return known.snapshot();
    }
    const recovered = this.recoveries.get(uid) ?? Promise.resolve();
    const result = this.runway.journal.entries.get(uid)?.result;
    if (result) return (await this.settles(recovered)) ? result : CLEANING_UP;
    const run = new Run(this.runway, owner, order, recovered);
    this.runs.set(uid, run);
    void run.over.then(() => {
      this.wake(uid);
      setImmediate(freeDeadBuffers);
    });
    await this.settles(run.over);
    return run.snapshot();
  }

  async release(uid: string): Promise<Result<object>> {
    const run = this.runs.get(uid);
    run?.abandon();
    const over = run?.over ?? this.recoveries.get(uid);
    if (over && !(await this.settles(over))) return run?.snapshot() ?? CLEANING_UP;
    this.runs.delete(uid);
    this.recoveries.delete(uid);
    if (this.runway.journal.entries.has(uid)) await this.runway.journal.remove(uid);
    return { outcome: done('The job is over, and what it made is kept.') };
  }

  held(): string[] {
    return [...this.runs.keys(), ...this.runway.journal.entries.keys()];
  }

  /** Runs are cut short with the process and begin again in the next, but no guest is left frozen until then. */
  async close(): Promise<void> {
    const notes = [...this.runway.journal.entries.values()].flatMap((entry) => entry.notes ?? []);
    await Promise.allSettled(notes.map(async (one) => this.runway.kind.beforeExit?.(one)));
  }

  /** It does not wait for the locks, but asks for them first, so that no other job takes them meanwhile. */
  private async recover(uid: string, locks: string[]): Promise<void> {
    const cleaned = new AbortController();
    const turn = this.runway.slots.take(locks, cleaned.signal).catch(() => undefined);
    await cleanUp(this.runway, uid);
    cleaned.abort();
    (await turn)?.();
  }

  private settles(work: Promise<unknown>): Promise<boolean> {
    return Promise.race([work.then(() => true), pause(INTERIM_MS).then(() => false)]);
  }
}
