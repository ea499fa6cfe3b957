import { existsSync } from 'node:fs';
import { mkdir, readdir, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Logger } from 'pino';
import { messageOf } from '../../../cim/outcome.ts';
import { publish } from '../../../host/atomic-file.ts';
import { depthOnDisk, readMounts } from '../../../host/mounts.ts';
import { requireFree } from '../../../host/ports.ts';
import { ProcessGroup } from '../../../host/process-group.ts';
import { delayAfter, pause } from '../../../kube/backoff.ts';
import { busConfig, type EngineSettings, ganeshaConfig } from './engine-config.ts';
import { type Layout, mountTable, type Notice, readExport } from './layout.ts';
import { answersNullCall, NFS, RPCBIND } from './null-call.ts';

const RPCBIND_PORT = 111;
const BACKOFF = { firstMs: 250, longestMs: 5000 };

/** Runs Ganesha with its bus and, where the host has none, rpcbind. It needs neither the agent nor the cluster. */
export class NfsEngine {
  private serving = false;
  private problem?: string;

  constructor(
    private readonly layout: Layout,
    private readonly settings: EngineSettings,
    private readonly log: Logger,
  ) {}

  /** Only a Ganesha that has served and then stopped answering is worth a restart. One with many exports starts slowly. */
  async alive(): Promise<string | undefined> {
    const hung = this.serving && !(await answersNullCall(this.settings.port, NFS, 20_000)) && this.serving;
    return hung ? 'NFS-Ganesha does not answer' : undefined;
  }

  async ready(): Promise<string | undefined> {
    return this.serving ? this.alive() : (this.problem ?? 'NFS-Ganesha is starting');
  }

  async run(stop: AbortSignal): Promise<void> {
    const { run, exports, state, notice } = this.layout;
    // Other engines' clients must get through the folder above.
    await mkdir(dirname(run), { recursive: true });
    for (const path of [run, exports, join(state, 'recovery')]) await mkdir(path, { recursive: true, mode: 0o700 });
    await this.announce(undefined);
    for (let failures = 0; !stop.aborted; await pause(delayAfter(++failures, BACKOFF), stop)) {
      const group = new ProcessGroup(this.log, stop);
      try {
        await this.start(group);
        failures = 0;
        await group.ended;
      } catch (error) {
        if (!stop.aborted && this.problem !== messageOf(error)) await this.announce(messageOf(error));
      } finally {
        this.serving = false;
        await group.stop();
      }
    }
    await rm(notice, { force: true });
  }

  private async start(group: ProcessGroup): Promise<void> {
    const { layout, settings } = this;
    await requireFree(settings.port, 'nfs.port');
    if (settings.v3) await requireFree(settings.mountPort, 'nfs.mountPort');
    const [config, bus, pid] = [
      join(layout.run, 'ganesha.conf'),
      join(layout.run, 'bus.conf'),
      join(layout.run, 'ganesha.pid'),
    ];
    await writeFile(config, ganeshaConfig(layout, settings, await onlyMounted(layout)));
    await writeFile(bus, busConfig(layout));
    await publish(layout.mountTable, await mountTable());
    await rm(layout.bus, { force: true });
    group.start('dbus-daemon', ['--nofork', '--nopidfile', '--nosyslog', `--config-file=${bus}`]);
    const portMapped = (): Promise<boolean> => answersNullCall(RPCBIND_PORT, RPCBIND, 5000);
    if (settings.v3 && !(await portMapped())) {
      await requireFree(RPCBIND_PORT, 'nfs.enableV3');
      group.start('rpcbind', ['-f']);
      await group.until(portMapped);
    }
    await group.until(() => existsSync(layout.bus));
    const environment = { DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${layout.bus}` };
    // Ganesha 6 follows a fatal error with a stack.
    group.start('ganesha.nfsd', ['-F', '-f', config, '-p', pid, '-L', 'STDOUT'], environment, {
      afterword: /gsh_backtrace/,
    });
    await group.until(() => answersNullCall(settings.port, NFS, 5000));
    this.serving = true;
    await this.announce(undefined);
    this.log.info({ port: settings.port }, 'serving NFS');
  }

  private async announce(problem: string | undefined): Promise<void> {
    this.problem = problem;
    if (problem) this.log.error(problem);
    const notice: Notice = { version: 1, port: this.settings.port, v3: this.settings.v3, problem };
    await publish(this.layout.notice, JSON.stringify(notice));
  }
}

/** If some share's disk is missing, the files of the others. Ganesha would serve the directory beneath that disk. */
async function onlyMounted(layout: Layout): Promise<string[] | undefined> {
  const mounts = await readMounts();
  const files = (await readdir(layout.exports))
    .filter((name) => name.endsWith('.conf'))
    .map((name) => join(layout.exports, name));
  const mounted: string[] = [];
  for (const file of files) {
    const directory = await readExport(file).then(
      (stored) => stored.directory,
      () => undefined,
    );
    if (!directory || depthOnDisk(directory.path, mounts) <= directory.depth) mounted.push(file);
  }
  return mounted.length < files.length ? mounted : undefined;
}
