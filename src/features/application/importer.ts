import { endedOnRequest, JobError, type JobReport, pastDeadline, SUSPENDED } from '../../cim/job.ts';
import { done, type Outcome, working } from '../../cim/outcome.ts';
import { formatSeconds, secondsOf } from '../../cim/units.ts';
import type { Errand, Judgement } from '../../controller/planner.ts';
import { install, type Progress } from './install.ts';
import type { ApplicationImport } from './schema.ts';

/** How long one pass goes on, before the status is written and `requestedState` is looked at. */
const SLICE_MS = 1000;
/** Each holds a package in memory. */
const MOST_AT_ONCE = 2;

type Status = NonNullable<Judgement<ApplicationImport>['status']>;

/** The controller's half of imports, for one term. It begins once the node has read the package. */
export class Importer {
  private readonly underWay = new Map<string, { uid: string; steps: AsyncGenerator<Progress, Progress> }>();

  forget(key: string): void {
    this.underWay.delete(key);
  }

  async pass(
    key: string,
    job: ApplicationImport,
    read: JobReport & { content?: string },
    errand: Errand,
  ): Promise<{ outcome: Outcome; status: Status }> {
    const { content = '', ...report } = read;
    const seconds = (): number => (Date.now() - Date.parse(report.startTime ?? '')) / 1000;
    const status: Status = { ...report, ...job.status };
    const halt = this.haltOf(key, job, seconds(), errand);
    if (halt) {
      this.forget(key);
      return { outcome: halt, status };
    }
    try {
      const { done: over, value } = await this.slice(key, job, content, errand);
      const outcome: Outcome = over
        ? { ...done(value.message), jobState: 'Completed' }
        : { ...working(value.message, value.percent), jobState: 'Running' };
      if (over) this.forget(key);
      else errand.wakeIn(0);
      return { outcome, status: { ...report, ...value.status, elapsedTime: formatSeconds(seconds()) } };
    } catch (error) {
      this.forget(key);
      if (error instanceof JobError) return { outcome: error.outcome, status };
      throw error;
    }
  }

  private haltOf(key: string, { spec }: ApplicationImport, seconds: number, errand: Errand): Outcome | undefined {
    const left = spec.deadline ? secondsOf(spec.deadline) - seconds : Infinity;
    const end = endedOnRequest(spec) ?? (spec.deadline && left < 0 ? pastDeadline(spec.deadline).outcome : undefined);
    if (end) return end;
    errand.wakeIn(1000 * left);
    if (spec.requestedState === 'Suspend') return { ...working(SUSPENDED), jobState: 'Suspended' };
    if (this.underWay.has(key) || this.underWay.size < MOST_AT_ONCE) return undefined;
    errand.wakeIn(SLICE_MS);
    return { ...working(`Queued. The controller runs ${MOST_AT_ONCE} imports at once.`), jobState: 'Starting' };
  }

  private async slice(
    key: string,
    job: ApplicationImport,
    content: string,
    errand: Errand,
  ): Promise<IteratorResult<Progress, Progress>> {
    const [account, known, { uid }] = [errand.account(), this.underWay.get(key), job.metadata];
    const steps = known?.uid === uid ? known.steps : install(job, Buffer.from(content, 'base64'), account);
    this.underWay.set(key, { uid, steps });
    for (const until = performance.now() + SLICE_MS; ;) {
      const step = await steps.next();
      if (step.done || performance.now() > until) return step;
    }
  }
}
