import { once } from 'node:events';
import { chmod, mkdir, rm } from 'node:fs/promises';
import { connect } from 'node:net';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { publish } from '../../../host/atomic-file.ts';
import { requireFree } from '../../../host/ports.ts';
import { keepRunning, type ProcessGroup } from '../../../host/process-group.ts';
import { run } from '../../../host/program.ts';
import { accountEnvironment, writeAccounts } from '../unix-accounts.ts';
import { FOLDERS, globalSection } from './config.ts';

interface Process {
  server_id: { pid: string };
}

export interface Connections {
  sessions: (Process & { uid: number })[];
  /** Connections to shares. */
  trees: (Process & { service: string; tcon_id: string })[];
}

const DEADLINE_MS = 30_000;

/** Keeps smbd running, and speaks to it through Samba's own tools. Its home is made afresh at each start of the engine. */
export class Samba {
  readonly config: string;
  /** Why it is not serving, if it is not. */
  problem?: string = 'Samba is starting.';
  readonly prepared: Promise<void>;

  constructor(
    readonly home: string,
    readonly port: number,
    private readonly log: Logger,
  ) {
    this.config = join(home, 'smb.conf');
    this.prepared = this.prepare();
  }

  async run(stop: AbortSignal): Promise<void> {
    await this.prepared;
    const start = async (group: ProcessGroup): Promise<void> => {
      await requireFree(this.port, 'smb.port');
      group.start(
        'smbd',
        ['--foreground', '--no-process-group', '--debug-stdout', `--configfile=${this.config}`],
        accountEnvironment(this.home),
        { family: true },
      );
      await group.until(() => this.listens());
    };
    await keepRunning(this.log, stop, start, (problem) => (this.problem = problem));
  }

  tool(program: string, ...args: string[]): Promise<string> {
    return this.toolWith(this.config, program, args);
  }

  /** A share must have its rights before it is served, and Samba 4.22 gives them only to one that it finds configured. */
  async setRights(share: string, rights: string): Promise<void> {
    const config = join(this.home, 'rights.conf');
    await publish(config, `${globalSection(this.home, this.port)}[${share}]\npath = /nonexistent\n`);
    await this.toolWith(config, 'sharesec', ['--force', `--replace=${rights}`, share]);
  }

  async connections(): Promise<Connections> {
    if (this.problem) return { sessions: [], trees: [] };
    const listed = JSON.parse(await this.tool('smbstatus', '--json')) as Record<string, object | undefined>;
    return { sessions: Object.values(listed.sessions ?? {}), trees: Object.values(listed.tcons ?? {}) };
  }

  private toolWith(config: string, program: string, args: string[]): Promise<string> {
    const environment = Object.entries(accountEnvironment(this.home)).map(([name, value]) => `${name}=${value}`);
    const naming = program === 'testparm' ? config : `--configfile=${config}`;
    return run(['env', ...environment, program, naming, ...args], { deadlineMs: DEADLINE_MS });
  }

  private async prepare(): Promise<void> {
    await rm(this.home, { recursive: true, force: true });
    for (const folder of [...Object.values(FOLDERS), 'shares'])
      await mkdir(join(this.home, folder), { recursive: true });
    await chmod(join(this.home, 'private'), 0o700);
    await writeAccounts(this.home, []);
    await publish(this.config, globalSection(this.home, this.port));
  }

  private listens(): Promise<boolean> {
    const socket = connect(this.port, '127.0.0.1');
    return once(socket, 'connect')
      .then(
        () => true,
        () => false,
      )
      .finally(() => socket.destroy());
  }
}
