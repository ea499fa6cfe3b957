import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Resource } from '../../src/cim/kind.ts';
import { FileShare } from '../../src/features/file-share/schema.ts';
import type { Client } from '../../src/kube/client.ts';
import type { Draft, ResourceType } from '../../src/kube/objects.ts';
import { apiWrites } from '../lab/api-writes.ts';
import type { Lab } from '../lab/lab.ts';
import { installCopy } from './copies.ts';
import { readyTimer } from './ready-timer.ts';
import { memoryOf, millisecondsOf, row, spread } from './report.ts';

const SHARES = 200;
const REST_SECONDS = 30;

export const draft = (name: string, pool = 'pool-a', namespace = 'default'): Draft => ({
  metadata: { name, namespace },
  spec: {
    pool,
    sharedElementPath: name,
    createIfMissing: true,
    defaultReadWrite: 'ReadWrite',
    clients: ['192.0.2.0/24'],
  },
});

/** A create and four more writes, one after the other, with no operator and no engine. */
export async function bareWrites(client: Client, type: ResourceType<Resource>, name: string): Promise<void> {
  const object = await client.create(type, draft(name));
  await client.merge(type, object, { metadata: { finalizers: ['example.org/bench'] } });
  const second = await client.create(type, draft(`${name}-2`));
  for (const one of [second, object]) await client.replace(type, one, 'status', { observedGeneration: 1 });
}

async function memory(lab: Lab, when: string, aim = ''): Promise<void> {
  const leader = await lab.leader();
  for (const name of ['controller', 'agent', 'nfs', 'ganesha']) {
    row(
      `Resident memory, ${when}: ${name}`,
      memoryOf(lab, name === 'controller' ? leader : 'node-a', name, 'VmRSS'),
      aim,
    );
  }
}

/** What one new share costs, beside the bare API doing the same writes, and what idling costs. */
export async function benchShares(lab: Lab, client: Client, stop: AbortSignal): Promise<void> {
  const untilReady = await readyTimer(client, FileShare, stop);
  const copy = await installCopy(lab, FileShare);
  await sleep(10_000);
  const bareNode = Number(execFileSync(process.execPath, ['-p', 'process.memoryUsage.rss()'])) / 2 ** 20;
  row('Resident memory, bare Node.js', `${bareNode.toFixed(0)} MiB`, 'baseline');
  await memory(lab, 'idle', 'aim: 90 MiB');

  const before = await apiWrites(lab);
  const [ours, bare]: [number[], number[]] = [[], []];
  for (let i = 0; i < SHARES; i++) {
    ours.push(await untilReady(draft(`share-${i}`)));
    await sleep(20);
    bare.push(await millisecondsOf(() => bareWrites(client, copy, `share-${i}`)));
    await sleep(20);
  }
  const after = await apiWrites(lab);
  row(`Apply to Ready, ${SHARES} shares one by one`, spread(ours), 'aim: median under 60 ms');
  row('The same five writes from a bare client', spread(bare), 'baseline');
  row('API writes for one new share', ((after - before) / SHARES - 1).toFixed(2), "aim: 4, besides the user's own");
  await sleep(REST_SECONDS * 1000);
  row(`API writes in ${REST_SECONDS} s at rest, Leases aside`, `${(await apiWrites(lab)) - after}`, 'aim: 0');
  await memory(lab, `${SHARES} shares`);
}
