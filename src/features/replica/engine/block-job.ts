import { Bell } from './bell.ts';
import type { Daemon } from './daemon.ts';
import { uniqueName } from './unit.ts';

interface JobInfo {
  id: string;
  status: string;
  error?: string;
  'current-progress': number;
  'total-progress': number;
}

/** Whoever wants a copy made. */
export interface Watcher {
  signal: AbortSignal;
  /** Asked again and again, since the priority may change. 0 is no limit. */
  bytesPerSecond(): number;
  progress(done: number, total: number): void;
}

const LOOK_MS = 250;

/** One of QEMU's jobs. It is cancelled when its scope ends. */
export class BlockJob {
  private readonly id = uniqueName('job');
  private readonly bell = new Bell();

  private constructor(
    private readonly daemon: Daemon,
    private speed: number,
    private readonly live: boolean,
  ) {}

  static async start(
    daemon: Daemon,
    command: 'blockdev-mirror' | 'blockdev-backup',
    args: object,
    speed = 0,
  ): Promise<BlockJob> {
    const job = new BlockJob(daemon, speed, 'copy-mode' in args);
    // Little is kept in flight, because the volume's writer waits for it whenever the graph changes.
    const inFlight = command === 'blockdev-mirror' ? { 'buf-size': 4 * 2 ** 20 } : { 'x-perf': { 'max-workers': 8 } };
    await daemon.call(command, { ...args, ...inFlight, speed, 'job-id': job.id, 'auto-dismiss': false });
    daemon.onJobChange.add(job.bell.ring);
    return job;
  }

  /** Returns when it has copied all that it was to. A mirror then goes on until its scope ends. */
  async finish(watcher: Watcher): Promise<void> {
    for (; ; await this.bell.wait(LOOK_MS, watcher.signal)) {
      watcher.signal.throwIfAborted();
      const { status, 'current-progress': done, 'total-progress': total } = await this.check();
      if (status === 'ready' || status === 'concluded') return;
      watcher.progress(done, total);
      if (this.speed === watcher.bytesPerSecond()) continue;
      this.speed = watcher.bytesPerSecond();
      // It may have just ended.
      await this.daemon.undo('block-job-set-speed', { device: this.id, speed: this.speed });
    }
  }

  /** Throws if it has had an error. */
  async check(): Promise<JobInfo> {
    const info = await this.info();
    if (info && !info.error && !this.daemon.failed.delete(this.id)) return info;
    throw new Error(`The copy failed: ${info?.error ?? 'Input/output error'}`);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    // QEMU 7.2 frees a mirror's memory under the writes in flight, unless it ends by a soft cancel once it is ready.
    if (this.live) await this.reach('ready', 'standby');
    await this.daemon.undo('block-job-cancel', { device: this.id, force: !this.live });
    await this.reach();
    await this.daemon.undo('job-dismiss', { id: this.id });
    this.daemon.onJobChange.delete(this.bell.ring);
  }

  /** Waits for one of these states, or for its end. */
  private async reach(...states: string[]): Promise<void> {
    const state = async (): Promise<string> => (await this.info().catch(() => undefined))?.status ?? 'concluded';
    while (![...states, 'concluded'].includes(await state())) await this.bell.wait(LOOK_MS);
  }

  private async info(): Promise<JobInfo | undefined> {
    return (await this.daemon.call<JobInfo[]>('query-jobs')).find(({ id }) => id === this.id);
  }
}
