import { type ChildProcess, spawn } from 'node:child_process';
import type { FileHandle } from 'node:fs/promises';
import { createInterface } from 'node:readline';
import type { Logger } from 'pino';
import { delayAfter, pause } from '../kube/backoff.ts';

const PATIENCE_MS = 10_000;

export interface MemberOptions {
  /** Its children end with it. */
  family?: boolean;
  cwd?: string;
  /** Open files, which it finds from descriptor 3 on. */
  files?: FileHandle[];
  /** Takes its standard output, in place of the log. */
  onLine?: (line: string) => void;
  /** Lines that follow the cause of its end, and are not that cause. */
  afterword?: RegExp;
}

/** Kills a process that leads a group, and all that it has started. */
export function killFamily({ pid }: ChildProcess): void {
  try {
    if (pid) process.kill(-pid, 'SIGKILL');
  } catch {
    // None is left.
  }
}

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

  start(
    program: string,
    args: string[],
    environment: Record<string, string> = {},
    options: MemberOptions = {},
  ): ChildProcess {
    const { family = false, cwd, files = [], onLine, afterword } = options;
    const child = spawn(program, args, {
      env: { ...process.env, ...environment },
      cwd,
      detached: family,
      stdio: ['ignore', 'pipe', 'pipe', ...files.map(({ fd }) => fd)],
    });
    let lastWords = '';
    const logged = (line: string): void => {
      this.log.info({ program }, line);
      if (!afterword?.test(line)) lastWords = line;
    };
    if (child.stdout) createInterface({ input: child.stdout }).on('line', onLine ?? logged);
    if (child.stderr) createInterface({ input: child.stderr }).on('line', logged);
    if (family) child.on('exit', () => killFamily(child));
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
    return child;
  }

  /** Waits for as long as it takes, unless the group ends. */
  async until(condition: () => boolean | Promise<boolean>): Promise<void> {
    while (!(await Promise.race([this.ended, condition()]))) await pause(50);
  }

  /** Last started, first stopped. */
  async stop(how: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    this.signal.removeEventListener('abort', this.onStop);
    for (const { child, exited } of this.members.toReversed()) {
      child.kill(how);
      const impatience = setTimeout(() => child.kill('SIGKILL'), PATIENCE_MS);
      await exited;
      clearTimeout(impatience);
    }
  }
}

const BACKOFF = { firstMs: 250, longestMs: 5000 };

/** Starts a group again whenever it ends, until `stop` aborts. `onProblem` hears why it is not running, and nothing when it is. */
export async function keepRunning(
  log: Logger,
  stop: AbortSignal,
  start: (group: ProcessGroup) => Promise<void>,
  onProblem: (problem?: string) => void,
  how?: NodeJS.Signals,
): Promise<void> {
  let problem: string | undefined;
  for (let failures = 0; !stop.aborted; await pause(delayAfter(++failures, BACKOFF), stop)) {
    const group = new ProcessGroup(log, stop);
    try {
      await start(group);
      [problem, failures] = [undefined, 0];
      onProblem();
      await group.ended;
    } catch (error) {
      if (!stop.aborted && problem !== (error as Error).message) log.error((error as Error).message);
      onProblem((problem = (error as Error).message));
    } finally {
      await group.stop(how);
    }
  }
}
