import { EventEmitter, once } from 'node:events';
import { join } from 'node:path';
import { messageOf } from '../../../cim/outcome.ts';
import { publish } from '../../../host/atomic-file.ts';
import { ProcessGroup } from '../../../host/process-group.ts';
import { handedOver, run } from '../../../host/program.ts';
import type { Served } from '../contract.ts';
import { QUIET_MS } from '../in-use.ts';
import { config, script, UPLOADS } from './nginx-config.ts';
import type { Berth, ShareServer } from './server.ts';

const RELOAD_MS = 30_000;

/** An nginx for one WebDAV or HTTP share. */
export class Nginx implements ShareServer {
  failure?: string;
  /** Requests under way. */
  sessions = 0;
  private lastUse = -Infinity;
  private revision = 0;
  private readonly group: ProcessGroup;
  private readonly workers = new EventEmitter();
  private master?: { kill(signal: NodeJS.Signals): void };

  constructor(private readonly berth: Berth) {
    this.group = new ProcessGroup(berth.log, new AbortController().signal);
    this.group.ended.catch((error: unknown) => (this.failure = messageOf(error)));
  }

  get inUse(): boolean {
    return this.sessions > 0 || performance.now() - this.lastUse < QUIET_MS;
  }

  async configure(share: Served): Promise<void> {
    const { home, root, port } = this.berth;
    const { certificate = '', key = '' } = share.settings.tls ?? {};
    const files = {
      'tls.crt': certificate,
      'tls.key': key,
      'share.lua': script(share, ++this.revision),
      'nginx.conf': config(share, home, port),
    };
    for (const [name, content] of Object.entries(files)) await publish(join(home, name), content, 0o600);
    const ready = once(this.workers, `ready ${this.revision}`, { signal: AbortSignal.timeout(RELOAD_MS) }).catch(
      (error: Error) => {
        throw error.name === 'AbortError'
          ? new Error("nginx has not taken its new configuration. See the engine's log")
          : error;
      },
    );
    ready.catch(() => {});
    if (this.master) this.master.kill('SIGHUP');
    else {
      await this.dropUploads();
      const args = ['-p', '.', '-c', join(home, 'nginx.conf'), '-e', 'stderr'];
      this.master = this.group.start(
        'nginx',
        args,
        {},
        { family: true, cwd: home, files: [root], onLine: (line) => this.hear(line) },
      );
    }
    await Promise.race([ready, this.group.ended]);
  }

  async stop(): Promise<void> {
    await this.group.stop('SIGKILL');
    await this.dropUploads();
  }

  private hear(line: string): void {
    const [word, read, written] = line.split(' ');
    if (word === 'begin') this.sessions++;
    if (word === 'ready') this.workers.emit(line);
    if (word === 'unconfined' && this.workers.listenerCount('error') > 0)
      this.workers.emit(
        'error',
        new Error('nginx cannot be confined to the share. Its pod needs SYS_CHROOT, SETUID and SETGID'),
      );
    if (word !== 'end') return;
    [this.sessions, this.lastUse] = [Math.max(0, this.sessions - 1), performance.now()];
    this.berth.traffic.read += Number(read) || 0;
    this.berth.traffic.written += Number(written) || 0;
  }

  /** Only the plain files right in that folder, so that nothing which a client has moved there is lost. */
  private async dropUploads(): Promise<void> {
    const folder = `${handedOver(0)}/${UPLOADS}`;
    const partial = ['-type', 'f', '-regex', '.*/[0-9]+', '-o', '-type', 'd', '-name', UPLOADS, '-empty'];
    await run(['find', folder, '-maxdepth', '1', '(', ...partial, ')', '-delete'], { files: [this.berth.root] }).catch(
      () => {},
    );
  }
}
