import { type ChildProcess, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import type { Logger } from 'pino';
import { pause } from '../kube/backoff.ts';

const PATIENCE_MS = 10_000;

/** Daemons that are of use only together. Their output goes to the log. */
export class ProcessGroup {
  /** Rejects, saying why, as soon as one of them exits or `stop` aborts. */
  readonly ended: Promise<never>;
  private end: (why: Error) => void = () => {};
  private readonly members: { child: ChildProcess; exited: Promise<void> }[] = [];
  private readonly onStop = (): void => this.end(new Error('Stopped.'));

  constructor(
    private readonly log: Logger,
    private readonly signal: AbortSignal,
  ) {
    this.ended = new Promise((_, reject) => (this.end = reject));
    this.ended.catch(() => {});
    signal.addEventListener('abort', this.onStop);
  }

  start(program: string, args: string[], environment: Record<string, string> = {}): void {
    const child = spawn(program, args, { env: { ...process.env, ...environment }, stdio: ['ignore', 'pipe', 'pipe'] });
    let lastWords = '';
    for (const input of [child.stdout, child.stderr]) {
      createInterface({ input }).on('line', (line) => this.log.info({ program }, (lastWords = line)));
    }
    child.on('error', (error) => this.end(new Error(`${program} cannot be run (${error.message}). Install it.`)));
    const exited = new Promise<void>((resolve) => {
      child.on('close', (code, signal) => {
        this.end(
          new Error(`${program} ended with ${signal ?? `code ${code}`}. Its last words: ${lastWords.slice(-500)}`),
        );
        resolve();
      });
    });
    this.members.push({ child, exited });
  }

  /** Waits for as long as it takes, unless the group ends. */
  async until(condition: () => boolean | Promise<boolean>): Promise<void> {
    while (!(await Promise.race([this.ended, condition()]))) await pause(50);
  }

  /** Last started, first stopped. */
  async stop(): Promise<void> {
    this.signal.removeEventListener('abort', this.onStop);
    for (const { child, exited } of this.members.toReversed()) {
      child.kill('SIGTERM');
      const impatience = setTimeout(() => child.kill('SIGKILL'), PATIENCE_MS);
      await exited;
      clearTimeout(impatience);
    }
  }
}
