import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import {
  becomes,
  exists,
  get,
  kubectl,
  lab,
  patch,
  pool,
  ready,
  sh,
  share,
  state,
  tryApply,
  useLab,
} from './harness.ts';
import {
  fill,
  io,
  operate,
  pair,
  refused,
  replica,
  replicate,
  serveVolume,
  startBlockWriter,
  sumOf,
  sumOfFile,
  volume,
} from './replicas.ts';

useLab('nodes', ['block', 'nfs']);

const stalledOn = (words) => ({ condition: 'Stalled', message: expect.stringContaining(words) });

test.each([
  [{ operation: { id: 'a', type: 'Restore' } }, 'set overwrite'],
  [{ operation: { id: 'a', type: 'Restore', overwrite: 'another' } }, 'set overwrite'],
  [{ operation: { id: 'a', type: 'Resync', overwrite: 'v' } }, "the target's path"],
  [{ operation: { id: 'a', type: 'Fracture', overwrite: 'v' } }, 'only Restore and Resync'],
  [{ spaceLimit: '1Mi' }, 'only for UnSyncAssocDelta'],
  [{ path: '/etc/passwd' }, 'relative to the pool'],
])('the API server refuses %j', async (spec, words) => {
  expect((await tryApply(replica('r', 'v', 'Sync', spec))).stderr).toContain(words);
});

test('an operation that the state or the type does not allow changes nothing, and none runs twice', async () => {
  const source = await serveVolume('states');
  await replicate('states', 'states', 'Sync');
  expect(await refused('states', 'Restore', 'Fracture, Quiesce', 'states')).toMatchObject({
    syncState: 'Synchronized',
  });
  await refused('states', 'ResetToSync', 'only for Async');
  await becomes(pair('states'), { ready: 'True', syncState: 'Synchronized' });
  await expect(patch(pair('states'), { synchronizationType: 'Async' })).rejects.toThrow('ResetToAsync');

  await operate('states', 'Fracture', 'Fractured');
  const { id } = (await operate('states', 'Restore', 'Synchronized', 'states')).operation;
  await expect(patch(pair('states'), { operation: { type: 'Fracture', overwrite: null } })).rejects.toThrow(
    'another id',
  );
  await operate('states', 'Fracture', 'Fractured');
  await io(source, 'write -P 1 0 1M');
  const [sum, kept] = [await sumOf(source), await sumOfFile('node-b', 'replicas/states.raw')];
  const operation = { id, type: 'Restore', overwrite: 'states' };
  await patch(pair('states'), { operation });
  await becomes(pair('states'), { ready: 'True', operation: { id, state: 'Skipped' } });

  // As when a cluster is rebuilt from git.
  await kubectl('delete', pair('states'));
  expect(await replicate('states', 'states', 'Sync', { operation })).toMatchObject({
    syncState: 'Fractured',
    operation: { state: 'Skipped' },
  });
  expect([await sumOf(source), await sumOfFile('node-b', 'replicas/states.raw')]).toEqual([sum, kept]);
  await operate('states', 'Resync', 'Synchronized');
  await kubectl('delete', pair('states'));
  expect(await replicate('states', 'states', 'Sync')).toMatchObject({ syncState: 'Synchronized' });
});

test('targets that cannot be used are refused, and left as they were', async () => {
  await fill(await serveVolume('source'));
  await sh(
    'node-b',
    'cd /srv/cim; mkdir -p t/folder t/tiny; truncate -s 1T t/data; echo x >>t/data; truncate -s 1M t/small; ln -s /etc t/out',
  );
  await sh('node-b', 'mount -t tmpfs -o size=4M tmpfs /srv/cim/t/tiny');
  await replicate('first', 'source', 'Async', { path: 't/taken' });
  const listing = () => sh('node-b', 'cd /srv/cim/t; stat -c "%n %s %y" data small; ls -A');
  const before = await listing();
  for (const [path, words, more] of [
    ['t/data', 'holds other data'],
    ['t/small', 'is too small'],
    ['t/tiny/image', 'pool is too small'],
    ['t/folder/../taken', 'belongs to StorageReplica first'],
    ['volumes/source.raw', 'belongs to StorageVolume source', { pool: 'pool-a' }],
    ['t/folder', 'cannot be a file'],
    ['t/out/image', 'leaves the pool'],
    ['t/.taken.replica.json', 'does not start with a dot'],
  ] as [string, string, object?][]) {
    await lab.apply(replica('bad', 'source', 'Async', { path, timeout: '1s', deletionPolicy: 'Delete', ...more }));
    await becomes(pair('bad'), { ready: 'False', consistent: false, message: expect.stringContaining(words) });
    await kubectl('delete', pair('bad'));
  }
  expect(await listing()).toBe(before);
  await lab.apply(share('over', { pool: 'pool-b', sharedElementPath: 't' }));
  await becomes('fileshare/over', stalledOn('StorageReplica first'));
  await kubectl('delete', 'fileshare/over', pair('first'));
});

test('a target that a full pool has no room to label leaves no file', async () => {
  const folder = '/srv/cim/brimming';
  await serveVolume('little', { size: '1Mi' });
  await sh('node-b', 'mkdir $1; mount -t tmpfs -o size=4M tmpfs $1; fallocate -l 4M $1/ballast', folder);
  await lab.apply(replica('crowded', 'little', 'Async', { path: 'brimming/image', deletionPolicy: 'Delete' }));
  await becomes(pair('crowded'), { ready: 'False', message: expect.stringMatching(/no space/i) });
  await kubectl('delete', pair('crowded'));
  expect(await sh('node-b', 'ls -A $1', folder)).toBe('ballast\n');
});

test("a link in the label's place leads no write out of the pool, and odd names stay text", async () => {
  const path = 'odd/a,b=c "d" $(e) json:{f}.raw';
  await sh('node-b', 'mkdir /srv/cim/odd; ln -s /etc/victim "/srv/cim/odd/.$1.replica.json.partial"', path.slice(4));
  const name = `${'n'.repeat(60)}.${'m'.repeat(60)}`;
  const source = await serveVolume(name, { path });
  await fill(source);
  expect(await sumOf(await replicate(name, name, 'UnSyncAssocFull', { path }))).toBe(await sumOf(source));
  await io(source, 'write -P 1 0 1M');
  expect(await sumOf(await operate(name, 'Resync', 'Frozen'))).toBe(await sumOf(source));
  expect(await sh('node-b', 'ls /etc')).not.toContain('victim');
});

test("a volume's limits on replicas are enforced, and hold through a restart", async () => {
  await serveVolume('popular');
  await replicate('one', 'popular', 'Sync');
  await lab.apply(replica('another', 'popular', 'Sync'));
  await becomes(pair('another'), stalledOn('one Sync replica'));
  const more = Array.from({ length: 7 }, (_, i) => `more-${i}`);
  await lab.apply(...more.map((name) => replica(name, 'popular', 'Async')));
  for (const name of more) await ready(pair(name));
  await refused('more-0', 'ResetToSync', 'one Sync replica');
  await lab.apply(replica('a-ninth', 'popular', 'UnSyncAssocFull'));
  await becomes(pair('a-ninth'), stalledOn('8 replicas'));
  await lab.kill('node-a', 'block', 'SIGTERM');
  await kubectl('delete', pair('another'));
  for (const name of ['one', ...more]) await becomes(pair(name), { ready: 'True', syncState: 'Synchronized' });
  await kubectl('delete', pair('one'));
  await ready(pair('a-ninth'));
  await kubectl('delete', ...['a-ninth', ...more].map(pair));
});

test('a volume adopts an image, never shrinks, and is deleted only when free and asked to be', async () => {
  await sh('node-a', 'cd /srv/cim; head -c 2M /dev/urandom >old.raw; qemu-img create -f qcow2 vm.qcow2 1M');
  const sum = await sumOfFile('node-a', 'old.raw');
  for (const [spec, words] of [
    [{ path: 'vm.qcow2' }, 'qemu-img convert'],
    [{ path: '../escape' }, 'leaves the pool'],
    [{ path: 'typo.raw', size: undefined }, 'does not exist'],
    [{ path: 'huge.raw', size: '65Ti' }, 'at most 64'],
  ] as const) {
    await lab.apply(volume('old', spec));
    await becomes('storagevolume/old', { ready: 'False', message: expect.stringContaining(words) });
  }
  await lab.apply(volume('old', { path: 'old.raw', size: '1Mi', socketGroupId: 64055 }));
  const served = await becomes('storagevolume/old', { ...stalledOn('never shrinks'), capacity: 2 ** 21 });
  expect(await sumOf(served)).toBe(sum);
  const as = (gid) =>
    lab.attempt(
      lab.inside('node-a', [
        'setpriv',
        '--reuid=9',
        `--regid=${gid}`,
        '--clear-groups',
        'nbdinfo',
        '--size',
        served.localUri,
      ]),
    );
  expect([(await as(64055)).code, (await as(9)).code]).toEqual([0, 1]);
  await expect(patch('storagevolume/old', { path: 'new.raw' })).rejects.toThrow('cannot be changed');
  await kubectl('delete', 'storagevolume/old');
  expect(await sumOfFile('node-a', 'old.raw')).toBe(sum);

  const writer = await startBlockWriter(await serveVolume('old', { path: 'old.raw', deletionPolicy: 'Delete' }));
  await kubectl('delete', 'storagevolume/old', '--wait=false');
  await becomes('storagevolume/old', { reason: 'InUse' });
  await writer.goesOn();
  expect(await writer.stop()).toMatchObject({ errors: 0 });
  await expect.poll(() => exists('storagevolume/old')).toBe(false);
  expect(await sh('node-a', 'ls -A /srv/cim')).not.toMatch(/old|huge|typo/);
});

test('Delete takes an image that was made while the agent was away, and that no status has told of', async () => {
  await serveVolume('told');
  await lab.stop('node-c', 'block');
  const doomed = { pool: 'pool-c', deletionPolicy: 'Delete' };
  await lab.apply(
    volume('untold', { ...doomed, path: 'untold/volume' }),
    replica('untold', 'told', 'Async', { ...doomed, path: 'untold/replica', timeout: '1s' }),
  );
  await expect.poll(() => sh('node-c', 'grep -l untold /var/lib/cim-operator/block/briefs/* | wc -l')).toBe('2\n');
  await lab.stop('node-c', 'agent');
  await lab.start('node-c', 'block');
  await expect.poll(() => sh('node-c', 'ls /srv/cim/untold')).toBe('replica\nvolume\n');
  await kubectl('delete', 'storagevolume/untold', pair('untold'), '--wait=false');
  await lab.start('node-c', 'agent');
  await kubectl('delete', 'storagevolume/untold', pair('untold'), '--ignore-not-found');
  expect(await sh('node-c', 'ls -A /srv/cim/untold')).toBe('');
});

test('remote access takes TLS and the key of that volume, which reaches no object and no log', async () => {
  const keys = Array.from({ length: 3 }, () => randomBytes(32).toString('hex'));
  const secret = (name, psk) => ({ apiVersion: 'v1', kind: 'Secret', metadata: { name }, stringData: { psk } });
  await lab.apply(volume('far', { remoteAccess: { secretName: 'far' } }), secret('near', keys[1]));
  const local = await becomes('storagevolume/far', {
    ready: 'False',
    message: expect.stringContaining('Secret far does not exist'),
  });
  await expect.poll(async () => (await state('storagevolume/far')).capacity).toBe(2 ** 24);
  await lab.apply(secret('far', 'hunter2'));
  await becomes('storagevolume/far', stalledOn('hex digits'));
  await lab.apply(secret('far', keys[0]));
  const { remoteUri, localUri } = await ready('storagevolume/far');
  expect(remoteUri).toBe('nbds://far.default@192.0.2.11:10809/far');
  await serveVolume('near', { remoteAccess: { secretName: 'near' } });

  await sh('client', 'head -c 16M /dev/urandom >/run/data');
  const copies = async (uri, user, key) => {
    await sh('client', 'echo "$1:$2" >/run/keys.psk', user, key);
    return (
      (await lab.attempt(lab.inside('client', ['nbdcopy', '/run/data', `${uri}?tls-psk-file=/run/keys.psk`]))).code ===
      0
    );
  };
  expect(await copies(remoteUri, 'far.default', keys[0])).toBe(true);
  expect(await sumOf({ ...local, nodeName: 'node-a', localUri })).toBe(
    (await sh('client', 'md5sum /run/data')).slice(0, 32),
  );
  expect(await copies(remoteUri, 'far.default', keys[1])).toBe(false);
  expect(await copies('nbds://near.default@192.0.2.11:10809/far', 'near.default', keys[1])).toBe(false);
  await expect(sh('client', 'nbdinfo nbd://192.0.2.11:10809/far')).rejects.toThrow('TLS');

  await lab.apply(secret('far', keys[2]));
  await expect.poll(() => copies(remoteUri, 'far.default', keys[0])).toBe(false);
  expect(await copies(remoteUri, 'far.default', keys[2])).toBe(true);
  const told = [
    JSON.stringify(await get('assignments,storagevolumes,events')),
    await lab.log('node-a', 'agent'),
    await lab.log('node-a', 'block'),
  ].join();
  for (const key of keys) expect(told).not.toContain(key);
  await kubectl('delete', 'secret/far');
  await expect.poll(() => copies(remoteUri, 'far.default', keys[2])).toBe(false);
});

test('a pool that is taken away ends the serving, and keeps the image', async () => {
  await sh('node-c', 'mkdir /srv/cim/lent');
  await lab.apply(pool('lent', { nodeName: 'node-c', path: '/srv/cim/lent' }));
  const source = await serveVolume('lent', { pool: 'lent', deletionPolicy: 'Delete' });
  await fill(source);
  const sum = await sumOf(source);
  await patch('storagepool/lent', { allowedNamespaces: [] });
  await expect.poll(() => sumOf(source).catch(() => 'gone')).toBe('gone');
  await patch('storagepool/lent', { allowedNamespaces: ['default'] });
  expect(await sumOf(await ready('storagevolume/lent'))).toBe(sum);
});
