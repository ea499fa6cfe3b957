import type { JobReport } from '../../cim/job.ts';
import { formatSeconds } from '../../cim/units.ts';

const WINDOW_MS = 10_000;

/** Counts a job's bytes, and works out its rate from them. */
export class Meter {
  total?: number;
  done = 0;
  private samples: { at: number; done: number }[] = [];

  /** 100 is for a result that is on disk, which is not the meter's to say. */
  get percent(): number {
    return this.total ? Math.min(99, Math.floor((100 * this.done) / this.total)) : 0;
  }

  /** Forgets the rate, as after a pause. */
  restart(now: number): void {
    this.samples = [{ at: now, done: this.done }];
  }

  read(now: number): Pick<JobReport, 'bytesDone' | 'bytesTotal' | 'bytesPerSecond' | 'timeLeft'> {
    if (this.samples.length === 0) return {};
    const bytes = { bytesDone: Math.min(this.total ?? Infinity, Math.round(this.done)), bytesTotal: this.total };
    this.samples = [...this.samples.filter(({ at }) => now - at <= WINDOW_MS), { at: now, done: this.done }];
    const [first = { at: now, done: this.done }] = this.samples;
    const rate = now > first.at ? Math.max(0, Math.round((1000 * (this.done - first.done)) / (now - first.at))) : 0;
    const left = (this.total ?? 0) - bytes.bytesDone;
    return {
      ...bytes,
      bytesPerSecond: rate,
      timeLeft: rate > 0 && left > 0 ? formatSeconds(Math.ceil(left / rate)) : undefined,
    };
  }
}
