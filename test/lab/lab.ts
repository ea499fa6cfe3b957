import { existsSync, readFileSync } from 'node:fs';
import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { CACHE } from './cache.ts';
import { type LabProcess, processesOf, processOf } from './processes.ts';
import { attempt, type Finished, quoted, run, type RunOptions, until } from './shell.ts';
import { GUESTS, HUB, machineOf, NAMESPACE, POD_NODE } from './topology.ts';

export const LABS = join(CACHE, 'labs');

/** The command lines of what can be killed in a guest. */
const IN_PODS: Record<string, string> = {
  agent: '^node \\S+ agent .*--node-name=HOST ',
  controller: '^node \\S+ controller ',
  nfs: '^node \\S+ engine nfs ',
  block: '^node \\S+ engine block ',
  ipsec: '^node \\S+ engine ipsec ',
  ganesha: '^ganesha',
};

/** A handle on one lab. All that it has on disk is in one folder, and all else lives in its namespaces. */
export class Lab {
  readonly directory: string;
  readonly bin: string;
  /** For kubectl, helm and cim-operator. */
  readonly env: { KUBECONFIG: string; PATH: string; KUBECACHEDIR: string };
  private readonly inits = new Map<string, number>();

  constructor(
    readonly name = process.env.CIM_LAB || 'default',
    kubeconfig = 'kubeconfig',
  ) {
    if (!/^[\w-]{1,40}$/.test(name)) throw new Error('CIM_LAB must be up to 40 letters, digits, "_" and "-".');
    this.directory = join(LABS, name);
    this.bin = this.path('bin');
    this.env = {
      KUBECONFIG: this.path(kubeconfig),
      PATH: `${this.bin}:${process.env.PATH}:/usr/sbin:/sbin`,
      KUBECACHEDIR: this.path('kubectl-cache'),
    };
  }

  path(...parts: string[]): string {
    return join(this.directory, ...parts);
  }

  get running(): boolean {
    return this.find(HUB.name, 'init') !== undefined;
  }

  /** A test's lab trades memory, and safety from a power cut, for time. A benchmark's does not. */
  get hasty(): boolean {
    return this.name.startsWith('test-');
  }

  /** What it was started as, once it is ready. */
  get mode(): string | undefined {
    return existsSync(this.path('ready')) ? readFileSync(this.path('ready'), 'utf8') : undefined;
  }

  /** By role, such as `agent`, or by the start of a program's name, such as `ganesha`. */
  find(host: string, process: string): LabProcess | undefined {
    const there = processesOf(this.directory).filter((one) => one.host === host);
    return there.find(({ role }) => role === process) ?? there.find(({ program }) => program.startsWith(process));
  }

  /** Runs kubectl, helm or cim-operator as the administrator. */
  run(command: string[], options?: RunOptions): Promise<string> {
    return run(command, { ...options, env: { ...this.env, GOGC: '800', ...options?.env } });
  }

  attempt(command: string[], options?: RunOptions): Promise<Finished> {
    return attempt(command, { ...options, env: { ...this.env, GOGC: '800', ...options?.env } });
  }

  async apply(...items: object[]): Promise<void> {
    await this.run(['kubectl', 'apply', '-f', '-'], {
      input: JSON.stringify({ apiVersion: 'v1', kind: 'List', items }),
    });
  }

  /** The host whose controller leads. */
  leader(): Promise<string> {
    return this.run(['kubectl', 'get', 'lease/controller', `-n=${NAMESPACE}`, '-o=jsonpath={.spec.holderIdentity}']);
  }

  /** The command line that runs `command` inside a host. */
  inside(host: string, command: string[]): string[] {
    const guest = GUESTS.find(({ name }) => name === host);
    if (guest) {
      this.require(machineOf(host), 'qemu');
      const shared = this.path(`${host}.ssh`);
      const settings = [
        'BatchMode=yes',
        'ConnectTimeout=20',
        'LogLevel=error',
        'StrictHostKeyChecking=no',
        'UserKnownHostsFile=/dev/null',
        // Under emulation a key exchange takes most of a second. A socket's path must be short.
        ...(host !== POD_NODE.name && shared.length < 85
          ? ['ControlMaster=auto', 'ControlPersist=yes', `ControlPath="${shared}"`]
          : []),
      ];
      const ssh = ['ssh', '-F', 'none', '-i', this.path('pki', 'ssh'), ...settings.map((one) => `-o${one}`)];
      return this.inside(HUB.name, [...ssh, `root@${guest.address}`, command.map(quoted).join(' ')]);
    }
    return [
      'nsenter',
      `--target=${this.initOf(host)}`,
      '--net',
      '--mount',
      '--uts',
      '--ipc',
      '--pid',
      '--',
      ...command,
    ];
  }

  exec(host: string, command: string[], options?: RunOptions): Promise<string> {
    return this.run(this.inside(host, command), options);
  }

  /** Signals a process. One that ends is started again, unless it is held. */
  signal(host: string, name: string, signal: NodeJS.Signals): void {
    process.kill(this.require(host, name).pid, signal);
  }

  async kill(host: string, name: string, signal: NodeJS.Signals = 'SIGKILL'): Promise<void> {
    const inGuest = GUESTS.some((guest) => guest.name === host) && IN_PODS[name];
    if (inGuest) {
      await this.exec(host, ['pkill', '--signal', signal, '--oldest', '--full', inGuest.replace('HOST', host)]);
      return;
    }
    const { pid } = this.require(host, name);
    process.kill(pid, signal);
    await until(`${name} to end`, () => this.find(host, name)?.pid !== pid);
  }

  /** Ends a process, and keeps it from starting again. */
  async stop(host: string, role: string, signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    this.require(host, role);
    await writeFile(this.holdFile(host, role), '');
    await this.kill(host, role, signal);
  }

  async start(host: string, role: string): Promise<void> {
    if (!existsSync(this.holdFile(host, role))) this.require(host, role);
    await rm(this.holdFile(host, role), { force: true });
    await until(`${role} to start`, () => this.find(host, role));
  }

  holdFile(host: string, role: string): string {
    return this.path(`${host}.${role}.hold`.replaceAll('/', ''));
  }

  logFile(host: string, role: string): string {
    return this.path('logs', `${host}.${role}.log`);
  }

  log(host: string, role: string): Promise<string> {
    return readFile(this.logFile(host, role), 'utf8');
  }

  /** The link stays up and its packets vanish, as in a real partition. */
  async cut(host: string): Promise<void> {
    this.requireHost(host);
    await this.exec(HUB.name, ['ip', 'link', 'set', 'dev', host, 'nomaster']);
  }

  async heal(host: string): Promise<void> {
    this.requireHost(host);
    await this.exec(HUB.name, ['ip', 'link', 'set', 'dev', host, 'master', 'bridge0']);
  }

  /** Looking through every process would cost more than most commands do. */
  private initOf(host: string): number {
    const last = processOf(this.directory, this.inits.get(host) ?? 0);
    const { pid } = last?.host === host && last.role === 'init' ? last : this.require(host, 'init');
    this.inits.set(host, pid);
    return pid;
  }

  private requireHost(host: string): void {
    if (!this.find(machineOf(host), 'qemu')) this.require(host, 'init');
  }

  private require(host: string, name: string): LabProcess {
    const found = this.find(host, name);
    if (found) return found;
    const all = processesOf(this.directory);
    const listed = (names: string[]): string =>
      [...new Set(names)]
        .filter((one) => one !== 'init')
        .sort()
        .join(', ');
    if (all.length === 0) throw new Error('The lab is not up. Run `npm run lab -- up`.');
    const there = all.filter((one) => one.host === host);
    if (there.length === 0)
      throw new Error(`The lab has no node ${host}. It has: ${listed(all.map((one) => one.host))}.`);
    throw new Error(`No ${name} runs on ${host}. These do: ${listed(there.map(({ role }) => role)) || 'none'}.`);
  }
}
