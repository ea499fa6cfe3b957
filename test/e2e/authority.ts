import { writeFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { pack } from '../../src/features/application/package.ts';
import { account, binding, configMap, OURS, packing, tenant, within, words } from './automation.ts';
import { exists, kubectl, lab, secret, sh, tryApply, resource } from './harness.ts';
import { fileOn } from './machines.ts';

const RBAC = 'rbac.authorization.k8s.io';
const WHERE = 'den';
const DENIED = { ready: 'False', reason: 'AccessDenied' };

/** A package of objects that nobody exported. */
function forge(path, ...manifests) {
  const facts = {
    request: '',
    created: '2026-01-01T00:00:00Z',
    namespace: 'x',
    applications: [],
    secrets: 0,
    forbiddenKinds: [],
  };
  return writeFile(
    fileOn('node-b', `/srv/cim/${path}`),
    pack({ facts: { ...facts, overwrite: true, users: false, proxy: false }, manifests }),
  );
}

/** The tenant may do anything to our kinds in its namespace, and use the account `meek`, which can do little. */
export function authority() {
  const { reaches, n } = within(WHERE);
  const asTenant = (kind, name, spec) => tryApply(resource(kind, name, spec, WHERE), '--as=tenant');
  const meekly = async (kind, name, spec) =>
    expect(await asTenant(kind, name, { ...spec, serviceAccountName: 'meek' })).toMatchObject({ code: 0 });
  const jobs = (spec) => ({ jobs: [{ name: 'a', kind: 'ApplicationExport', spec }] });
  const rule = (from, spec) => ({
    conditions: [{ query: `SELECT * FROM ${from}` }],
    actions: [{ createJob: { kind: 'ApplicationExport', spec } }],
  });
  const importing = (packagePath) => ({ pool: 'pool-b', packagePath });

  test('a tenant gains no right through groups, rules, packages, labels or fingerprints', async () => {
    const ours = (resources, verbs) => ({ apiGroups: [OURS], resources, verbs });
    await lab.apply(
      ...tenant(WHERE),
      secret('vault', { template: 'hunter2', passphrase: 'a passphrase that is long' }, WHERE),
      ...account('meek', WHERE, [
        ours(['applicationexports', 'policyrules'], ['list', 'create']),
        { apiGroups: [''], resources: ['configmaps'], verbs: ['get', 'list', 'create'] },
        { apiGroups: [RBAC], resources: ['rolebindings'], verbs: ['get', 'create'] },
      ]),
      ...binding(
        'tenant',
        WHERE,
        [
          ours(['*'], ['*']),
          { apiGroups: [''], resources: ['serviceaccounts'], resourceNames: ['meek', 'gone'], verbs: ['impersonate'] },
        ],
        { kind: 'User', name: 'tenant' },
      ),
      ...binding('gone', WHERE, 'admin', { kind: 'ServiceAccount', name: 'gone' }),
      resource(
        'BatchJobGroup',
        'theirs',
        { serviceAccountName: 'robot', schedule: { cron: '@yearly' }, ...jobs(packing('den/$(run)')) },
        WHERE,
      ),
    );

    // It cannot name another account, or change what is done as one.
    const robot = { serviceAccountName: 'robot' };
    const refusals = [
      asTenant('BatchJobGroup', 'x', { ...robot, ...jobs(packing('x')) }),
      asTenant('PolicyRule', 'x', { ...robot, ...rule('Tape', packing('x')) }),
      asTenant('ApplicationExport', 'x', packing('x')),
      asTenant('ApplicationImport', 'x', { ...robot, ...importing('x') }),
      ...[
        ['-p={"spec":{"historyLimit":1}}'],
        ['--subresource=status', '-p={"status":{"nextRunTime":"2020-01-01T00:00:00Z"}}'],
      ].map((change) =>
        lab.attempt(['kubectl', 'patch', n, 'batchjobgroup/theirs', '--as=tenant', '--type=merge', ...change]),
      ),
    ];
    for (const refusal of await Promise.all(refusals))
      expect(refusal.stderr).toContain('only a service account that you may impersonate');
    await kubectl('label', n, 'batchjobgroup/theirs', '--as=tenant', 'harmless=yes');
    expect(
      (await asTenant('FingerprintTemplate', 'x', { secretName: 'vault', templateFormat: 'Unknown' })).stderr,
    ).toContain('only a Secret that you may get');
    const label = { securityLevel: 'x', rank: 9, clearedNamespaces: [WHERE] };
    expect((await asTenant('SecuritySensitivity', 'x', label)).stderr).toContain('Forbidden');

    // What it may name does no more than that account could.
    const adminBinding = binding('mine', WHERE, 'cluster-admin', { kind: 'User', name: 'tenant' })[0];
    await forge('escalate.tgz', configMap('first', {}), adminBinding);
    await forge('cluster.tgz', { ...adminBinding, kind: 'ClusterRoleBinding' });
    await forge('stray.tgz', configMap('stray', {}, 'kube-system'));
    await Promise.all([
      meekly('BatchJobGroup', 'launder', jobs(packing('den/launder'))),
      meekly('BatchJobGroup', 'peek', { members: { selector: {} } }),
      meekly('PolicyRule', 'launder', rule('PolicyRule', packing('den/launder'))),
      meekly('PolicyRule', 'peek', rule('FileShare', packing('den/peek'))),
      meekly('ApplicationExport', 'secrets', packing('den/secrets', { secrets: { passphraseSecretName: 'vault' } })),
      meekly('ApplicationExport', 'all', packing('den/all', { kinds: undefined })),
      ...['escalate', 'cluster', 'stray'].map((name) => meekly('ApplicationImport', name, importing(`${name}.tgz`))),
      asTenant('ApplicationExport', 'ghost', packing('den/ghost', { serviceAccountName: 'gone' })),
    ]);
    for (const kind of ['batchjobgroup', 'policyrule']) {
      await reaches(`${kind}/launder`, {
        ...DENIED,
        message: words('only a service account that you may impersonate'),
      });
      const { results, jobs: seen } = await reaches(`${kind}/peek`, { ...DENIED, message: words('cannot list') });
      expect([results, seen]).toEqual([undefined, undefined]);
    }
    await reaches('applicationexport/secrets', {
      ...DENIED,
      jobState: 'New',
      message: words('cannot get resource "secrets"'),
    });
    await reaches('applicationexport/ghost', { ...DENIED, message: words('ServiceAccount gone does not exist') });
    await reaches('applicationexport/all', {
      jobState: 'Completed',
      forbiddenKinds: expect.arrayContaining(['Service']),
    });
    expect(await sh('node-b', 'ls /srv/cim/den; zgrep -c vault /srv/cim/den/all || true')).toBe('all\n0\n');
    await reaches('applicationimport/escalate', {
      ...DENIED,
      message: words('attempting to grant RBAC permissions not currently held'),
    });
    await reaches('applicationimport/cluster', {
      jobState: 'Exception',
      message: words('no namespaced kind ClusterRoleBinding'),
    });
    await reaches('applicationimport/stray', { jobState: 'Completed' });
    const there = [
      ['configmap/stray', n],
      ['configmap/stray', '-n=kube-system'],
      ['configmap/first', n],
      ['rolebinding/mine', n],
    ];
    expect(await Promise.all(there.map((args) => exists(...args)))).toEqual([true, false, false, false]);

    await kubectl(
      'patch',
      n,
      'applicationimport/escalate',
      '--as=tenant',
      '--type=merge',
      '-p={"spec":{"requestedState":"Terminate"}}',
    );
    await reaches('applicationimport/escalate', { jobState: 'Terminated' });
    await kubectl('delete', n, 'batchjobgroups,policyrules,applicationexports', '--all', '--as=tenant');
  });
}
