import { mkdir, writeFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { FEATURES } from '../lab/topology.ts';
import { accessTo, becomes, get, kubectl, lab, patch, pool, serve, sh, share, tryApply, useLab } from './harness.ts';

useLab('nodes', [...FEATURES]);

function toLua(value) {
  if (typeof value !== 'object') return JSON.stringify(value);
  const members = Object.entries(value).map(
    ([name, member]) => `[${Array.isArray(value) ? Number(name) + 1 : JSON.stringify(name)}]=${toLua(member)}`,
  );
  return `{${members.join()}}`;
}

/** Runs the health script as Argo CD does: with `obj` set, and none of Lua's libraries. */
async function argoHealth(object) {
  const script = `local f = assert(loadfile("integrations/argo-cd/health.lua")); io.write(setfenv(f, {obj=${toLua(object)}, ipairs=ipairs})().status)`;
  return lab.run(['lua5.1', '-'], { input: script });
}

test('an object that nobody has seen is in progress, a broken one has failed, and only a served one is healthy', async () => {
  const unseen = JSON.parse((await tryApply(share('unseen'), '--dry-run=server', '-o=json')).stdout);
  expect(unseen.status).toEqual({ observedGeneration: -1 });
  expect(await argoHealth(unseen)).toBe('Progressing');

  await lab.apply(share('health', { pool: 'missing' }));
  await becomes('fileshare/health', { condition: 'Reconciling' });
  expect(await argoHealth(await get('fileshare/health'))).toBe('Progressing');
  await patch('fileshare/health', { pool: 'pool-a', sharedElementPath: '..' });
  await becomes('fileshare/health', { condition: 'Stalled' });
  expect(await argoHealth(await get('fileshare/health'))).toBe('Degraded');
  await serve('health');
  const healthy = await get('fileshare/health');
  expect(await argoHealth(healthy)).toBe('Healthy');
  expect(await argoHealth({ ...healthy, metadata: { generation: healthy.metadata.generation + 1 } })).toBe(
    'Progressing',
  );
  expect(
    await argoHealth({ ...healthy, status: { ...healthy.status, communicationStatus: 'LostCommunication' } }),
  ).toBe('Degraded');
  for (const item of (await get('storagepools,managednodes')).items) expect(await argoHealth(item)).toBe('Healthy');
});

test.each([[[]], [['--server-side']]])('applying twice leaves no diff %j', async (flags) => {
  const name = `lists-${flags.length}`;
  const empties = share(name, {
    clients: [],
    clientAccess: [],
    rootAccessHosts: [],
    createIfMissing: true,
    persistentVolumeClaim: {},
  });
  await writeFile(lab.path('empties.json'), JSON.stringify(empties));
  const files = ['-f', 'examples', '-f', lab.path('empties.json')];
  const ours = (await kubectl('apply', ...flags, ...files, '-o=name')).match(/^\w+\.cim-operator\.io\/.+/gm)!;
  await kubectl('wait', '--for=condition=Ready', '--timeout=120s', ...ours);
  expect(await lab.attempt(['kubectl', 'diff', ...flags, ...files])).toMatchObject({ code: 0, stdout: '' });
});

test('helm install --wait of a chart with a share returns only once it is served', async () => {
  await mkdir(lab.path('app', 'templates'), { recursive: true });
  await writeFile(lab.path('app', 'Chart.yaml'), 'apiVersion: v2\nname: app\nversion: 1.0.0\n');
  await writeFile(lab.path('app', 'templates', 'share.yaml'), JSON.stringify(share('app', { createIfMissing: false })));
  let returned = false;
  const install = lab
    .run(['helm', 'install', 'app', lab.path('app'), '--wait', '--timeout=120s'])
    .finally(() => (returned = true));
  await expect.poll(() => kubectl('get', 'fileshare/app', '-o=wide')).toContain('does not exist in the pool');
  await sleep(4000);
  expect(returned).toBe(false);
  await sh('node-a', 'mkdir -m 777 /srv/cim/app');
  await install;
  expect(await accessTo('nfs://192.0.2.11/default/app')).toBe('ReadWrite');
  await lab.run(['helm', 'uninstall', 'app', '--wait']);
  expect(await accessTo('nfs://192.0.2.11/default/app')).toBe('NoAccess');
});

describe('`cim-operator validate` agrees with the API server', () => {
  const verdicts = async (object) => {
    const offline = await lab.attempt(['cim-operator', 'validate', '-'], { input: JSON.stringify(object) });
    const online = await lab.attempt(['kubectl', 'create', '--dry-run=server', '-f', '-'], {
      input: JSON.stringify(object),
    });
    return { offline, online };
  };
  const root = (...rootAccessHosts) => ({ rootAccess: 'AllowRootAccess', rootAccessHosts });

  test.each([
    [{ defaultReadWrit: 'ReadWrite' }, 'defaultReadWrit'],
    [{ defaultReadWrite: 'Read/Write' }, 'defaultReadWrite'],
    [{ fileSharingProtocol: 'DAFS' }, 'fileSharingProtocol'],
    [{ pool: undefined }, 'pool'],
    [{ pool: 'Pool_A' }, 'must be a Kubernetes name'],
    [{ sharedElementPath: '/etc' }, 'must be relative to the pool'],
    [{ sharedElementPath: 'a\0b' }, 'NUL'],
    [{ sharedElementPath: 'x'.repeat(1025) }, '1024'],
    [{ protocolVersions: [3] }, 'protocolVersions[0]'],
    [{ protocolVersions: [] }, 'protocolVersions'],
    ...[
      '192.0.2.300',
      '192.0.2.0/33',
      '192.0.2.01',
      'a; }',
      '',
      'fe80::1%eth0',
      '::ffff:192.0.2.1',
      '*.example.org',
      'a\n',
    ].map((client) => [{ clients: [client] }, 'must be an address']),
    [{ clients: ['2001:db8::/112'] }, 'prefixes of 100 to 127 bits'],
    [{ clients: Array.from({ length: 129 }, () => 'a') }, '128'],
    [root('192.0.2.1'), 'must start with "+"'],
    [root(''), 'rootAccessHosts[0]'],
    [{ rootAccessHosts: ['+*'] }, 'has no effect without rootAccess'],
    [{ rootAccess: 'AllowRootAccess' }, 'needs rootAccessHosts'],
    [{ accessPoints: 'NamedPoints' }, 'needs accessPointPorts'],
    [{ accessPointPorts: ['+eth0'] }, 'has no effect without accessPoints'],
    [{ waitTime: 5 }, 'has no effect without an inUseOptions'],
    [{ defaultUserId: 0 }, 'defaultUserId'],
    [{ defaultGroupId: 5 }, 'has no effect without defaultUserId'],
    [{ defaultUserId: 5, defaultUserIdSupported: 'NoDefaultUserId' }, 'exactly when defaultUserId is set'],
    [{ directoryMode: '999' }, 'octal mode'],
    [{ directoryMode: '0700', createIfMissing: false }, 'has no effect without createIfMissing'],
  ])('both refuse case %#, naming the fault', async (spec, words) => {
    const { offline, online } = await verdicts(share('checked', spec));
    expect(offline).toMatchObject({ code: 1, stdout: expect.stringContaining(words as string) });
    expect(online).toMatchObject({ code: 1, stderr: expect.stringContaining(words as string) });
  });

  test.each([
    share('checked', {
      clients: ['*', '0.0.0.0/0', '192.0.2.7/24', '2001:DB8::/32', '2001:db8::1/128', 'a-1.example.org'],
    }),
    share('checked', { ...root('+*', '-2001:db8::1', '-host'), sharedElementPath: '' }),
    share('checked', { clients: null, waitTime: 0, rootAccessHosts: [] }),
    { ...share('checked'), status: { observedGeneration: 4 } },
    pool('checked', { path: '/srv/cim', allowedNamespaces: undefined }),
  ])('both accept case %#', async (object) => {
    expect(await verdicts(object)).toMatchObject({ offline: { code: 0 }, online: { code: 0 } });
  });
});
