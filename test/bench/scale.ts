import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { Assignment } from '../../src/cim/assignment.ts';
import { readyCondition } from '../../src/cim/status.ts';
import { FileShare } from '../../src/features/file-share/schema.ts';
import type { Client } from '../../src/kube/client.ts';
import { fewAtATime } from '../../src/kube/few-at-a-time.ts';
import { WatchCache } from '../../src/kube/watch-cache.ts';
import { apiWrites } from '../lab/api-writes.ts';
import type { Lab } from '../lab/lab.ts';
import { until } from '../lab/shell.ts';
import { CONTROLLERS, HUB, NODES } from '../lab/topology.ts';
import { installCopy } from './copies.ts';
import { readyTimer } from './ready-timer.ts';
import { cpuSecondsOf, mebibytesOf, memoryOf, millisecondsOf, numbered, row, spread, type Step } from './report.ts';
import { CURL } from './scrape.ts';
import { bareWrites, draft } from './shares.ts';

const REST_SECONDS = 30;
const LEADER = CONTROLLERS[0]?.name ?? '';
const PROCESSES = [
  [HUB.name, 'kube-apiserver'],
  [HUB.name, 'etcd'],
  [LEADER, 'controller'],
  ['node-a', 'agent'],
  ['node-a', 'ganesha'],
] as const;

interface Run {
  lab: Lab;
  client: Client;
  count: number;
}

/** What each share cost in the last run, by figure. */
const earlier = new Map<string, number>();

function growth(figure: string, each: number, unit: string): void {
  const before = earlier.get(figure);
  earlier.set(figure, each);
  const note = before === undefined ? '' : `${(each / before).toFixed(2)} times the smaller run's`;
  row(`${figure} for each share`, `${each.toFixed(1)} ${unit}`, note);
}

const poolFor = (name: string): string => NODES[Number(name.split('-')[1]) % NODES.length]?.pool ?? '';
const cpuNow = (lab: Lab): number[] => PROCESSES.map(([host, name]) => cpuSecondsOf(lab, host, name));

async function controllerReady(lab: Lab, shares: number): Promise<void> {
  const ready = async (): Promise<boolean> => {
    const metrics = await lab.exec(LEADER, CURL);
    const served = metrics.match(/^cim_resource_ready\{kind="FileShare".* 1$/gm)?.length ?? 0;
    return served >= shares && metrics.includes('cim_operator_queue_depth{kind="FileShare"} 0');
  };
  await until('every share', () => sleep(1000).then(ready), 900);
}

/** The baseline has a lab of its own, so that neither side's objects weigh on the other's API server. */
async function bareLoop({ lab, client, count }: Run, stop: AbortSignal): Promise<number> {
  await (
    await readyTimer(client, FileShare, stop)
  )(draft('sample'));
  const share = await client.get(FileShare, { name: 'sample', namespace: 'default' });
  const { objects } = await client.listAll(Assignment, {});
  const sample = JSON.stringify([share, objects.find(({ spec }) => spec.owner.name === 'sample')]);
  for (const { name } of CONTROLLERS) await lab.stop(name, 'controller');
  const Copy = await installCopy(lab, FileShare);
  await installCopy(lab, Assignment);
  // The garbage collector watches every kind, and looks for new ones twice a minute.
  await Promise.all([
    sleep(35_000),
    fewAtATime(numbered(count, 'share'), (name) => client.create(Copy, draft(name, poolFor(name)))),
  ]);
  const command = [process.execPath, 'scripts/run.mjs', 'test/bench/bare-loop.ts', sample];
  const inHub = ['nsenter', `--target=${lab.find(HUB.name, 'init')?.pid}`, '--net', ...command];
  return Number(await lab.run(inHub, { env: { KUBECONFIG: lab.path('hub.kubeconfig') } }));
}

/** Meanwhile another namespace adds a share to one of the same pools every 2 s. */
async function catchUp({ lab, client, count }: Run, stop: AbortSignal): Promise<{ taken: number; beside: number[] }> {
  const untilReady = await readyTimer(client, FileShare, stop, 'quiet');
  const beside: number[] = [];
  let over = false;
  const neighbour = async (): Promise<void> => {
    await until('the controller', () => lab.exec(LEADER, [...CURL.slice(0, -1), 'http://127.0.0.1:9769/readyz']));
    for (await sleep(2000); !over; await sleep(2000))
      beside.push(await untilReady(draft(`quiet-${beside.length}`, 'pool-a', 'quiet')));
  };
  const served = allServed(client, count, stop);
  const started = performance.now();
  await lab.start(LEADER, 'controller');
  await Promise.all([served.then(() => (over = true)), neighbour()]);
  return { taken: (await served) - started, beside };
}

/** When a watch has shown so many shares Ready. */
function allServed(client: Client, count: number, stop: AbortSignal): Promise<number> {
  const ended = new AbortController();
  const cache = new WatchCache(client, FileShare, {
    log: pino({ level: 'silent' }),
    selection: { namespace: 'default' },
  });
  const ready = new Set<string>();
  void cache.run(AbortSignal.any([stop, ended.signal]));
  return new Promise((resolve) => {
    cache.onChange((_, share) => {
      if (share && readyCondition(share.status)?.status === 'True' && ready.add(share.metadata.name).size > count) {
        ended.abort();
        resolve(performance.now());
      }
    });
  });
}

async function atRest({ lab, client, count }: Run, stop: AbortSignal): Promise<void> {
  await sleep(5000);
  const [writes, cpu] = [await apiWrites(lab), cpuNow(lab)];
  await sleep(REST_SECONDS * 1000);
  cpuNow(lab).forEach((now, i) =>
    row(`Processor at rest: ${PROCESSES[i]?.[1]}`, `${((1000 * (now - (cpu[i] ?? 0))) / REST_SECONDS).toFixed(0)} m`),
  );
  row(`API writes in ${REST_SECONDS} s at rest, Leases aside`, `${(await apiWrites(lab)) - writes}`, 'aim: 0');
  const untilReady = await readyTimer(client, FileShare, stop, 'quiet');
  const Copy = await installCopy(lab, FileShare);
  const [times, bare]: [number[], number[]] = [[], []];
  for (const name of numbered(200, 'new')) {
    times.push(await sleep(20).then(() => untilReady(draft(name, 'pool-a', 'quiet'))));
    bare.push(await sleep(20).then(() => millisecondsOf(() => bareWrites(client, Copy, name))));
  }
  row('One new share, apply to Ready', spread(times), 'aim: median under 60 ms');
  row('Five writes from a bare client', spread(bare), 'baseline');
  for (let i = 0; i < 20; i++) await lab.exec(LEADER, [...CURL, '-o/dev/null']);
  row("Controller's peak memory, after 20 scrapes too", memoryOf(lab, LEADER, 'controller', 'VmHWM'), 'aim: 200 MiB');

  const before = await apiWrites(lab);
  const restart = await millisecondsOf(async () => {
    await lab.kill(LEADER, 'controller');
    await controllerReady(lab, count);
  });
  await sleep(5000);
  row('API writes of a restarted controller', `${(await apiWrites(lab)) - before}`, 'aim: 0');
  row('Its time to go through them all', `${(restart / 1000).toFixed(1)} s`);
  row('Its peak memory', memoryOf(lab, LEADER, 'controller', 'VmHWM'));
}

/** So many shares, over three nodes, are there before the controller starts. */
export function benchScale(count: number): Step[] {
  let bare = NaN;
  const baseline: Step = async (lab, client, stop) => {
    bare = await bareLoop({ lab, client, count }, stop);
  };
  const ours: Step = async (lab, client, stop) => {
    const run = { lab, client, count };
    await lab.apply({ apiVersion: 'v1', kind: 'Namespace', metadata: { name: 'quiet' } });
    await lab.run([
      'kubectl',
      'patch',
      'storagepool/pool-a',
      '--type=merge',
      '-p={"spec":{"allowedNamespaces":["default","quiet"]}}',
    ]);
    await (
      await readyTimer(client, FileShare, stop)
    )(draft('sample'));
    const idle = [
      mebibytesOf(lab, await lab.leader(), 'controller'),
      ...PROCESSES.slice(3).map(([host, name]) => mebibytesOf(lab, host, name)),
    ];
    for (const { name } of CONTROLLERS) await lab.stop(name, 'controller');
    await fewAtATime(numbered(count, 'share'), (name) => client.create(FileShare, draft(name, poolFor(name))));

    const writes = await apiWrites(lab);
    const cpu = PROCESSES.map(([host, name]) => (name === 'controller' ? 0 : cpuSecondsOf(lab, host, name)));
    const { taken, beside } = await catchUp(run, stop);
    const used = cpuNow(lab).map((now, i) => now - (cpu[i] ?? 0));
    row(
      `${count} shares, from the controller's start to Ready`,
      `${(taken / 1000).toFixed(1)} s`,
      `${(taken / bare).toFixed(2)} times; aim: 1.3`,
    );
    row('Five writes for each from a bare client, 16 at a time', `${(bare / 1000).toFixed(1)} s`, 'baseline');
    row('Meanwhile, a share in another namespace', spread(beside));
    row(
      'API writes for each share',
      (((await apiWrites(lab)) - writes - beside.length) / (count + beside.length)).toFixed(2),
    );
    growth('Time', taken / count, 'ms');
    growth("The baseline's time", bare / count, 'ms');
    PROCESSES.forEach(([host, name], i) => {
      const shares = host === 'node-a' ? count / NODES.length : count;
      row(`Processor time for each share: ${name}`, `${((1000 * (used[i] ?? 0)) / shares).toFixed(1)} ms`);
    });
    PROCESSES.slice(2).forEach(([host, name], i) => {
      const shares = host === 'node-a' ? count / NODES.length : count;
      row(`Resident memory: ${name}`, memoryOf(lab, host, name), `idle: ${idle[i]?.toFixed(0)} MiB`);
      growth(`Memory of the ${name}`, (1024 * (mebibytesOf(lab, host, name) - (idle[i] ?? 0))) / shares, 'KiB');
    });
    const last = await client.get(FileShare, { name: `share-${count - 1}`, namespace: 'default' });
    await lab.exec('client', ['nfs-cp', '/etc/hosts', `${last?.status?.url}/hosts`]);
    await atRest(run, stop);
  };
  return [baseline, ours];
}
