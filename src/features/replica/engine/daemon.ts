import type { ChildProcess } from 'node:child_process';
import type { FileHandle } from 'node:fs/promises';
import { createInterface } from 'node:readline';
import type { Logger } from 'pino';
import { messageOf } from '../../../cim/outcome.ts';
import { finished, start } from '../../../host/program.ts';

interface Message {
  id?: number;
  return?: unknown;
  error?: { desc: string };
  event?: string;
  data?: { 'node-name'?: string; device?: string };
}

const COMMAND = ['qemu-storage-daemon', '--chardev', 'stdio,id=qmp,signal=off', '--monitor', 'chardev=qmp'];

/** A node for a file that this process has open, so that QEMU follows no name in a pool. */
export function fileNode(file: FileHandle, more: object = {}): object {
  return { driver: 'file', filename: `/proc/${process.pid}/fd/${file.fd}`, discard: 'unmap', ...more };
}

/** One qemu-storage-daemon, and its monitor. */
export class Daemon {
  /** Aborts, saying why, when it has exited. */
  readonly ended: AbortSignal;
  /** Called when a job changes its state. */
  readonly onJobChange = new Set<() => void>();
  /** The jobs, and the members of quorums, that have had an I/O error. A reply never overtakes the event that says so. */
  readonly failed = new Set<string>();
  /** Awaited before it is asked to quit. */
  beforeEnd?: () => Promise<void>;
  private readonly child: ChildProcess = start(COMMAND, { input: true });
  private readonly exited: Promise<void>;
  private readonly calls = new Map<number, (answer: Message) => void>();
  private lastId = 0;

  constructor(private readonly log: Logger) {
    const ending = new AbortController();
    this.ended = ending.signal;
    this.child.stdin?.on('error', () => {});
    if (this.child.stdout)
      createInterface({ input: this.child.stdout }).on('line', (line) => {
        if (line.endsWith('}')) this.hear(JSON.parse(line) as Message);
      });
    this.exited = finished(this.child, COMMAND, { onOutput: () => {} })
      .then(
        () => 'qemu-storage-daemon has stopped',
        (error: unknown) =>
          this.child.signalCode ? `qemu-storage-daemon ended with ${this.child.signalCode}` : messageOf(error),
      )
      .then((desc) => {
        if (!this.child.killed && this.child.exitCode !== 0) log.warn(desc);
        ending.abort(new Error(desc));
        for (const answer of this.calls.values()) answer({ error: { desc } });
      });
    this.call('qmp_capabilities').catch(() => {});
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  async call<T = unknown>(execute: string, args: object = {}): Promise<T> {
    this.ended.throwIfAborted();
    const id = ++this.lastId;
    const answered = new Promise<Message>((resolve) => this.calls.set(id, resolve));
    this.child.stdin?.write(`${JSON.stringify({ execute, arguments: args, id })}\n`);
    const answer = await answered.finally(() => this.calls.delete(id));
    if (answer.error) throw new Error(answer.error.desc);
    return answer.return as T;
  }

  /** For a command whose failure must not hide the one that led to it. */
  async undo(execute: string, args: object): Promise<void> {
    await this.call(execute, args).catch((error: unknown) => this.log.debug(`${execute}: ${messageOf(error)}`));
  }

  async addNode(name: string, options: object): Promise<void> {
    await this.call('blockdev-add', { ...options, 'node-name': name });
  }

  /** By default QEMU leaves the 101st caller waiting, and that may be the engine, come to copy a volume's changes. */
  async listen(path: string): Promise<void> {
    await this.call('nbd-server-start', { addr: { type: 'unix', data: { path } }, 'max-connections': 0 });
  }

  async export(id: string, node: string, name: string, more: object = {}): Promise<void> {
    await this.call('block-export-add', { type: 'nbd', id, 'node-name': node, name, ...more });
  }

  /** Returns once the export has let go of its node. `safe` fails while a client is connected. */
  async unexport(id: string, mode: 'safe' | 'hard'): Promise<void> {
    await this.call('block-export-del', { id, mode });
    while ((await this.call<{ id: string }[]>('query-block-exports')).some((one) => one.id === id));
  }

  /** Returns whether it wrote out all that it had. */
  async quit(): Promise<boolean> {
    await this.beforeEnd?.();
    await this.call('quit').catch(() => {});
    await this.exited;
    return this.child.exitCode === 0;
  }

  kill(): Promise<void> {
    this.child.kill('SIGKILL');
    return this.exited;
  }

  private hear(message: Message): void {
    const { id, event, data } = message;
    if (id !== undefined) this.calls.get(id)?.(message);
    else if (event === 'JOB_STATUS_CHANGE') for (const listener of this.onJobChange) listener();
    else if (event === 'QUORUM_REPORT_BAD' || event === 'BLOCK_JOB_ERROR')
      this.failed.add(data?.['node-name'] ?? data?.device ?? '');
  }
}
