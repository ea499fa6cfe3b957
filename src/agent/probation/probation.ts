import { Turns } from '../../host/turns.ts';
import { pause } from '../../kube/backoff.ts';

/** A change to the node's network that may yet be taken back. */
export interface Trial {
  /** How long it may take to do harm, after the API server has once been reached with it. */
  lingerMs: number;
  /** Whether what it changed has since been removed. */
  isMoot?(): boolean;
  keep(): Promise<void>;
  undo(): Promise<void>;
  /** The API server came back when it was undone. `alone` says that no closer suspect can be found. */
  blame(alone: boolean): void;
}

export const PATIENCE_MS = 10_000;
const PROBE_MS = 500;
const LINGERING_PROBE_MS = 2000;

/** Watches the way to the API server after changes, and undoes them if it is lost. One serves every kind. */
export class Probation {
  /** No change should begin while this holds. */
  cutOff = false;
  /** Changes that are suspected take turns here, and begin only when `idle`, so that each is judged alone. */
  readonly retrials = new Turns();
  private readonly fresh = new Map<Trial, () => void>();
  /** With when each ends. */
  private readonly lingering = new Map<Trial, number>();
  private running = false;
  private rest = new AbortController();

  /** @param reaches Tries a new connection, since an old one may outlive the way to make one. */
  constructor(
    private readonly reaches: () => Promise<boolean>,
    private readonly stop: AbortSignal,
  ) {}

  get idle(): boolean {
    return this.fresh.size === 0 && [...this.lingering.keys()].every((trial) => trial.isMoot?.());
  }

  /** Resolves when the API server has been reached with the change, or that has been undone. */
  watch(trial: Trial): Promise<void> {
    const judged = new Promise<void>((resolve) => this.fresh.set(trial, resolve));
    this.rest.abort();
    if (!this.running) void this.run();
    return judged;
  }

  private async run(): Promise<void> {
    for (this.running = true; this.fresh.size + this.lingering.size > 0 && !this.stop.aborted;) {
      const tried = [...this.fresh];
      if (await this.returns()) this.pass(tried);
      else if (!this.stop.aborted) await this.rollBack();
      this.rest = new AbortController();
      if (this.fresh.size === 0 && this.lingering.size > 0) await pause(LINGERING_PROBE_MS, this.rest.signal);
    }
    this.running = false;
    // What a stop leaves unjudged is on disk, and is taken up at the next start.
    for (const judged of this.fresh.values()) judged();
  }

  private pass(tried: [Trial, () => void][]): void {
    const now = performance.now();
    for (const [trial, judged] of tried) {
      this.fresh.delete(trial);
      this.lingering.set(trial, now + trial.lingerMs);
      judged();
    }
    for (const [trial, end] of this.lingering) if (end <= now && this.lingering.delete(trial)) void trial.keep();
  }

  /** Those that the API server was never reached with go first. If it stays away, no change was the cause. */
  private async rollBack(): Promise<void> {
    const fresh = [...this.fresh];
    this.fresh.clear();
    let back = await this.undo([...new Map(fresh).keys()], fresh.length === 1);
    if (!back) {
      const lingering = [...this.lingering.keys()].filter((trial) => !trial.isMoot?.());
      this.lingering.clear();
      back = await this.undo(lingering, lingering.length === 1);
    }
    for (const [, judged] of fresh) judged();
    while (!back && this.fresh.size === 0 && !this.stop.aborted)
      back = await pause(PROBE_MS, this.stop).then(() => this.returns());
  }

  private async undo(trials: Trial[], alone: boolean): Promise<boolean> {
    // Of two changes to one thing, the later must go first.
    await Promise.all(trials.toReversed().map((trial) => trial.undo()));
    const back = trials.length > 0 && (await this.returns());
    if (back) for (const trial of trials) trial.blame(alone);
    return back;
  }

  private async returns(): Promise<boolean> {
    for (const end = performance.now() + PATIENCE_MS; !this.stop.aborted; await pause(PROBE_MS, this.stop)) {
      this.cutOff = !(await this.reaches());
      if (!this.cutOff || performance.now() > end) break;
    }
    return !this.cutOff && !this.stop.aborted;
  }
}
