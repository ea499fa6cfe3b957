import { describe, expect, test } from 'vitest';
import {
  accessTo,
  becomes,
  change,
  exists,
  exportsOn,
  get,
  kubectl,
  lab,
  ready,
  serve,
  sh,
  share,
  startWriter,
  useLab,
  writeThrough,
} from './harness.ts';

useLab('nodes', ['nfs']);

const ownerOf = async (path) => (await sh('node-a', 'stat -c %u:%g "/srv/cim/$1"', path)).trim();

test('the example becomes Ready, and a client writes and reads through it in both versions', async () => {
  await kubectl('apply', '-f', 'examples/file-share.yaml');
  const { url } = await becomes('fileshare/projects', {
    url: 'nfs://192.0.2.11/default/projects',
    jobState: 'Completed',
    percentComplete: 100,
    primaryStatus: 'OK',
    healthState: 'OK',
    communicationStatus: 'CommunicationOK',
    enabledState: 'Enabled',
  });
  for (const query of ['?version=3', '?version=4']) {
    const name = await writeThrough(url, { query });
    expect(await lab.exec('client', ['nfs-cat', `${url}/${name}${query}`])).toBe(await sh('client', 'cat /etc/hosts'));
    expect(await ownerOf(`projects/${name}`)).toBe('0:0');
  }
  expect(await kubectl('get', 'cim')).toMatch(/projects +True +Completed +ReadWrite +nfs:/);
});

test('a share is read-only unless it says otherwise, and shows what the host writes', async () => {
  const { url } = await serve('plain', { defaultReadWrite: undefined });
  expect(await accessTo(url)).toBe('ReadOnly');
  await sh('node-a', 'echo hello >/srv/cim/plain/from-host');
  expect(await lab.exec('client', ['nfs-ls', url])).toContain('from-host');
});

test('deleting a share stops the serving and keeps the files', async () => {
  const { url } = await serve('brief');
  const name = await writeThrough(url);
  await kubectl('delete', 'fileshare/brief');
  expect(await accessTo(url)).toBe('NoAccess');
  expect(await exportsOn('node-a')).not.toContain('/default/brief');
  expect(await kubectl('get', 'assignments')).not.toContain('brief');
  expect(await sh('node-a', 'ls /srv/cim/brief')).toBe(`${name}\n`);
});

test('protocol versions change live', async () => {
  const { url } = await serve('versions', { protocolVersions: ['3'] });
  const both = async () => [await accessTo(url, { query: '?version=3' }), await accessTo(url, { query: '?version=4' })];
  expect(await both()).toEqual(['ReadWrite', 'NoAccess']);
  expect(await change('versions', { protocolVersions: ['4.1'] })).toMatchObject({
    protocolVersions: ['4.0', '4.1', '4.2'],
  });
  expect(await both()).toEqual(['NoAccess', 'ReadWrite']);
});

describe.each(['?version=3', '?version=4'])('with %s', (query) => {
  const name = `rights-${query.at(-1)}`;
  const everyone = (url) => Promise.all(['client', 'node-b', 'node-c'].map((host) => accessTo(url, { host, query })));

  test('each client has the rights that it is given', async () => {
    const { url } = await serve(name, { clients: ['192.0.2.0/28'] });
    expect(await everyone(url)).toEqual(['NoAccess', 'ReadWrite', 'ReadWrite']);
    const clientAccess = [
      { client: 'client', readWrite: 'ReadOnly' },
      { client: '192.0.2.13', readWrite: 'NoAccess' },
    ];
    await change(name, { clientAccess });
    expect(await everyone(url)).toEqual(['ReadOnly', 'ReadWrite', 'NoAccess']);
    await change(name, { clients: [], clientAccess: null });
    expect(await everyone(url)).toEqual(['NoAccess', 'NoAccess', 'NoAccess']);
  });

  test('a change to read-only binds a file that is already open', async () => {
    const { url } = await serve(`${name}-open`);
    const writer = await startWriter(`${url}/log${query}`);
    await writer.goesOn();
    await change(`${name}-open`, { defaultReadWrite: 'ReadOnly' });
    const { writes } = await writer.counts();
    await expect.poll(async () => (await writer.counts()).errors.length).toBeGreaterThan(3);
    expect((await writer.stop()).writes).toBe(writes);
  });
});

test('IPv6 clients are told apart', async () => {
  await serve('six', { clients: ['2001:db8::/64'], clientAccess: [{ client: '2001:db8::12', readWrite: 'ReadOnly' }] });
  const url = 'nfs://2001:db8::11/default/six';
  const query = '?version=4';
  expect(await accessTo(url, { query })).toBe('ReadWrite');
  expect(await writeThrough(url, { query, host: 'node-b' })).toBeUndefined();
  await expect.poll(() => accessTo(url, { query, host: 'node-b' })).toBe('ReadOnly');
  expect(await accessTo('nfs://192.0.2.11/default/six')).toBe('NoAccess');
});

test.each([
  [null, ['65534:65534', '65534:65534']],
  [['+192.0.2.100'], ['0:0', '65534:65534']],
  [['+*'], ['0:0', '0:0']],
  [
    ['+*', '-client'],
    ['65534:65534', '0:0'],
  ],
  [
    ['-192.0.2.0/24', '+node-b'],
    ['65534:65534', '0:0'],
  ],
  [
    ['+client', '-*'],
    ['65534:65534', '65534:65534'],
  ],
])('rootAccessHosts %j', async (rootAccessHosts, owners) => {
  const { url } = await serve('root', {
    rootAccess: rootAccessHosts ? 'AllowRootAccess' : 'NoRootAccess',
    rootAccessHosts,
  });
  const made = [await writeThrough(url), await writeThrough(url, { host: 'node-b' })];
  expect(await Promise.all(made.map((file) => ownerOf(`root/${file}`)))).toEqual(owners);
});

test('the default user stands in for root and for requests without an identity, and for nobody else', async () => {
  const { url } = await serve('users', { defaultUserId: 2000, defaultGroupId: 3000, directoryMode: '2777' });
  expect(await sh('node-a', 'stat -c %u:%g:%a /srv/cim/users')).toBe('2000:3000:2777\n');
  expect(await ownerOf(`users/${await writeThrough(url)}`)).toBe('2000:3000');
  expect(await ownerOf(`users/${await writeThrough(url, { query: '?uid=1234&gid=1234' })}`)).toMatch(/^1234:/);
  expect((await (await startWriter(`${url}/anonymous`, { anonymous: true })).stop()).errors).toEqual([]);
  expect(await ownerOf('users/anonymous')).toBe('2000:3000');
  await change('users', { defaultUserId: null, defaultGroupId: null, defaultUserIdSupported: 'NoDefaultUserId' });
  expect((await (await startWriter(`${url}/refused`, { anonymous: true })).stop()).writes).toBe(0);
  expect(await accessTo(url)).toBe('ReadWrite');
});

test('a synchronous share puts on disk what the client never asked it to', async () => {
  // On a file system of its own, where nothing else causes a flush. Unflushed data has no blocks yet.
  await sh(
    'node-c',
    'cd /srv/cim; mkdir disk; truncate -s 64M disk.img; mkfs.ext4 -q disk.img; mount -o loop disk.img disk',
  );
  const unflushed = async (writePolicy) => {
    const { url } = await serve('policy', { pool: 'pool-c', sharedElementPath: 'disk/policy', writePolicy });
    const writer = await startWriter(`${url}/${writePolicy}`, { sync: false });
    await writer.goesOn();
    return (await sh('node-c', 'filefrag -v "/srv/cim/disk/policy/$1"', writePolicy)).includes('delalloc');
  };
  expect([await unflushed('Synchronous'), await unflushed('Asynchronous')]).toEqual([false, true]);
});

test('access points limit a share to the networks of some interfaces', async () => {
  const peer = lab.find('client', 'init')!.pid;
  const here = lab.find('node-a', 'init')!.pid;
  await lab.run(`ip link add storage netns ${here} type veth peer name storage netns ${peer}`.split(' '));
  await sh('node-a', 'ip address add 198.51.100.11/24 dev storage; ip link set storage up');
  await sh('client', 'ip address add 198.51.100.100/24 dev storage; ip link set storage up');
  const [main, storage] = ['192.0.2.11', '198.51.100.11'].map((address) => `nfs://${address}/default/points`);
  const both = async () => [await accessTo(main), await accessTo(storage)];

  expect(await serve('points', { accessPoints: 'NamedPoints', accessPointPorts: ['+storage'] })).toMatchObject({
    url: storage,
  });
  expect(await both()).toEqual(['NoAccess', 'ReadWrite']);
  expect(await change('points', { accessPointPorts: ['+*', '-storage'] })).toMatchObject({ url: main });
  expect(await both()).toEqual(['ReadWrite', 'NoAccess']);
  const all = await change('points', { accessPoints: 'All', accessPointPorts: null });
  expect(all.accessPointUrls).toEqual([main, 'nfs://[2001:db8::11]/default/points', storage]);
  expect(await both()).toEqual(['ReadWrite', 'ReadWrite']);
  expect((await change('points', { accessPoints: 'None' })).url).toBeUndefined();
  expect(await both()).toEqual(['NoAccess', 'NoAccess']);
});

test('a disabled share serves nobody, and comes back under the same id', async () => {
  const { url, exportId } = await serve('switch');
  expect(await change('switch', { requestedState: 'Disabled', clients: ['unknown-host'] })).toMatchObject({
    enabledState: 'Disabled',
    reason: 'Disabled',
  });
  expect(await accessTo(url)).toBe('NoAccess');
  expect(await change('switch', { requestedState: 'Enabled', clients: null })).toMatchObject({
    enabledState: 'Enabled',
    url,
    exportId,
  });
  expect(await accessTo(url)).toBe('ReadWrite');
});

test.each(['a "quoted"; } EXPORT { name', 'two\nlines\tand \\n', 'ends in \\', 'žluťoučký %dir #1', '-dash'])(
  'the path %j stays text',
  async (path) => {
    const { url } = await serve('odd', { sharedElementPath: path });
    expect(await ownerOf(`${path}/${await writeThrough(url)}`)).toBe('65534:65534');
    await kubectl('delete', 'fileshare/odd');
  },
);

describe('a claim', () => {
  const volumeOf = async (claim) => get(`pv/${(await get(`pvc/${claim}`)).spec.volumeName}`);

  test('is bound to a volume for the share, follows it, is made again, and goes with it', async () => {
    expect(await serve('claimed', { persistentVolumeClaim: {} })).toMatchObject({ claimName: 'claimed' });
    expect(await volumeOf('claimed')).toMatchObject({
      spec: { nfs: { server: '192.0.2.11', path: '/default/claimed' }, persistentVolumeReclaimPolicy: 'Retain' },
      status: { phase: 'Bound' },
    });
    await change('claimed', { protocolVersions: ['3'] });
    expect((await volumeOf('claimed')).spec.mountOptions).toEqual(expect.arrayContaining(['nfsvers=3', 'nolock']));

    const { uid } = (await get('pvc/claimed')).metadata;
    await kubectl('delete', 'pvc/claimed');
    await expect
      .poll(() => get('pvc/claimed'))
      .toMatchObject({ metadata: { uid: expect.not.stringMatching(uid) }, status: { phase: 'Bound' } });

    await change('claimed', { persistentVolumeClaim: { name: 'renamed' } });
    expect([await exists('pvc/claimed'), (await volumeOf('renamed')).status.phase]).toEqual([false, 'Bound']);
    await kubectl('delete', 'fileshare/claimed');
    expect(await kubectl('get', 'pv,pvc')).not.toMatch(/claimed|renamed/);
  });

  test('keeps its share served for as long as a pod holds it', async () => {
    const { url } = await serve('held', { persistentVolumeClaim: {} });
    const spec = {
      nodeName: 'node-b',
      containers: [{ name: 'app', image: 'app' }],
      volumes: [{ name: 'data', persistentVolumeClaim: { claimName: 'held' } }],
    };
    await lab.apply({ apiVersion: 'v1', kind: 'Pod', metadata: { name: 'app' }, spec });
    await kubectl('delete', 'fileshare/held', '--wait=false');
    await becomes('fileshare/held', { jobState: 'Running', message: expect.stringContaining('Pods that use it') });
    expect(await accessTo(url)).toBe('ReadWrite');
    await kubectl('delete', 'pod/app', '--force');
    await kubectl('wait', '--for=delete', 'fileshare/held');
    expect(await accessTo(url)).toBe('NoAccess');
  });

  test('is not held up by a look-alike in another namespace', async () => {
    await serve('envied', { persistentVolumeClaim: {} });
    const {
      metadata: { labels, annotations },
      spec,
    } = await get('pvc/envied');
    const metadata = {
      name: 'copy',
      namespace: 'kube-public',
      labels,
      annotations: { 'cim-operator.io/owner': annotations['cim-operator.io/owner'] },
      finalizers: ['example.org/hold'],
    };
    await lab.apply({
      apiVersion: 'v1',
      kind: 'PersistentVolumeClaim',
      metadata,
      spec: { ...spec, volumeName: undefined },
    });
    await change('envied', { writePolicy: 'Synchronous' });
    await kubectl('delete', 'fileshare/envied', '--timeout=60s');
    expect((await get('pvc/copy', '-n=kube-public')).metadata.deletionTimestamp).toBeUndefined();
  });

  test("never takes over someone else's", async () => {
    const spec = {
      accessModes: ['ReadWriteOnce'],
      storageClassName: 'other',
      resources: { requests: { storage: '5Gi' } },
    };
    await lab.apply({ apiVersion: 'v1', kind: 'PersistentVolumeClaim', metadata: { name: 'theirs' }, spec });
    await lab.apply(share('theirs', { persistentVolumeClaim: {} }));
    await becomes('fileshare/theirs', {
      condition: 'Stalled',
      message: expect.stringContaining('was not made for this resource'),
    });
    expect((await get('pvc/theirs')).spec).toMatchObject(spec);
    await kubectl('delete', 'pvc/theirs');
    await ready('fileshare/theirs');
  });
});

describe('shares in use', () => import('./in-use.ts'));
