import { once } from 'node:events';
import { readFile, writeFile } from 'node:fs/promises';
import { connect, createServer, type Socket } from 'node:net';
import { Transform } from 'node:stream';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { StoragePool } from '../../src/features/storage-pool/schema.ts';
import { Client } from '../../src/kube/client.ts';
import { Credentials } from '../../src/kube/credentials.ts';
import { LeaderElection, type Term } from '../../src/kube/leader-election.ts';
import { alreadyExists, Transport } from '../../src/kube/transport.ts';
import { WatchCache } from '../../src/kube/watch-cache.ts';
import { kubectl, lab, namespace, pool, useLab } from './harness.ts';

useLab('bare');

const log = pino({ level: 'silent' });
const ConfigMap = { apiVersion: 'v1', kind: 'ConfigMap', plural: 'configmaps' };
const configMap = (name, where) => ({ ...ConfigMap, plural: undefined, metadata: { name, namespace: where } });

/** A client whose way to the real API server can be made to swallow all traffic, to refuse it, or to delay it. */
async function clientOverWire(token?) {
  const config = JSON.parse(await readFile(lab.env.KUBECONFIG, 'utf8'));
  const { cluster } = config.clusters[0];
  if (token) config.users[0].user.token = token;
  const port = Number(new URL(cluster.server).port);
  const sockets: Socket[] = [];
  const wire = {
    connections: 0,
    state: 'up',
    /** Awaited before each piece that the client sends. */
    delay: async () => {},
    swallow: () => sockets.forEach((one) => one.unpipe()),
    reset: () => sockets.forEach((one) => one.destroy()),
  };
  const relay = createServer((outer) => {
    wire.connections++;
    sockets.push(outer.on('error', () => {}));
    if (wire.state === 'refusing') outer.destroy();
    if (wire.state !== 'up') return;
    const inner = connect(port, '127.0.0.1').on('error', () => {});
    sockets.push(inner.on('close', () => outer.destroy()));
    const toll = new Transform({ transform: (piece, _, done) => void wire.delay().then(() => done(null, piece)) });
    outer.pipe(toll).pipe(inner).pipe(outer);
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  cluster.server = `https://127.0.0.1:${relay.address().port}`;
  const file = lab.path(`kubeconfig-${relay.address().port}`);
  await writeFile(file, JSON.stringify(config));
  const stop = new AbortController();
  onTestFinished(() => {
    stop.abort();
    relay.close();
    wire.reset();
  });
  return { client: new Client(new Transport(new Credentials(file))), wire, stop };
}

async function watching(where, options = {}) {
  const { client, wire, stop } = await clientOverWire();
  const restarts: string[] = [];
  let lists = 0;
  const counted = client.with({ onRequest: () => lists++ });
  const cache = new WatchCache(counted, ConfigMap, {
    log,
    selection: { namespace: where },
    onRestart: (_, cause) => restarts.push(cause),
    ...options,
  });
  void cache.run(stop.signal);
  await cache.filled;
  return {
    cache,
    wire,
    restarts,
    lists: () => lists,
    names: () => [...cache.values()].map(({ metadata }) => metadata.name).sort(),
  };
}

test('requests share one connection, and each has a deadline', async () => {
  const { client, wire } = await clientOverWire();
  for (let i = 0; i < 20; i++)
    expect(await client.get(ConfigMap, { name: 'none', namespace: 'default' })).toBeUndefined();
  expect(wire.connections).toBe(1);
  wire.swallow();
  await expect(client.with({ deadlineMs: 300 }).list(ConfigMap, {})).rejects.toThrow('did not answer GET');
  expect((await client.list(ConfigMap, {})).metadata.resourceVersion).toMatch(/^\d+$/);
});

test('a write never lands on a later object of the same name', async () => {
  const { client } = await clientOverWire();
  const draft = { metadata: { name: 'twin', namespace: 'default' } };
  const first = await client.create(ConfigMap, draft);
  await client.delete(ConfigMap, first);
  await client.create(ConfigMap, draft);
  await expect(client.delete(ConfigMap, first)).rejects.toMatchObject({ code: 409 });
  await expect(client.replace(ConfigMap, first, 'spec', {})).rejects.toThrow(/uid/i);
  await expect(client.create(ConfigMap, draft)).rejects.toSatisfy(alreadyExists);
  await expect(client.merge(ConfigMap, first, {})).rejects.not.toSatisfy(alreadyExists);

  await kubectl('create', '-f', 'crds/storagepools.yaml');
  await kubectl('wait', '--for=condition=Established', 'crd', '--all');
  const earlier = await client.create(StoragePool, pool('twin', { path: '/srv' }));
  await client.delete(StoragePool, earlier);
  const later = await client.create(StoragePool, pool('twin', { path: '/srv' }));
  await expect(client.replace(StoragePool, earlier, 'status', {})).rejects.toMatchObject({ code: 409 });
  await expect(client.replace(StoragePool, later, 'status', { jobState: 'x' })).rejects.toMatchObject({ code: 422 });
});

test('a list comes in pages, and the cache has all of it', async () => {
  await lab.apply(namespace('paged'), ...Array.from({ length: 25 }, (_, i) => configMap(`map-${i}`, 'paged')));
  const { cache, lists } = await watching('paged', { pageSize: 10 });
  expect([cache.size, lists()]).toEqual([25, 3]);
});

test('a watch that goes silent is noticed, and one that is merely quiet is not listed again', async () => {
  await lab.apply(namespace('silent'));
  const { wire, restarts, names, lists, cache } = await watching('silent', { idleMs: 5000 });
  const listedAt = cache.version;
  await lab.apply(configMap('elsewhere', 'default'));
  // Only a bookmark can move the version, since nothing in this namespace changes.
  await expect.poll(() => cache.version).not.toBe(listedAt);
  expect([restarts, lists()]).toEqual([[], 1]);
  wire.swallow();
  await lab.apply(configMap('unheard', 'silent'));
  await expect.poll(names).toEqual(['unheard']);
  expect(restarts).toContain('silent');
});

test('a watch backs off while the server is away, and lists again when its version has expired', async () => {
  await lab.apply(namespace('expired'), configMap('old', 'expired'));
  const { wire, restarts, names } = await watching('expired');
  wire.state = 'refusing';
  wire.reset();
  await kubectl('delete', 'configmap/old', '-n=expired');
  await lab.apply(configMap('new', 'expired'));
  await lab.kill('hub', 'kube-apiserver');
  await expect.poll(() => kubectl('get', '--raw=/readyz')).toBe('ok');
  expect(wire.connections).toBeLessThan(25);
  wire.state = 'up';
  await expect.poll(names).toEqual(['new']);
  expect(restarts).toContain('expired');
});

test('a cache goes back with an etcd that is restored from a backup', async () => {
  await lab.apply(namespace('restored'), configMap('kept', 'restored'));
  const { names } = await watching('restored');
  await lab.run(['cp', '-a', lab.path('etcd'), lab.path('backup')]);
  await lab.apply(...Array.from({ length: 50 }, (_, i) => configMap(`lost-${i}`, 'restored')));
  await expect.poll(names).toHaveLength(51);
  for (const role of ['kube-apiserver', 'etcd']) await lab.stop('hub', role, 'SIGKILL');
  await lab.run(['sh', '-ec', 'rm -r etcd; mv backup etcd'], { cwd: lab.directory });
  for (const role of ['etcd', 'kube-apiserver']) await lab.start('hub', role);
  await expect.poll(names).toEqual(['kept']);
  await expect.poll(() => kubectl('get', '--raw=/readyz')).toBe('ok');
});

test('a server that is too busy is asked again when it says, within the deadline', async () => {
  const apiVersion = 'flowcontrol.apiserver.k8s.io/v1';
  const anything = { verbs: ['*'], nonResourceURLs: ['*'] };
  const limited = { nominalConcurrencyShares: 0, borrowingLimitPercent: 0, limitResponse: { type: 'Reject' } };
  const metadata = { name: 'none' };
  await lab.apply(
    { apiVersion, kind: 'PriorityLevelConfiguration', metadata, spec: { type: 'Limited', limited } },
    {
      apiVersion,
      kind: 'FlowSchema',
      metadata,
      spec: {
        priorityLevelConfiguration: metadata,
        matchingPrecedence: 2,
        rules: [
          {
            subjects: [{ kind: 'User', user: { name: 'system:serviceaccount:default:default' } }],
            nonResourceRules: [anything],
          },
        ],
      },
    },
  );
  const token = (await kubectl('create', 'token', 'default')).trim();
  const { client } = await clientOverWire(token);
  // Even with no share it serves one at a time.
  const crowd = (deadlineMs) => Promise.all(Array.from({ length: 20 }, () => client.with({ deadlineMs }).greet()));
  await expect.poll(() => crowd(900).catch(({ code }) => code)).toBe(429);
  const refusals = async () =>
    /^apiserver_flowcontrol_rejected_requests_total{flow_schema="none".* (\d+)$/m.exec(
      await kubectl('get', '--raw=/metrics'),
    )![1];
  for (const before = await refusals(); (await refusals()) === before;) expect(await crowd(120_000)).toHaveLength(20);
});

async function candidate(lease, identity, leaseSeconds) {
  const { client, wire, stop } = await clientOverWire();
  const election = new LeaderElection(client, {
    lease: { name: lease, namespace: 'default' },
    identity,
    log,
    leaseSeconds,
  });
  const seat: { term?: Term } = {};
  const lead = (term) => once((seat.term = term).signal, 'abort').then(() => {});
  return { election, wire, stop, client, seat, ended: election.run(stop.signal, lead) };
}

test('a leader that is cut off can write no more by the time its rival leads', async () => {
  const first = await candidate('cut', 'first', 6);
  await expect.poll(() => first.election.leading).toBe(true);
  const second = await candidate('cut', 'second', 6);
  first.wire.state = 'swallowing';
  first.wire.swallow();
  await expect.poll(() => second.election.leading, { interval: 5 }).toBe(true);
  expect(first.election.leading).toBe(false);
  first.wire.state = 'up';
  const late = first.client
    .with(first.seat.term!)
    .create(ConfigMap, { metadata: { name: 'late', namespace: 'default' } });
  await expect(late).rejects.toThrow();
  expect(await kubectl('get', 'configmaps')).not.toContain('late');
  second.stop.abort();
  await expect.poll(() => first.election.leading).toBe(true);
});

test('a write that is held up at any point of its way does not land once a rival leads', async () => {
  const where = 'held';
  await kubectl('create', 'namespace', where);
  const first = await candidate('held', 'first', 6);
  await expect.poll(() => first.election.leading).toBe(true);
  const second = await candidate('held', 'second', 6);
  const thaw = new AbortController();
  const thawed = once(thaw.signal, 'abort');
  // Without the term's signal, since a frozen process hangs up on nobody.
  const { signal: _, ...term } = first.seat.term!;
  const writes = [0, 1, 2, 3, Infinity].map(async (pieces) => {
    const { client, wire } = await clientOverWire();
    let sent = 0;
    wire.delay = async () => {
      if (sent++ >= pieces) await thawed;
    };
    await client
      .with(term)
      .create(ConfigMap, { metadata: { name: `after-${pieces}`.toLowerCase(), namespace: where } });
  });
  const ended = Promise.allSettled(writes);
  await writes.at(-1);
  first.wire.state = 'swallowing';
  first.wire.swallow();
  await expect.poll(() => second.election.leading, { interval: 5 }).toBe(true);
  const names = async () =>
    (await second.client.listAll(ConfigMap, { namespace: where })).objects.map((one) => one.metadata.name);
  const before = await names();
  thaw.abort();
  await ended;
  expect(before).toContain('after-infinity');
  expect(before).not.toContain('after-0');
  expect(await names()).toEqual(before);
});

test('a leader that stops frees its lease', async () => {
  const first = await candidate('freed', 'first', 600);
  await expect.poll(() => first.election.leading).toBe(true);
  first.stop.abort();
  expect(await first.ended).toBeUndefined();
  const second = await candidate('freed', 'second', 600);
  await expect.poll(() => second.election.leading).toBe(true);
});
