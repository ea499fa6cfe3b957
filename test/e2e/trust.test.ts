import { randomUUID } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { beforeAll, describe, expect, test } from 'vitest';
import { seal } from '../../src/cim/sealing.ts';
import { get, kubectl, lab, serve, share, tryApply, useLab } from './harness.ts';

useLab('nodes', ['nfs']);

const tokenOf = async (account, ...binding) =>
  (await kubectl('create', 'token', `cim-operator-${account}`, '-n=cim-system', ...binding)).trim();
const as = (token, ...args) => lab.attempt(['kubectl', `--token=${token}`, ...args]);
const assignmentOn = async (node) =>
  `assignment/${(await get('assignments', `--field-selector=spec.nodeName=${node}`)).items[0].metadata.name}`;
const merge = (what, change) => ['patch', what, '--type=merge', '--dry-run=server', `-p=${JSON.stringify(change)}`];
const lease = (name) => [...merge(`lease/${name}`, { spec: { holderIdentity: 'x' } }), '-n=cim-system'];
const apiVersion = 'cim-operator.io/v1alpha1';

async function create(object) {
  await writeFile(lab.path('object.json'), JSON.stringify(object));
  return ['create', '--validate=false', '--dry-run=server', '-f', lab.path('object.json')];
}

describe("node-a's agent", () => {
  let token;
  beforeAll(async () => {
    token = await tokenOf('agent', '--bound-object-kind=Node', '--bound-object-name=node-a');
    await kubectl('create', 'secret', 'generic', 'password', '--from-literal=a=b');
    await serve('projects');
  });

  /** Straight to the API: `kubectl patch` reads first, which an agent mostly may not. */
  async function patchAs(bearer, path, change) {
    const options = [
      '-sS',
      '--noproxy',
      '*',
      '--cacert',
      lab.path('pki', 'server.crt'),
      '-X',
      'PATCH',
      '-d',
      JSON.stringify(change),
    ];
    const headers = ['-H', `Authorization: Bearer ${bearer}`, '-H', 'Content-Type: application/merge-patch+json'];
    return JSON.parse(
      await lab.exec('node-a', ['curl', ...options, ...headers, `https://192.0.2.1/apis/${path}?dryRun=All`]),
    );
  }
  const writes = async (node) => [
    [`${apiVersion}/${(await assignmentOn(node)).replace('/', 's/')}/status`, { status: { observedGeneration: 9 } }],
    [`${apiVersion}/managednodes/${node}/status`, { status: { address: '192.0.2.66' } }],
    [`coordination.k8s.io/v1/namespaces/cim-system/leases/agent-${node}`, { spec: { holderIdentity: 'x' } }],
  ];

  test("writes its own objects, and not another node's", async () => {
    for (const [path, change] of await writes('node-a'))
      expect(await patchAs(token, path, change)).toMatchObject(change!);
    for (const [path, change] of await writes('node-b')) {
      expect(await patchAs(token, path, change)).toMatchObject({
        code: 403,
        message: expect.stringContaining("only its own node's"),
      });
    }
    const stranger = await create({ apiVersion, kind: 'ManagedNode', metadata: { name: 'node-z' }, spec: {} });
    for (const args of [stranger, lease('controller')]) {
      expect((await as(token, ...args)).stderr).toContain("only its own node's");
    }
  });

  test('writes nothing with a token that is bound to no node', async () => {
    const unbound = await tokenOf('agent');
    for (const [path, change] of await writes('node-a'))
      expect(await patchAs(unbound, path, change)).toMatchObject({ code: 403 });
  });

  test('cannot change its orders or a resource, or read a Secret', async () => {
    const own = `${apiVersion}/${(await assignmentOn('node-a')).replace('/', 's/')}`;
    for (const path of [
      own,
      `${apiVersion}/namespaces/default/fileshares/projects/status`,
      `${apiVersion}/storagepools/pool-a`,
    ]) {
      expect(await patchAs(token, path, {})).toMatchObject({ code: 403 });
    }
    for (const args of [['secret/password'], ['secrets', '-A'], ['secrets', '-n=cim-system']]) {
      expect((await as(token, 'get', ...args)).stderr).toContain('Forbidden');
    }
  });
});

test('with NFS alone the controller may read no Secret, and what needs one says which value to set', async () => {
  const token = await tokenOf('controller');
  expect((await as(token, 'get', 'secrets', '-A')).stderr).toContain('forbidden');
  await kubectl('apply', '-f', 'examples/fingerprint-template.yaml');
  await expect.poll(() => kubectl('get', 'fingerprinttemplates', '-o=wide')).toContain('fingerprints.enabled');
});

test('the controller writes no Secret, and makes no volume but a marked NFS one', async () => {
  const token = await tokenOf('controller');
  expect((await as(token, 'create', 'secret', 'generic', 'made')).stderr).toContain('forbidden');
  const volume = (labels, source) =>
    create({
      apiVersion: 'v1',
      kind: 'PersistentVolume',
      metadata: { name: 'v', labels },
      spec: { accessModes: ['ReadWriteMany'], capacity: { storage: '1' }, ...source },
    });
  const [marked, nfs] = [{ 'cim-operator.io/owner': 'x' }, { nfs: { server: '192.0.2.11', path: '/' } }];
  expect((await as(token, ...(await volume(marked, nfs)))).code).toBe(0);
  expect((await as(token, ...(await volume({}, nfs)))).stderr).toContain('ConfigMaps that it made');
  expect((await as(token, ...(await volume(marked, { hostPath: { path: '/' } })))).stderr).toContain(
    'only NFS volumes',
  );
});

test("a namespace's editor manages its shares, and nothing that grants", async () => {
  await kubectl('create', 'rolebinding', 'tenant', '--clusterrole=edit', '--user=tenant');
  await expect.poll(async () => (await tryApply(share('mine'), '--as=tenant')).code).toBe(0);
  for (const question of [
    ['create', 'storagepools'],
    ['create', 'assignments'],
    ['patch', 'fileshares', '--subresource=status'],
  ]) {
    expect((await lab.attempt(['kubectl', 'auth', 'can-i', '--as=tenant', ...question])).stdout).toBe('no\n');
  }
});

describe('with no controller, an agent given an Assignment', () => {
  beforeAll(async () => {
    for (const host of ['controller-1', 'controller-2']) await lab.stop(host, 'controller');
  });

  async function answerTo(kind, order, sealTo?) {
    const uid = randomUUID();
    const key = sealTo && (await get(`managednode/${sealTo}`)).status.publicKey;
    const sealed = key && { revision: '1', jwe: await seal({ password: 'hunter2' }, uid, key) };
    await lab.apply({
      apiVersion,
      kind: 'Assignment',
      metadata: { name: uid },
      spec: { nodeName: 'node-a', owner: { kind, name: 'x', uid }, order, sealed },
    });
    await kubectl('wait', '--for=jsonpath={.status.outcome}', `assignment/${uid}`);
    return (await get(`assignment/${uid}`)).status.outcome;
  }

  test("opens what is sealed to its own key, and not to another node's", async () => {
    expect(await answerTo('StoragePool', { path: '/srv/cim' }, 'node-a')).toMatchObject({ state: 'Done' });
    expect((await answerTo('StoragePool', { path: '/srv/cim' }, 'node-b')).message).toContain(
      'cannot open its secrets',
    );
    expect((await kubectl('get', 'assignments', '-o=json')) + (await lab.log('node-a', 'agent'))).not.toContain(
      'hunter2',
    );
  });

  test('refuses an order or a kind that it does not know', async () => {
    expect(await answerTo('StoragePool', { path: '/srv/cim', novelty: 1 })).toMatchObject({
      state: 'Stalled',
      message: expect.stringContaining('novelty'),
    });
    expect(await answerTo('Teleporter', {})).toMatchObject({ state: 'Stalled', reason: 'NotSupported' });
  });
});
