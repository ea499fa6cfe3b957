// `npm run bench`: what one new share costs, beside the bare API doing the same writes, and what idling costs.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import type { Resource } from '../../src/cim/kind.ts';
import { readyCondition } from '../../src/cim/status.ts';
import { FileShare } from '../../src/features/file-share/schema.ts';
import { Client } from '../../src/kube/client.ts';
import { Credentials } from '../../src/kube/credentials.ts';
import type { ResourceType } from '../../src/kube/objects.ts';
import { Transport } from '../../src/kube/transport.ts';
import { WatchCache } from '../../src/kube/watch-cache.ts';
import { apiWrites } from '../lab/api-writes.ts';
import { Lab } from '../lab/lab.ts';
import { down, up } from '../lab/lifecycle.ts';
import { prepare } from '../lab/prepare.ts';
import { becomeRoot } from '../lab/shell.ts';
import { copyOfFileShare } from './baseline.ts';

const SHARES = 200;
const REST_SECONDS = 30;

await prepare();
await becomeRoot();
const lab = new Lab(`bench-${process.pid}`);
await up(lab, { tied: true, onProgress: console.error });
const client = new Client(new Transport(new Credentials(lab.env.KUBECONFIG)));
const stop = new AbortController();

const row = (name: string, value: string, note = ''): void =>
  console.log(`${name.padEnd(44)}${value.padEnd(30)}${note}`.trimEnd());
const mib = (kib: number): string => `${(kib / 1024).toFixed(0)} MiB`;

function spread(times: number[]): string {
  const at = (share: number): string =>
    times.toSorted((a, b) => a - b)[Math.floor(times.length * share)]?.toFixed(1) ?? '';
  return `median ${at(0.5)} ms, p95 ${at(0.95)} ms`;
}

async function timed(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  const took = performance.now() - started;
  await sleep(20);
  return took;
}

async function memory(when: string): Promise<void> {
  const leader = await lab.run([
    'kubectl',
    'get',
    'lease/controller',
    '-n=cim-system',
    '-o=jsonpath={.spec.holderIdentity}',
  ]);
  const processes = [
    [leader, 'controller'],
    ['node-a', 'agent'],
    ['node-a', 'nfs'],
    ['node-a', 'ganesha'],
  ] as const;
  for (const [host, name] of processes) {
    const status = readFileSync(`/proc/${lab.find(host, name)?.pid}/status`, 'utf8');
    row(
      `Resident memory, ${when}: ${name}`,
      mib(Number(/VmRSS:\s*(\d+)/.exec(status)?.[1])),
      name === 'ganesha' ? '' : 'aim: 90 MiB',
    );
  }
}

const draft = (name: string): { metadata: { name: string; namespace: string }; spec: object } => ({
  metadata: { name, namespace: 'default' },
  spec: {
    pool: 'pool-a',
    sharedElementPath: name,
    createIfMissing: true,
    defaultReadWrite: 'ReadWrite',
    clients: ['192.0.2.0/24'],
  },
});

/** A create and four more writes, one after the other, with no operator and no engine. */
async function bareWrites(type: ResourceType<Resource>, name: string): Promise<void> {
  const object = await client.create(type, draft(name));
  await client.merge(type, object, { metadata: { finalizers: ['example.org/bench'] } });
  const second = await client.create(type, draft(`${name}-2`));
  for (const one of [second, object]) await client.replace(type, one, 'status', { observedGeneration: 1 });
}

try {
  const shares = new WatchCache(client, FileShare, { log: pino({ level: 'silent' }) });
  let onReady = (): void => {};
  shares.onChange((_, share) => readyCondition(share?.status)?.status === 'True' && onReady());
  void shares.run(stop.signal);
  const copy = await copyOfFileShare(lab);
  await sleep(10_000);

  console.log(`\n${cpus().length} × ${cpus()[0]?.model}, Node.js ${process.versions.node}\n`);
  row(
    'Resident memory, bare Node.js',
    mib(Number(execFileSync(process.execPath, ['-p', 'process.memoryUsage.rss()'])) / 1024),
    'baseline',
  );
  await memory('idle');

  const before = await apiWrites(lab);
  const [ours, bare]: [number[], number[]] = [[], []];
  for (let i = 0; i < SHARES; i++) {
    const ready = new Promise<void>((resolve) => (onReady = resolve));
    ours.push(await timed(() => Promise.all([client.create(FileShare, draft(`share-${i}`)), ready])));
    bare.push(await timed(() => bareWrites(copy, `share-${i}`)));
  }
  const after = await apiWrites(lab);
  row(`Apply to Ready, ${SHARES} shares one by one`, spread(ours), 'aim: median under 60 ms');
  row('The same five writes from a bare client', spread(bare), 'baseline');
  row('API writes for one new share', ((after - before) / SHARES - 1).toFixed(2), "aim: 4, besides the user's own");
  await sleep(REST_SECONDS * 1000);
  row(`API writes in ${REST_SECONDS} s at rest, Leases aside`, `${(await apiWrites(lab)) - after}`, 'aim: 0');
  await memory(`${SHARES} shares`);
} finally {
  stop.abort();
  await down(lab);
}
process.exit(0);
