import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { Heartbeat } from '../../src/agent/heartbeat.ts';
import { Assignment } from '../../src/cim/assignment.ts';
import { type Facts, ManagedNode } from '../../src/cim/managed-node.ts';
import { CommonStatus } from '../../src/cim/status.ts';
import { Node } from '../../src/controller/cluster.ts';
import { FileShare } from '../../src/features/file-share/schema.ts';
import type { Client } from '../../src/kube/client.ts';
import { fewAtATime } from '../../src/kube/few-at-a-time.ts';
import { WatchCache } from '../../src/kube/watch-cache.ts';
import { apiWrites } from '../lab/api-writes.ts';
import type { Lab } from '../lab/lab.ts';
import { HUB, NAMESPACE } from '../lab/topology.ts';
import { readyTimer } from './ready-timer.ts';
import { cpuSecondsOf, mebibytesOf, numbered, row, spread } from './report.ts';
import { draft } from './shares.ts';

const COUNT = 1000;
const REST_SECONDS = 30;
const SHARES = 100;

/** All that an idle agent asks of the cluster, by the agent's own code: a heartbeat, a watch, and its Chassis's report. */
async function join(
  client: Client,
  name: string,
  facts: Facts,
  report: Assignment['status'],
  stop: AbortSignal,
): Promise<void> {
  await client.create(Node, { metadata: { name } });
  const selection = { fieldSelector: `spec.nodeName=${name}` };
  const cache = new WatchCache(client, Assignment, { log: pino({ level: 'silent' }), selection });
  const given = new Promise<Assignment>((resolve) => cache.onChange((_, one) => one && resolve(one)));
  void cache.run(stop);
  const heartbeat = new Heartbeat(client, name, NAMESPACE);
  await heartbeat.beat(facts);
  void (async (): Promise<void> => {
    while (!stop.aborted) await sleep(1000).then(() => heartbeat.beat(facts).catch(() => {}));
  })();
  await client.replace(Assignment, await given, 'status', report);
}

/** What a node costs the controller and the control plane. */
export async function benchNodes(lab: Lab, client: Client, stop: AbortSignal): Promise<void> {
  const processes = [
    [await lab.leader(), 'controller'],
    [HUB.name, 'kube-apiserver'],
    [HUB.name, 'etcd'],
  ] as const;
  const untilReady = await readyTimer(client, FileShare, stop);
  const cpuDuring = async (work: () => Promise<unknown>): Promise<number[]> => {
    const before = processes.map(([host, name]) => cpuSecondsOf(lab, host, name));
    await work();
    return processes.map(([host, name], i) => cpuSecondsOf(lab, host, name) - (before[i] ?? 0));
  };
  const measure = async (prefix: string): Promise<{ cores: number[]; memory: number[]; times: number[] }> => {
    const times: number[] = [];
    for (const name of numbered(SHARES, prefix)) times.push(await sleep(50).then(() => untilReady(draft(name))));
    const cores = (await cpuDuring(() => sleep(REST_SECONDS * 1000))).map((seconds) => seconds / REST_SECONDS);
    return { cores, times, memory: processes.map(([host, name]) => mebibytesOf(lab, host, name)) };
  };
  const few = await measure('few');

  const { status } = (await client.get(ManagedNode, { name: 'node-a' })) ?? {};
  const facts = Object.fromEntries(Object.entries(status ?? {}).filter(([name]) => !(name in CommonStatus.properties)));
  const { objects } = await client.listAll(Assignment, {});
  const report = objects.find(({ spec }) => spec.owner.kind === 'Chassis')?.status;
  const writes = await apiWrites(lab);
  await fewAtATime(numbered(COUNT, 'more'), (name) => join(client, name, facts, report, stop));
  await sleep(10_000);
  row('API writes for a node that joins, Leases aside', (((await apiWrites(lab)) - writes) / COUNT).toFixed(1));
  const many = await measure('many');
  processes.forEach(([, name], i) => {
    const more = (figure: 'cores' | 'memory'): number => ((many[figure][i] ?? 0) - (few[figure][i] ?? 0)) / COUNT;
    const base = `with 3 nodes: ${(1000 * (few.cores[i] ?? 0)).toFixed(0)} m, ${few.memory[i]?.toFixed(0)} MiB`;
    row(
      `For each of ${COUNT} nodes: ${name}`,
      `${(1000 * more('cores')).toFixed(3)} m, ${(1024 * more('memory')).toFixed(0)} KiB`,
      base,
    );
  });
  row(`Apply to Ready, with ${COUNT} more nodes`, spread(many.times));
  row('Apply to Ready, with 3 nodes', spread(few.times), 'baseline');
}
