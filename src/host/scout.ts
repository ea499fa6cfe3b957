import { type ChildProcessByStdio, spawn } from 'node:child_process';
import type { Socket } from 'node:net';

/** How many paths one `stat` gets. It prints those that exist, and the last, which always does, marks its end. */
const GROUP = 34;
const END = '/./.';
const LONGEST_PATH = 4095;

/**
 * A child that touches paths ahead of us. It stays, and starts `stat` by itself, since forking this whole process each
 * time would cost more than the work that follows.
 */
export class Scout {
  /** One whose child has ended is of no more use. */
  ended = false;
  private readonly child: ChildProcessByStdio<Socket, Socket, null>;
  private waiter?: { resolve: () => void; reject: (error: Error) => void };

  constructor() {
    const limits = [`--max-args=${GROUP}`, `--max-chars=${(GROUP + 1) * (LONGEST_PATH + 1)}`];
    const stat = ['stat', '--file-system', '--printf=\\0%n\\0', '--'];
    this.child = spawn('xargs', ['--null', '--no-run-if-empty', ...limits, ...stat], {
      stdio: ['pipe', 'pipe', 'ignore'],
    }) as ChildProcessByStdio<Socket, Socket, null>;
    const end = (cause?: unknown): void => {
      this.ended = true;
      this.waiter?.reject(new Error('Cannot look at the pool, which takes xargs and stat', { cause }));
    };
    this.child.on('error', end).on('exit', end).unref();
    this.child.stdin.on('error', end).unref();
    let tail = '';
    this.child.stdout.setEncoding('latin1').unref();
    this.child.stdout.on('data', (text: string) => {
      tail = (tail + text).slice(-END.length - 2);
      if (tail === `\0${END}\0`) this.waiter?.resolve();
    });
  }

  /** Returns once the file system of each path has answered, be it with an error. One call at a time. */
  async touch(paths: string[]): Promise<void> {
    const left = paths.filter(
      (path) => path !== END && !path.includes('\0') && Buffer.byteLength(path) <= LONGEST_PATH,
    );
    while (left.length > 0) {
      const group = left.splice(0, GROUP - 1);
      await new Promise<void>((resolve, reject) => {
        this.waiter = { resolve, reject };
        this.child.stdin.write(`${group.join('\0')}\0${'/\0'.repeat(GROUP - 1 - group.length)}${END}\0`);
      });
    }
  }

  dismiss(): void {
    this.child.stdin.end();
  }
}
