import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { openSync, statSync } from 'node:fs';
import { mkdir, readdir, readFile, rm, symlink } from 'node:fs/promises';
import { type AddressInfo, createServer } from 'node:net';
import { basename, dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { COMMANDS, ROOT } from '../../scripts/bundle.ts';
import { buildImages } from './guest/image.ts';
import { Lab, LABS } from './lab.ts';
import { mark, processesOf } from './processes.ts';
import { CONTROL_PLANE, programPath } from './programs.ts';
import { until } from './shell.ts';
import { FEATURES, HUB } from './topology.ts';

export interface UpOptions {
  /** `bare` is the control plane alone, with nothing installed. `guest` needs `prepareGuest`, as do its two
   * halves, and `pods` needs `preparePods`. */
  mode?: 'nodes' | 'guest' | 'guest-tape' | 'guest-routers' | 'pods' | 'bare';
  /** For namespace nodes. Each that is left out saves some seconds. */
  engines?: (typeof FEATURES)[number][];
  /** The lab ends when this process does, however that happens. */
  tied?: boolean;
  onProgress?: (line: string) => void;
}

/** Starts a lab, and returns when it is ready. Call `prepare` first. */
export async function up(
  lab: Lab,
  { mode = 'nodes', engines = [...FEATURES], tied = false, onProgress }: UpOptions = {},
): Promise<void> {
  if (lab.running) throw new Error('The lab is already up. Run `npm run lab -- down` first.');
  await down(lab);
  await removeCrashedLabs();
  await mkdir(lab.path('logs'), { recursive: true });
  await mkdir(lab.bin);
  for (const command of COMMANDS) await symlink(command, lab.path('bin', basename(command, '.js')));
  for (const name of CONTROL_PLANE) await symlink(await programPath(name), lab.path('bin', name));
  if (mode === 'pods') await buildImages(lab.path('images'));

  // The lab's one door to the host: a loopback socket that the hub inherits, and relays to the API server.
  const door = createServer();
  await once(door.listen(0, '127.0.0.1'), 'listening');
  const { port } = door.address() as AddressInfo;
  const { fd } = (door as unknown as { _handle: { fd: number } })._handle;
  const log = openSync(lab.logFile(HUB.name, 'init'), 'a');
  const [program = '', ...args] = [
    ...(tied ? ['setpriv', '--pdeathsig', 'KILL'] : []),
    ...[
      'unshare',
      '--net',
      '--mount',
      '--uts',
      '--ipc',
      '--pid',
      '--fork',
      '--mount-proc',
      '--kill-child',
      'tini',
      '--',
    ],
    ...[process.execPath, 'scripts/run.mjs', 'test/lab/hub.ts', lab.name, mode, `${port}`, ...engines],
  ];
  const PATH = `${dirname(process.execPath)}:${lab.env.PATH}`;
  const env = { ...process.env, ...mark(lab.directory, HUB.name, 'init'), PATH };
  const hub = spawn(program, args, { cwd: ROOT, env, detached: true, stdio: ['ignore', log, log, fd] });
  await once(hub, 'spawn');
  hub.unref();
  door.close();

  for (let shown = 0; !lab.mode; await sleep(100)) {
    const ended = hub.exitCode !== null || hub.signalCode !== null;
    const lines = (await readFile(lab.logFile(HUB.name, 'init'), 'utf8')).split('\n').slice(0, -1);
    if (ended)
      throw new Error(`The lab did not start. Its logs are in ${lab.path('logs')}.\n${lines.slice(-30).join('\n')}`);
    for (const line of lines.slice(shown)) onProgress?.(line);
    shown = lines.length;
  }
}

/** Ending the hub's first process ends every other, and with them every namespace, link and mount. */
export async function down(lab: Lab): Promise<void> {
  if (lab.running) lab.signal(HUB.name, 'init', 'SIGKILL');
  await until('the lab to end', () => processesOf(lab.directory).length === 0);
  await rm(lab.directory, { recursive: true, force: true, maxRetries: 5 });
}

/** One that is still starting has a folder and no process while its image builds. */
async function removeCrashedLabs(): Promise<void> {
  for (const name of await readdir(LABS).catch(() => [])) {
    const lab = new Lab(name);
    const changed = statSync(lab.directory, { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
    if ((lab.mode || Date.now() - changed > 3_600_000) && !lab.running) await down(lab);
  }
}
