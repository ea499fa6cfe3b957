import type { Host } from '../../agent/driver.ts';
import { requireSpace } from '../../agent/jobs/files.ts';
import type { Job } from '../../agent/jobs/job.ts';
import { JobError } from '../../cim/job.ts';
import { secondsOf } from '../../cim/units.ts';
import { Output } from '../../host/output.ts';
import { type Beginning, Ledger } from './ledger.ts';
import type { Medium } from './media/medium.ts';
import { isBlank, Recorder } from './recorder.ts';
import { roomOf, stampAt, type TapeRoom, type Whereabouts } from './room.ts';
import type { CopyOrder } from './copy/schema.ts';
import type { Activity } from './schema.ts';

type Order = Pick<CopyOrder, 'writeMode' | 'verify' | 'idleTimeout' | 'fingerprint'>;
export type Finished = { message: string; report: object };

/** A job's hold on its tapes, whose locks the runner has taken. They are let go however it ends. */
export class Transaction {
  private readonly room: TapeRoom;
  private readonly ledger: Ledger;
  private readonly held = new Map<Whereabouts, Medium | undefined>();
  /** What makes this job the same as one before it. */
  private readonly request: unknown;
  private readonly watchdog: NodeJS.Timeout;

  private constructor(
    host: Host,
    private readonly job: Job<Order, object>,
  ) {
    this.request = [job.owner.kind, job.owner.namespace, job.owner.name, job.order().fingerprint];
    this.room = roomOf(host);
    this.ledger = new Ledger(host);
    const { idleTimeout } = job.order();
    let usedAt = performance.now();
    this.watchdog = setInterval(() => {
      if (!job.work.suspended) usedAt = performance.now();
      else if (performance.now() - usedAt > 1000 * secondsOf(idleTimeout)) {
        job.work.end(
          new JobError(
            'Timeout',
            `The job held its tapes for ${idleTimeout} without using them. Create it again, with a longer idleTimeout if need be.`,
          ),
        );
      }
    }, 250);
  }

  static async run(
    host: Host,
    job: Job<Order, object>,
    work: (transaction: Transaction) => Promise<Finished>,
  ): Promise<Finished> {
    const transaction = new Transaction(host, job);
    try {
      return await work(transaction);
    } finally {
      clearInterval(transaction.watchdog);
      await Promise.allSettled([...transaction.held.keys()].map((tape) => transaction.release(tape)));
    }
  }

  async acquire(tape: Whereabouts, access: { write: boolean }): Promise<Medium> {
    this.held.set(tape, undefined);
    this.show(tape, 'Acquired');
    this.job.work.phase = `Loading ${tape.name}.`;
    const medium = await this.room.open(tape, { ...access, signal: this.job.work.signal });
    this.held.set(tape, medium);
    await this.job.work.pace();
    return medium;
  }

  show(tape: Whereabouts, activity: Activity): void {
    this.room.show(tape, this.job.owner, activity);
  }

  async release(tape: Whereabouts): Promise<void> {
    const medium = this.held.get(tape);
    this.held.delete(tape);
    await Promise.resolve(medium?.close()).finally(() => this.show(tape, 'Idle'));
  }

  /** The result of this same job, if it has been done before and `stillThere` finds what it made. */
  async earlier(stillThere: (inode?: string) => Promise<boolean>): Promise<Finished | undefined> {
    const done = await this.ledger.read('done', this.request);
    return done && (await stillThere(done.inode))
      ? { message: `This job was done at ${done.at}, and nothing is changed.`, report: done.report }
      : undefined;
  }

  /** Only a blank tape is written again: on any other, that could destroy what has come since. */
  async earlierOn(tape: Whereabouts): Promise<Finished | undefined> {
    const earlier = await this.earlier(async (inode) => {
      if (inode && tape.image && !(await stampAt(tape.image)).startsWith(`${inode}:`)) return false;
      // For reading, since a finished tape may well have been write-protected since.
      const blank = await isBlank(await this.acquire(tape, { write: false }));
      await this.release(tape);
      return !blank;
    });
    // A crash may have left the record tied to an inode, which the next append replaces.
    if (earlier && this.job.resumed) await this.record(earlier.report);
    return earlier;
  }

  /** Records the job as done. With `inode` that holds only once that file is in its place. */
  async record(report: object, inode?: string): Promise<void> {
    await this.ledger.write('done', this.request, { at: new Date().toISOString(), report, inode });
  }

  /** Acquires a target. One that is not to be written may hold anything. An image must have room for `bytes`. */
  async recorder(tape: Whereabouts, { writes, bytes = 0 }: { writes: boolean; bytes?: number }): Promise<Recorder> {
    const { owner, work } = this.job;
    const medium = await this.acquire(tape, { write: writes });
    const { verify } = this.job.order();
    const writeMode = writes ? this.job.order().writeMode : 'Overwrite';
    const known = this.room.catalogues.get(tape.key);
    this.show(tape, 'Positioning');
    work.phase = `Positioning ${tape.name}.`;
    if (tape.image) {
      await Output.discard(tape.image);
      const output = bytes > 0 && (await Output.begin(tape.image));
      if (output) await requireSpace(output, bytes).finally(() => output.close());
      return Recorder.begin(
        medium,
        { writeMode, verify, catalogue: known?.stamp === (await stampAt(tape.image)) ? known.catalogue : undefined },
        work,
      );
    }
    const last = await this.ledger.read('writers', tape.key);
    const begun = last?.uid === owner.uid ? last : undefined;
    const onBegin = (beginning: Omit<Beginning, 'uid'>): Promise<void> => {
      this.room.catalogues.set(tape.key, {});
      return this.ledger.write('writers', tape.key, { uid: owner.uid, ...beginning });
    };
    return Recorder.begin(
      medium,
      { writeMode, verify, catalogue: begun ? undefined : known?.catalogue, begun, onBegin },
      work,
    );
  }

  /** Verifies and commits what was written, and records the job as done. Returns `report` with what was written. */
  async commit(tape: Whereabouts, recorder: Recorder, report: object): Promise<object> {
    const { work } = this.job;
    await recorder.settle();
    await work.pace();
    const whole = { ...report, ...recorder.recorded };
    await recorder.tape.commit((inode) => this.record(whole, inode));
    if (tape.image) await this.record(whole);
    const {
      catalogue,
      tape: { format },
    } = recorder;
    if (!tape.image) this.room.catalogues.set(tape.key, { catalogue });
    else if (catalogue) this.room.catalogues.set(tape.key, { catalogue, format, stamp: await stampAt(tape.image) });
    return whole;
  }
}
