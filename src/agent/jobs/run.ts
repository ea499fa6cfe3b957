import type { Logger } from 'pino';
import type { Owner } from '../../cim/assignment.ts';
import { endedOnRequest, type JobControl, JobError, type JobReport, pastDeadline, SUSPENDED } from '../../cim/job.ts';
import { done, messageOf, type Outcome, Trouble, working } from '../../cim/outcome.ts';
import { bytesOf, formatSeconds, secondsOf } from '../../cim/units.ts';
import { codeOf } from '../../host/atomic-file.ts';
import { delayAfter, pause } from '../../kube/backoff.ts';
import type { Result } from '../driver.ts';
import { Interrupted, type Job, type JobKind, TryAgain } from './job.ts';
import type { Journal } from './journal.ts';
import type { JobSlots } from './slots.ts';
import { Work } from './work.ts';

export interface Runway<Order extends JobControl, Notes extends object> {
  kind: JobKind<Order, Notes>;
  journal: Journal<Partial<Notes>>;
  slots: JobSlots;
  log: Logger;
}

/** A job that brings its agent down must not do so for ever. */
const MOST_ATTEMPTS = 50;
/** Nor must one that brings its engine down. */
const MOST_INTERRUPTIONS = 20;
const RETRY_BACKOFF = { firstMs: 100, longestMs: 5000 };
const UNDO_BACKOFF = { firstMs: 250, longestMs: 10_000 };

/** Undoes what a job's notes say, for as long as it takes. */
export async function cleanUp<Notes extends object>(
  { kind, journal, log }: Runway<never, Notes>,
  uid: string,
  onFailure?: (why: string) => void,
): Promise<void> {
  for (let failures = 1; ; failures++) {
    const notes = journal.entries.get(uid)?.notes;
    if (!notes) return;
    try {
      await kind.undo(notes);
      return await journal.update(uid, { notes: undefined });
    } catch (error) {
      log.warn({ uid }, `cannot clean up after a job yet: ${messageOf(error)}`);
      onFailure?.(messageOf(error));
      await pause(delayAfter(failures, UNDO_BACKOFF));
    }
  }
}

/** One job's way through CIM's states, in one life of the agent. */
export class Run<Order extends JobControl, Notes extends object> {
  /** Resolves once the job has ended and been cleaned up after. */
  readonly over: Promise<void>;
  result?: Result<object>;
  abandoned = false;
  private readonly work: Work;
  private stage: 'Queued' | 'Working' | 'CleaningUp' = 'Queued';
  private waitingFor?: string;
  private giveBack = (): void => {};
  private startTime?: string;
  private whileSuspended?: JobReport;

  /** @param recovered Resolves when what a crash left behind has been undone. */
  constructor(
    private readonly runway: Runway<Order, Notes>,
    private readonly owner: Owner,
    private order: Order,
    recovered: Promise<unknown>,
  ) {
    this.work = new Work(order.bandwidthLimit === undefined ? undefined : bytesOf(order.bandwidthLimit));
    this.startTime = runway.journal.entries.get(owner.uid)?.startTime;
    this.steer(order);
    this.over = recovered.then(() => this.live());
  }

  /** Acts on `requestedState`, and on the deadline. */
  steer(order: Order): void {
    this.order = order;
    const asked = endedOnRequest(order);
    if (asked) this.work.end(new Trouble(asked), { atOnce: order.requestedState === 'Kill' });
    else if (order.deadline && this.elapsedSeconds > secondsOf(order.deadline)) {
      this.work.end(pastDeadline(order.deadline));
    } else if (order.requestedState === 'Suspend') this.work.suspend();
    else this.work.resume();
  }

  /** For a job whose resource is gone. */
  abandon(): void {
    this.abandoned = true;
    this.steer({ ...this.order, requestedState: 'Kill' });
  }

  /** A job that stands still reports the same each time, so that nothing is written for it. */
  snapshot(): Result<object> {
    if (this.result && !this.abandoned) return this.result;
    const { phase, suspended, signal, meter } = this.work;
    const as = (jobState: Outcome['jobState'], message: string): Outcome => ({
      ...working(message, meter.percent),
      jobState,
    });
    if (suspended && this.stage !== 'CleaningUp') {
      this.whileSuspended ??= { ...this.measure(), bytesPerSecond: undefined, timeLeft: undefined };
      return {
        outcome: as('Suspended', SUSPENDED),
        report: this.whileSuspended,
      };
    }
    this.whileSuspended = undefined;
    if (this.stage === 'Queued') {
      const message = `Queued. The node runs ${this.runway.slots.limit} jobs at once (the chart's agent.maxJobs), and no two on the same thing.`;
      return { outcome: as('New', this.waitingFor ?? message), report: { startTime: this.startTime } };
    }
    const state = signal.aborted ? 'ShuttingDown' : phase ? 'Running' : 'Starting';
    return { outcome: as(state, phase ?? 'Starting.'), report: this.measure() };
  }

  private get elapsedSeconds(): number {
    return this.startTime ? (Date.now() - Date.parse(this.startTime)) / 1000 : 0;
  }

  private measure(): JobReport {
    const elapsedTime = this.startTime && formatSeconds(this.elapsedSeconds);
    return { startTime: this.startTime, elapsedTime, ...this.work.meter.read(performance.now()) };
  }

  private async live(): Promise<void> {
    const { uid } = this.owner;
    let result: Result<object>;
    try {
      const { message, report } = await this.persevere();
      this.work.meter.done = this.work.meter.total ?? this.work.meter.done;
      result = { outcome: { ...done(message), jobState: 'Completed' }, report: { ...this.summary(), ...report } };
    } catch (error) {
      const outcome = outcomeOf(this.work.signal.aborted ? this.work.signal.reason : error);
      if (outcome.jobState === 'Exception') this.runway.slots.use.fail('ErroneousTransfer');
      result = { outcome: { ...outcome, percentComplete: this.work.meter.percent }, report: this.summary() };
    }
    this.stage = 'CleaningUp';
    this.work.phase = 'Cleaning up.';
    await this.runway.journal
      .update(uid, { result: this.abandoned ? undefined : result })
      .catch((error: unknown) => this.runway.log.error({ uid }, messageOf(error)));
    await this.undo();
    this.giveBack();
    this.result = result;
  }

  private undo(): Promise<void> {
    return cleanUp(
      this.runway,
      this.owner.uid,
      (why) => (this.work.phase = `Cleaning up, which has failed so far: ${why}`),
    );
  }

  private async persevere(): ReturnType<JobKind<Order, Notes>['run']> {
    const { kind, slots, journal } = this.runway;
    const attempts = (journal.entries.get(this.owner.uid)?.attempts ?? 0) + 1;
    for (let refusals = 1; ; refusals++) {
      await this.work.pace();
      const locks = await kind.locks(this.order);
      this.giveBack = await slots.take(locks, this.work.signal);
      try {
        return await this.attempt(attempts, locks);
      } catch (error) {
        if (!(error instanceof TryAgain) || this.work.signal.aborted) throw error;
        this.giveBack();
        [this.giveBack, this.stage, this.waitingFor] = [() => {}, 'Queued', error.message];
        await pause(delayAfter(refusals, RETRY_BACKOFF), this.work.signal);
      }
    }
  }

  private async attempt(attempts: number, locks: string[]): ReturnType<JobKind<Order, Notes>['run']> {
    const { journal, kind, log } = this.runway;
    const { uid } = this.owner;
    await this.work.pace();
    if (attempts > MOST_ATTEMPTS) {
      throw new JobError(
        'Failed',
        `The agent was restarted ${MOST_ATTEMPTS} times during this job. See why in its pod's events, and create the job again.`,
      );
    }
    this.stage = 'Working';
    this.startTime ??= new Date().toISOString();
    await journal.update(uid, { attempts, startTime: this.startTime, locks });
    const job: Job<Order, Notes> = {
      owner: this.owner,
      order: () => this.order,
      work: this.work,
      resumed: attempts > 1,
      note: (notes) => journal.update(uid, { notes: { ...journal.entries.get(uid)?.notes, ...notes } }),
    };
    for (let interruptions = 0; ; interruptions++) {
      try {
        return await kind.run({ ...job, resumed: job.resumed || interruptions > 0 });
      } catch (error) {
        if (!(error instanceof Interrupted) || interruptions === MOST_INTERRUPTIONS) throw error;
        log.warn({ uid }, `a job begins again: ${error.message}`);
        await this.undo();
        this.work.phase = undefined;
        await this.work.pace();
      }
    }
  }

  private summary(): JobReport {
    const report = this.measure();
    const bytesPerSecond = report.bytesDone && Math.round(report.bytesDone / Math.max(0.001, this.elapsedSeconds));
    return { ...report, bytesPerSecond, timeLeft: undefined };
  }
}

function outcomeOf(error: unknown): Outcome {
  if (error instanceof JobError || error instanceof Trouble) return error.outcome;
  const full =
    ['ENOSPC', 'EDQUOT'].includes(codeOf(error) ?? '') ||
    /No space left on device|quota exceeded/.test(messageOf(error));
  const message = full
    ? `The disk is full. Free some space, and create the job again. (${messageOf(error)})`
    : messageOf(error);
  return new JobError('Failed', message).outcome;
}
