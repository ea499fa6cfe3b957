import { existsSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { createInterface } from 'node:readline';
import { batch } from '../../../host/ip-batch.ts';
import { parseNetwork } from '../../../host/network.ts';
import { finished, start } from '../../../host/program.ts';
import { pause } from '../../../kube/backoff.ts';
import { isLabel, METRIC, parseRoute, PROTOCOL, type Routes } from './routes.ts';

export interface Interface {
  up: boolean;
  mtu: number;
}

/** What the kernel has, at one moment. */
export interface Tables {
  interfaces: Map<string, Interface>;
  /** Each is an interface, a space, and an address as a network of one. */
  addresses: Set<string>;
  routes: Routes;
  /** What has a route of someone else's that would come before ours, or stand level with it. */
  foreign: Set<string>;
}

const MAIN_TABLE = ' table 254 ';
const IP = ['ip', '-oneline', '-details', '-Numeric'];

/** A container's own /proc/sys is read-only, so the chart mounts this part of it elsewhere. */
const SETTINGS = existsSync('/sysctl/net') ? '/sysctl/net/mpls' : '/proc/sys/net/mpls';

/** Labels and prefixes take a process each. A route with several ways may end its batch, so those come last. */
export async function change(commands: Map<string, string>): Promise<string | undefined> {
  const linesOf = (labels: boolean): string[] =>
    [...commands]
      .filter(([key]) => isLabel(key) === labels)
      .map(([, line]) => line)
      .sort((a, b) => Number(a.includes(' nexthop ')) - Number(b.includes(' nexthop ')));
  const results = await Promise.all([batch(['ip', '-family', 'mpls'], linesOf(true)), batch(['ip'], linesOf(false))]);
  return results.flatMap(({ complaint }) => complaint ?? []).join('; ') || undefined;
}

export function parseInterface(line: string): [string, Interface] | undefined {
  const [, deleted, name, flags = '', mtu] = /^(Deleted )?\d+: ([^:@\s]+)\S*: <([^>]*)> mtu (\d+)/.exec(line) ?? [];
  // A bridge says this of a port that leaves it.
  if (deleted && !line.includes(' qdisc ')) return undefined;
  const up = !deleted && flags.split(',').includes('LOWER_UP') && !flags.includes('NO-CARRIER');
  return name ? [name, { up, mtu: Number(mtu) }] : undefined;
}

/** A router's table may hold a million routes. Only ours are listed, and with `rivals` those that could come before one. */
export async function read({ rivals }: { rivals: boolean }): Promise<Tables> {
  const filters = [`proto ${PROTOCOL}`, ...(rivals ? ['metric 0', `metric ${METRIC}`] : [])];
  const { output, complaint } = await batch(IP, [
    'link show',
    'address show',
    ...filters.map((filter) => `route show table all ${filter}`),
  ]);
  const tables: Tables = { interfaces: new Map(), addresses: new Set(), routes: new Map(), foreign: new Set() };
  for (const line of output.split('\n')) {
    const link = parseInterface(line);
    const [, device, address] = /^\d+: (\S+) +inet6? ([^/\s]+)/.exec(line) ?? [];
    const route = link || address ? undefined : parseRoute(line);
    if (link) tables.interfaces.set(...link);
    if (address) tables.addresses.add(`${device} ${parseNetwork(address)}`);
    if (route?.protocol === undefined && route) tables.routes.set(route.key, route);
    else if (route && route.protocol !== PROTOCOL && line.includes(MAIN_TABLE)) tables.foreign.add(route.key);
  }
  if (tables.interfaces.size === 0) throw new Error(`ip lists no interface: ${complaint}`);
  return tables;
}

/** Calls `onChange` for each change of an interface, until `stop` aborts. */
export async function monitor(onChange: (name: string, now: Interface) => void, stop: AbortSignal): Promise<void> {
  for (; !stop.aborted; await pause(1000, stop)) {
    const command = ['ip', '-oneline', 'monitor', 'link'];
    const child = start(command);
    const end = (): void => void child.kill();
    stop.addEventListener('abort', end);
    if (child.stdout)
      createInterface({ input: child.stdout }).on('line', (line) => {
        const changed = parseInterface(line);
        if (changed) onChange(...changed);
      });
    await finished(child, command, { onOutput: () => {} }).catch(() => {});
    stop.removeEventListener('abort', end);
  }
}

export const hasMpls = (): boolean => existsSync(SETTINGS);

/** Lowering it would delete routes, perhaps someone else's. */
export async function makeRoomFor(lastLabel: number): Promise<void> {
  const file = `${SETTINGS}/platform_labels`;
  if (Number(await readFile(file, 'utf8')) <= lastLabel) await writeFile(file, `${lastLabel + 1}`);
}

export async function takesLabels(device: string): Promise<boolean> {
  return (await readFile(`${SETTINGS}/conf/${device}/input`, 'utf8')).trim() === '1';
}

export function setTakesLabels(device: string, takes: boolean): Promise<void> {
  return writeFile(`${SETTINGS}/conf/${device}/input`, takes ? '1' : '0');
}
