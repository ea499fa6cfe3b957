import { expect, test } from 'vitest';
import { issueToken } from '../lab/workloads.ts';
import {
  accessTo,
  becomes,
  exists,
  exportsOn,
  http,
  kubectl,
  lab,
  leader,
  namespace,
  patch,
  ready,
  serve,
  sh,
  startWriter,
  useLab,
} from './harness.ts';

useLab('nodes', ['nfs']);

const gone = (what) => kubectl('wait', '--for=delete', '--timeout=60s', what);

test('a silent node holds its finalizers until it is abandoned or its Node goes, and delays no other', async () => {
  for (const name of ['kept', 'abandoned']) await serve(name, { pool: 'pool-b' });
  await serve('orphaned', { pool: 'pool-c' });
  await Promise.all([lab.cut('node-b'), lab.cut('node-c')]);
  await kubectl('delete', '--wait=false', 'fileshare/abandoned', 'fileshare/orphaned');
  await serve('elsewhere');

  const lost = {
    ready: 'Unknown',
    reason: 'LostCommunication',
    communicationStatus: 'LostCommunication',
    primaryStatus: 'Unknown',
  };
  for (const what of [
    'managednode/node-b',
    'storagepool/pool-b',
    'fileshare/kept',
    'fileshare/abandoned',
    'fileshare/orphaned',
  ]) {
    await becomes(what, lost);
  }
  await kubectl('annotate', 'fileshare/abandoned', 'cim-operator.io/abandon=true');
  await gone('fileshare/abandoned');
  expect(await exists('fileshare/orphaned')).toBe(true);
  await kubectl('delete', 'node/node-c');
  await gone('fileshare/orphaned');
  await gone('managednode/node-c');
  await becomes('storagepool/pool-c', { reason: 'NoContact' });

  await lab.heal('node-b');
  expect(await accessTo((await ready('fileshare/kept')).url)).toBe('ReadWrite');
  await expect.poll(() => exportsOn('node-b')).toEqual(['/default/kept']);
  expect(await sh('node-b', 'ls /srv/cim')).toBe('abandoned\nkept\n');
});

test('an agent whose token is refused reads the new one, without a restart', async () => {
  await kubectl('delete', 'node/node-c', '--ignore-not-found');
  const { pid } = lab.find('node-c', 'agent')!;
  await lab.heal('node-c');
  await expect.poll(() => lab.log('node-c', 'agent'), { timeout: 120_000 }).toContain('Unauthorized');
  await lab.apply({ apiVersion: 'v1', kind: 'Node', metadata: { name: 'node-c' } });
  await issueToken(lab, 'node-c', 'agent');
  expect(await accessTo((await serve('rejoined', { pool: 'pool-c' })).url)).toBe('ReadWrite');
  await expect.poll(() => exportsOn('node-c')).toEqual(['/default/rejoined']);
  expect(lab.find('node-c', 'agent')!.pid).toBe(pid);
});

test('a leader that was frozen past its lease gives way, and stands by when it thaws', async () => {
  const frozen = await leader();
  lab.signal(frozen, 'controller', 'SIGSTOP');
  await serve('meanwhile');
  expect(await leader()).not.toBe(frozen);
  lab.signal(frozen, 'controller', 'SIGCONT');
  await expect.poll(() => lab.log(frozen, 'controller')).toContain('lease was lost');
  await expect.poll(() => http(frozen, 9769, '/readyz')).toBe('ok\n');
  expect(await http(frozen, 9769, '/metrics')).toContain('cim_operator_leader 0');
});

test('work goes on after the API server and etcd are killed', async () => {
  const writer = await startWriter(`${(await serve('before')).url}/log`);
  await Promise.all([lab.kill('hub', 'etcd'), lab.kill('hub', 'kube-apiserver')]);
  await expect.poll(() => kubectl('get', '--raw=/readyz')).toBe('ok');
  expect(await accessTo((await serve('after')).url)).toBe('ReadWrite');
  await writer.goesOn();
});

test('deleting a whole namespace completes, and its metrics go with it', async () => {
  await lab.apply(namespace('tenant'));
  await patch('storagepool/pool-a', { allowedNamespaces: ['default', 'tenant'] });
  const { url } = await serve('theirs', { persistentVolumeClaim: {} }, 'tenant');
  const metrics = async () => http(await leader(), 9769, '/metrics');
  expect(await metrics()).toContain('cim_resource_ready{kind="FileShare",namespace="tenant",name="theirs"} 1');
  await kubectl('delete', 'namespace/tenant', '--timeout=120s');
  expect(await accessTo(url)).toBe('NoAccess');
  expect(await kubectl('get', 'pv,assignments')).not.toContain('tenant');
  expect(await metrics()).not.toContain('tenant');
});

test('a share whose finalizer is torn off is still released', async () => {
  const { url } = await serve('torn');
  await lab.stop('node-a', 'agent');
  await kubectl('delete', 'fileshare/torn', '--wait=false');
  await kubectl('patch', 'fileshare/torn', '--type=merge', '-p={"metadata":{"finalizers":null}}');
  await lab.start('node-a', 'agent');
  await expect.poll(() => kubectl('get', 'assignments')).not.toContain('torn');
  expect(await accessTo(url)).toBe('NoAccess');
});

test('a deleted ManagedNode comes back', async () => {
  await kubectl('delete', 'managednode/node-a');
  await expect.poll(() => exists('managednode/node-a')).toBe(true);
  expect(await ready('storagepool/pool-a')).toMatchObject({ communicationStatus: 'CommunicationOK' });
});
