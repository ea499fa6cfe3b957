import { describe, expect, test } from 'vitest';
import { exists, get, kubectl, lab, share, useLab } from './harness.ts';
import { useNpmInstalls } from './npm-installs.ts';

const npmInstalls = useNpmInstalls();
useLab('bare');

const CHART = 'charts/cim-operator';
const helm = (...args) => lab.run(['helm', ...args, '--namespace=operators']);
const workloads = () => kubectl('get', 'deployments,daemonsets', '-n=operators', '-o=name');

test('the chart passes helm lint', async () => {
  expect(await helm('lint', '--strict', CHART)).toContain('0 chart(s) failed');
});

test.each(['poolRoot=/srv', 'nfs.prot=2050', 'nfs.port=70000', 'poolRoots={/}', 'poolRoots={srv}'])(
  'the value %s fails the install',
  async (value) => {
    await expect(helm('install', 'storage', CHART, `--set=${value}`)).rejects.toThrow(/specifications of the schema/);
  },
);

test('the chart installs, upgrades its CRDs, and uninstalls without taking a resource with it', async () => {
  await helm('install', 'storage', CHART, '--create-namespace');
  expect(await workloads()).toMatch(/storage-cim-operator-controller\n.*-agent\n.*-nfs\n/);
  await kubectl('wait', '--for=condition=Established', 'crd', '--all');
  await lab.apply(share('precious'));
  for (const policy of (await get('validatingadmissionpolicies')).items)
    expect(policy.spec.matchConditions[0].expression).toContain(':operators:storage-');

  const crd = 'crd/fileshares.cim-operator.io';
  await kubectl(
    'patch',
    crd,
    '--type=json',
    '-p=[{"op":"remove","path":"/spec/versions/0/additionalPrinterColumns"}]',
    '--field-manager=helm',
  );
  await helm(
    'upgrade',
    'storage',
    CHART,
    '--set=nfs.enabled=false',
    '--set=poolRoots={/data/a b,/tank}',
    '--force-conflicts',
  );
  expect(await kubectl('get', 'fileshares')).toContain('URL');
  expect(await workloads()).not.toContain('nfs');
  const { args } = (await get('daemonset/storage-cim-operator-agent', '-n=operators')).spec.template.spec.containers[0];
  expect(args).toEqual(expect.arrayContaining(['--pool-root=/data/a b', '--pool-root=/tank']));

  await helm('uninstall', 'storage');
  expect(await workloads()).toBe('');
  expect(await kubectl('get', 'clusterroles,validatingadmissionpolicies')).not.toContain('cim-operator');
  expect(await exists('fileshare/precious')).toBe(true);
  await helm('install', 'storage', CHART);
  expect(await exists('fileshare/precious')).toBe(true);
  await helm('uninstall', 'storage');
  // The API server takes minutes to delete a CRD whose objects it has never listed.
  await kubectl('get', 'cim,assignments');
  await kubectl('delete', 'crd', '--all');
});

test('`cim-operator manifests` applies, and a second time changes nothing', async () => {
  const input = await lab.run(['cim-operator', 'manifests', '--namespace=no']);
  await lab.run(['kubectl', 'apply', '-f', '-'], { input });
  expect(await lab.attempt(['kubectl', 'diff', '-f', '-'], { input })).toMatchObject({ code: 0, stdout: '' });
  await expect
    .poll(() =>
      kubectl('auth', 'can-i', 'create', 'assignments', '--as=system:serviceaccount:no:cim-operator-controller'),
    )
    .toBe('yes\n');
});

describe('installed with npm', () => npmInstalls('no'));

test('without credentials, or with a wrong flag, a process says what to do', async () => {
  const env = { KUBECONFIG: '', HOME: lab.path('logs') };
  expect(await lab.attempt(lab.inside('hub', ['cim-operator', 'controller']), { env })).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('--kubeconfig'),
  });
  const agent = (...args) =>
    lab.attempt(lab.inside('hub', ['cim-operator', 'agent', '--node-name=a', ...args]), { env });
  expect((await agent('--address=here')).stderr).toContain('Give an IP address');
  expect((await agent('--address=192.0.2.1', '--pool-root=/var')).stderr).toContain("overlaps the agent's own");
});
