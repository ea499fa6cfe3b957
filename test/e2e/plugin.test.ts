// What people look at: the kinds that only describe, and `kubectl cim`.
import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import {
  becomes,
  exists,
  get,
  http,
  kubectl,
  lab,
  leader,
  namespace,
  patch,
  ready,
  serve,
  sh,
  share,
  state,
  tryApply,
  useLab,
} from './harness.ts';
import { copyJob, image } from './tapes.ts';

useLab('nodes', ['nfs']);

const apiVersion = 'cim-operator.io/v1alpha1';
const cim = (...args) => lab.attempt(['kubectl', 'cim', ...args]);

beforeAll(async () => {
  await kubectl('apply', ...['file-share', 'tape-copy', 'launch-point'].map((name) => `-f=examples/${name}.yaml`));
  await ready('tapecopyjob/march-copy');
});

test('every node has a Chassis, which keeps its tags, is written only on change, and comes back', async () => {
  const smbios = (await sh('node-b', 'ls /sys/class')).includes('dmi\n');
  await patch('chassis/node-b', { assetTag: 'A "1"', propertyOwnershipTag: 'Platform' });
  const status = await becomes('chassis/node-b', { ready: 'True', assetTag: 'A "1"' });
  if (!smbios) expect(status).toMatchObject({ reason: 'NoSMBIOS', message: expect.stringContaining('no SMBIOS') });
  expect(await http(await leader(), 9769, '/metrics')).toContain(
    'asset_tag="A \\"1\\"",property_ownership_tag="Platform"} 1',
  );
  expect((await get('chassis/node-b')).metadata).not.toHaveProperty('finalizers');
  await kubectl('delete', 'chassis/node-b', '--wait=false');
  await expect.poll(async () => (await ready('chassis/node-b')).assetTag).not.toBe('A "1"');
});

test('a StatusCollection follows its members by its rule, and sees no further than its namespace', async () => {
  const collection = (name, spec, where = 'default') => ({
    apiVersion,
    kind: 'StatusCollection',
    metadata: { name, namespace: where },
    spec,
  });
  const labelled = (object) => ({ ...object, metadata: { ...object.metadata, labels: { tier: 'gold' } } });
  const members = [{ selector: { matchLabels: { tier: 'gold' } } }];
  await lab.apply(
    namespace('other'),
    collection('worst', { members }),
    collection('two', { members, rule: 'Quorum', quorum: 2 }),
    collection('pools', { members: [{ kind: 'StoragePool' }] }),
    collection('pools', { members: [{ kind: 'StoragePool' }, { kind: 'Chassis' }] }, 'cim-system'),
    collection('absent', { members: [{ kind: 'Tape', name: 'nowhere' }] }),
  );
  await becomes('statuscollection/worst', { reason: 'NoMembers', collectionPrimaryStatus: 'Degraded' });
  await becomes('statuscollection/pools', { reason: 'AccessDenied', condition: 'Stalled' });
  await becomes('statuscollection/pools', { ready: 'True', members: { total: 6 } }, '-n=cim-system');
  await becomes('statuscollection/absent', { worstMembers: [{ name: 'nowhere', reason: 'NotFound' }] });

  await lab.apply(
    ...[share('one'), share('two'), share('bad', { sharedElementPath: '..' }), share('theirs', {}, 'other')].map(
      labelled,
    ),
  );
  const worstMembers = [{ kind: 'FileShare', name: 'bad', primaryStatus: 'Error' }];
  await becomes('statuscollection/worst', {
    collectionPrimaryStatus: 'Error',
    members: { total: 3, ready: 2, error: 1 },
    worstMembers,
  });
  await becomes('statuscollection/two', { collectionPrimaryStatus: 'Degraded', ready: 'True', worstMembers });
  await kubectl('label', 'fileshare/bad', 'tier-');
  expect(await becomes('statuscollection/worst', { collectionPrimaryStatus: 'OK', ready: 'True' })).not.toHaveProperty(
    'worstMembers',
  );
  expect((await tryApply(collection('bad', { members, quorum: 1 }))).stderr).toContain('exactly when rule is Quorum');
  await kubectl('delete', 'statuscollections', 'pools', 'absent');
});

test('a LaunchPoint reaches ended jobs and nodes, is never called, and leaves with its links', async () => {
  const calls: unknown[] = [];
  const server = createServer((request, response) => {
    void text(request).then((body) => (calls.push([request.url, JSON.parse(body)]), response.end('filed')));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const site = `http://127.0.0.1:${server.address()!.port}`;
  const spec = {
    managedClasses: ['TapeCopyJob', 'ManagedNode'],
    accessInfo: `${site}/new/\${name}?note=\${note}`,
    launchMessage: { format: 'JSON', template: '{"title": "About ${name}: ${note}", "urgency": ${urgency}}' },
    parameters: [
      { name: 'name', derivation: 'self.metadata.name' },
      { name: 'note', derivation: 'self.metadata.annotations["note"]', defaultValue: 'none' },
      { name: 'urgency', type: 'Integer', description: 'From 1 to 3.', constraints: { minimum: 1, maximum: 3 } },
    ],
  };
  await lab.apply({ apiVersion, kind: 'LaunchPoint', metadata: { name: 'ticket' }, spec });
  await becomes('managednode/node-a', { links: [{ name: 'ticket', url: `${site}/new/node-a?note=none` }] });
  const job = 'tapecopyjob/march-copy';
  await kubectl('annotate', job, 'note=a&b "${urgency}" é');
  const path = '/new/march-copy?note=a%26b%20%22%24%7Burgency%7D%22%20%C3%A9';
  await becomes(job, { jobState: 'Completed', links: [{ url: site + path, hasMessage: true }] });

  expect(await cim('open', job)).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('-p urgency=VALUE. From 1 to 3.'),
  });
  expect((await cim('open', job, '-p', 'urgency=4', '--send')).stderr).toContain('urgency must be at most 3');
  expect((await cim('open', job, '-p', 'urgency=2')).stdout).toContain(`POST ${site}${path}\n`);
  expect(calls).toEqual([]);
  expect(await cim('open', job, '-p', 'urgency=2', '--send')).toMatchObject({ code: 0, stdout: 'filed\n' });
  expect(calls).toEqual([[path, { title: 'About march-copy: a&b "${urgency}" é', urgency: 2 }]]);
  expect((await cim('open', 'fileshare/projects', '-p', 'hours=24')).stdout).toMatch(
    /var-namespace=default&from=now-24h\n$/,
  );

  await patch('launchpoint/ticket', { accessInfo: `${site}/\${other}` });
  await becomes('launchpoint/ticket', {
    condition: 'Stalled',
    message: expect.stringContaining('${other} is not among'),
  });
  for (const what of [job, 'managednode/node-a'])
    await expect.poll(async () => (await state(what)).links).toBeUndefined();
  await kubectl('delete', 'launchpoint/ticket');
  expect(await exists('launchpoint/ticket')).toBe(false);
});

describe('kubectl cim', () => {
  test("watch ends with the job's result, and draws bars only on a terminal", async () => {
    await lab.apply(image('slow'), copyJob('doomed', 'march', 'march-copy'));
    await becomes('tapecopyjob/doomed', { jobState: 'Exception' });
    await lab.apply(copyJob('slow', 'march', 'slow', { bandwidthLimit: '16Ki' }));
    expect(await cim('watch', 'tapecopyjob/march-copy')).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^\S+ Completed 100% .*\n$/),
    });
    expect(await cim('watch', 'TapeCopyJobs/doomed')).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('Exception'),
    });
    expect(await cim('watch', 'tapecopyjob/slow', '--timeout=1s')).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('Gave up after 1s'),
    });
    const drawn = await lab.attempt(['script', '-qec', 'kubectl cim watch --timeout=2s', '/dev/null']);
    expect(drawn.stdout).toMatch(/░.* +\d+% +tapecopyjob\/slow +Running/);
    const watching = cim('watch', 'tapecopyjob/slow', 'fileshare/projects');
    await patch('tapecopyjob/slow', { requestedState: 'Terminate' });
    const { code, stdout } = await watching;
    expect([code, stdout.includes('\x1b')]).toEqual([2, false]);
    expect(stdout).toContain('tapecopyjob/slow Terminated');
    expect(await cim('watch', 'nothing/slow')).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('There is no kind nothing'),
    });
  });

  test('status puts the worst first, and a tenant sees its own', async () => {
    const ranks = (await kubectl('cim', 'status'))
      .split('\n')
      .slice(1, -3)
      .map((line) => line.split(' ')[0]);
    expect([...new Set(ranks)]).toEqual(['Error', 'Degraded', 'OK']);
    expect(ranks).toHaveLength((await get('cim', '-A')).items.length);
    await kubectl('create', 'serviceaccount', 'tenant', '-n=other');
    await kubectl('create', 'rolebinding', 'tenant', '-n=other', '--clusterrole=view', '--serviceaccount=other:tenant');
    await kubectl(
      'config',
      'set-credentials',
      'tenant',
      `--token=${await kubectl('create', 'token', 'tenant', '-n=other')}`.trim(),
    );
    await kubectl('config', 'set-context', 'tenant', '--cluster=lab', '--user=tenant', '--namespace=other');
    await writeFile(lab.path('first'), 'current-context: tenant\n');
    const env = { KUBECONFIG: [lab.path('first'), lab.env.KUBECONFIG, lab.env.KUBECONFIG].join(':') };
    expect(await cim('doctor', '--context=tenant')).toMatchObject({
      code: 3,
      stdout: expect.stringContaining('skipped  Pods'),
    });
    const seen = await lab.attempt(['kubectl', 'cim', 'status'], { env });
    expect(seen).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/fileshare\/theirs.*\n\n1 Degraded\n$/),
      stderr: expect.stringContaining('may not list'),
    });
    expect((await cim('why', 'fileshare/theirs', '--context=tenant')).stdout).toMatch(
      /pool-a +Unknown.*What to do: StoragePool pool-a is not granted/s,
    );
  });

  test('why and doctor find the engine behind a share that is down', async () => {
    await kubectl('delete', 'fileshare/bad', 'tapecopyjob/doomed', 'tapecopyjob/slow');
    await kubectl('delete', 'fileshare/theirs', '-n=other');
    await serve('far', { pool: 'pool-c' });
    expect(await kubectl('cim', 'why', 'fileshare/far')).toMatch(
      /storagepool\/pool-c +OK.*node\/node-c +OK.*engine\/nfs +OK.*What to do: Nothing/s,
    );
    expect(await cim('doctor')).toMatchObject({ code: 0, stdout: expect.stringMatching(/^(ok .*\n){8}$/) });
    await lab.stop('node-c', 'nfs', 'SIGKILL');
    await becomes('fileshare/far', { ready: 'False' });
    await expect
      .poll(() => kubectl('cim', 'why', 'fileshare/far'))
      .toMatch(/engine\/nfs +Error.*What to do: The NFS engine on node node-c/s);
    expect(await cim('doctor')).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/FAILED +Engines\n +- nfs on node-c.*why fileshare\/far -n default/s),
    });
  });
});
