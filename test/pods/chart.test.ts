// One story, in order, on one guest: starting it is the slow part.
import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { beforeAll, describe, expect, test } from 'vitest';
import { answerTo, Assignment } from '../../src/cim/assignment.ts';
import { drivers } from '../../src/features/index.ts';
import { WatchCache } from '../../src/kube/watch-cache.ts';
import {
  accessTo,
  becomes,
  client,
  get,
  http,
  kubectl,
  lab,
  patch,
  pool,
  ready,
  serve,
  sh,
  share,
  startWriter,
  tryApply,
  useLab,
  writeThrough,
  written,
  saying,
} from '../e2e/harness.ts';
import { features } from './features.ts';
import { network } from './network.ts';
import { deletePods, install, NODE, podsOf, runWithClaim, settled, uninstall } from './pods.ts';

useLab('pods');

/** The kinds of which the agent's pod has finished some work. */
const done = new Set();
beforeAll(() => {
  const [cache, stop] = [new WatchCache(client, Assignment, { log: pino({ level: 'silent' }) }), new AbortController()];
  cache.onChange(
    (_, one) => one && !one.spec.release && answerTo(one)?.state === 'Done' && done.add(one.spec.owner.kind),
  );
  void cache.run(stop.signal);
  return () => stop.abort();
});

const URL = 'nfs://192.0.2.21/default/projects';
const LATE_URL = 'nfs://192.0.2.21/default/late';
const read = (url) => lab.exec('client', ['timeout', '60', 'nfs-cat', url]);
const filesInPool = () => sh(NODE, 'cd /srv/cim; find . -type f ! -name "*.img" | sort | xargs md5sum');
const mountLateDisk = () => sh(NODE, 'mount -o loop /srv/cim/late.img /srv/cim/late');
const uids = (pods) => pods.map(({ metadata }) => metadata.uid);
let kept;

test('a share on the same disk as the container runtime', async () => {
  expect(await sh(NODE, 'stat -c %d /srv/cim /var/lib/containerd | uniq | wc -l')).toBe('1\n');
  expect(
    await serve('projects', { pool: 'pool-pod', rootAccess: 'AllowRootAccess', rootAccessHosts: ['+192.0.2.100'] }),
  ).toMatchObject({ url: URL });
  for (const query of ['?version=3', '?version=4', '?uid=1234&gid=1234']) {
    kept = await writeThrough(URL, { query });
    expect(await read(`${URL}/${kept}${query}`)).toBe(await sh('client', 'cat /etc/hosts'));
  }
  expect(await sh(NODE, 'stat -c %u "/srv/cim/projects/$1"', kept)).toBe('1234\n');
});

test("the agent's pod reads the host's SMBIOS and IP counters, and the plugin finds its pods", async () => {
  await becomes(`chassis/${NODE}`, { ready: 'True', model: 'Rackmaster 2', assetTag: 'FW-0042' });
  expect(await http(NODE, 9770, '/metrics')).toMatch(/cim_ip_received_pdus_total{family="ipv4"} \d{3}/);
  await patch(`managednode/${NODE}`, {
    operation: { id: 'reset', type: 'ResetSelectedStats', selectedStatistics: ['Fragmentation'] },
  });
  await becomes(`managednode/${NODE}`, { operation: { id: 'reset', state: 'Completed' } });
  expect(await kubectl('cim', 'why', 'fileshare/projects')).toMatch(
    /engine\/nfs +OK.*\n.*pod\/cim-operator-nfs-\w+ +OK/,
  );
  expect(await kubectl('cim', 'doctor')).not.toContain(' - ');
});

test('a share on a disk that is mounted after the pods started', async () => {
  await sh(NODE, 'cd /srv/cim; mkdir late; truncate -s 64M late.img; mkfs.ext4 -q late.img');
  await mountLateDisk();
  await lab.apply(pool('late', { nodeName: NODE, path: '/srv/cim/late' }));
  await serve('late', { pool: 'late' });
  const name = await writeThrough(LATE_URL);
  expect(await read(`${LATE_URL}/${name}?version=4`)).toBe(await sh('client', 'cat /etc/hosts'));
  expect(await sh(NODE, 'findmnt -no source -T "/srv/cim/late/late/$1"', name)).toMatch(/^\/dev\/loop/);
});

test('the controller runs twice, as no root, on a read-only root, and fits the restricted profile', async () => {
  const pods = await settled('controller', 2);
  const inside = await kubectl(
    'exec',
    '-n=cim-system',
    pods[0].metadata.name,
    '--',
    'sh',
    '-c',
    'id -u; grep CapBnd /proc/1/status; touch /tmp/x 2>&1; true',
  );
  expect(inside).toMatch(/^65532\nCapBnd:\s0+\n.*Read-only file system/);
  await lab.apply({
    apiVersion: 'v1',
    kind: 'Namespace',
    metadata: { name: 'strict', labels: { 'pod-security.kubernetes.io/enforce': 'restricted' } },
  });
  await expect.poll(() => kubectl('get', 'serviceaccounts', '-n=strict')).toContain('default');
  const admitted = async (workload) => {
    const { spec } = (await get(workload, '-n=cim-system')).spec.template;
    const pod = {
      apiVersion: 'v1',
      kind: 'Pod',
      metadata: { name: 'copy', namespace: 'strict' },
      spec: { ...spec, serviceAccount: 'default', serviceAccountName: 'default' },
    };
    return (await tryApply(pod, '--dry-run=server')).code === 0;
  };
  expect([
    await admitted('deployment/cim-operator-controller'),
    await admitted('daemonset/cim-operator-agent'),
  ]).toEqual([true, false]);
});

test.each(['3', '4.1', '4.2'])("a pod reads and writes through the share's claim, in version %s", async (version) => {
  const name = `claim-${version.replace('.', '')}`;
  const root = { rootAccess: 'AllowRootAccess', rootAccessHosts: ['+192.0.2.21'] };
  const { url } = await serve(name, {
    pool: 'pool-pod',
    protocolVersions: [version],
    persistentVolumeClaim: {},
    ...root,
  });
  await sh(NODE, 'echo from the host >"/srv/cim/$1/in"', name);
  const attributes =
    '/busybox chown 7:8 out; /busybox chmod 2755 out; /busybox touch -d @978307200 out; /busybox mknod disk b 8 0 2>/dev/null || true';
  const output = await runWithClaim(
    name,
    name,
    `cd /data; /busybox cat in; /busybox grep /data /proc/mounts; echo from the pod >out; ${attributes}`,
  );
  expect(output).toMatch(new RegExp(`^from the host\n.*vers=${version},`));
  expect(await read(`${url}/out?version=${version[0]}`)).toBe('from the pod\n');
  expect(await sh(NODE, 'cd "/srv/cim/$1"; ls; stat -c "%u:%g %a %Y" out', name)).toBe('in\nout\n7:8 2755 978307200\n');
});

test('a client sees no error through an upgrade that replaces the controller and agent pods, and spares the engine', async () => {
  const writers = [await startWriter(`${URL}/upgrade-3?version=3`), await startWriter(`${URL}/upgrade-4?version=4`)];
  const [before, engine] = [uids(await podsOf()), uids(await podsOf('nfs'))];
  await install('--set=image.tag=lab-next,nfs.imageTag=lab', '--wait');
  const replaced = [...(await settled('controller', 2)), ...(await settled('agent', 1))];
  expect(uids(replaced).filter((uid) => before.includes(uid))).toEqual([]);
  await install('--set=image.tag=lab-next', '--wait=legacy');
  await serve('after-upgrade', { pool: 'pool-pod' });
  expect(uids(await podsOf('nfs'))).toEqual(engine);
  for (const [i, writer] of writers.entries()) {
    await writer.goesOn();
    const { writes, errors } = await writer.stop();
    expect(errors).toEqual([]);
    expect(await read(`${URL}/upgrade-${3 + i}`)).toBe(written(writes));
  }
});

test("deleting the engine's pod updates it, and the kernel's client keeps its open file", async () => {
  await sh(NODE, 'mkdir /mnt/share; mount -t nfs -o vers=4.1 192.0.2.21:/default/projects /mnt/share');
  const script =
    'exec 3>/mnt/share/kernel; echo before >&3; sync /mnt/share/kernel; touch /run/open; until [ -e /run/go ]; do sleep 1; done; echo after >&3; sync /mnt/share/kernel';
  const holder = sh(NODE, script);
  await expect.poll(() => sh(NODE, 'ls /run')).toContain('open');
  await deletePods('nfs');
  expect((await settled('nfs', 1))[0].spec.containers[0].image).toMatch(/:lab-next$/);
  await sh(NODE, 'touch /run/go');
  await holder;
  await sh(NODE, 'umount /mnt/share');
  await ready('fileshare/projects');
  expect(await read(`${URL}/kernel`)).toBe('before\nafter\n');
});

test('a node that stands still for a while causes no restart', async () => {
  await sh(NODE, 'pkill -STOP -f "^node "');
  await sleep(45_000);
  await sh(NODE, 'pkill -CONT -f "^node "');
  await serve('after-pause', { pool: 'pool-pod' });
  expect((await podsOf()).map(({ status }) => status.containerStatuses[0].restartCount)).toEqual([0, 0, 0, 0]);
});

test('after a reboot the shares return with their data, the late one once its disk does', async () => {
  const [files, { exportId }] = [await filesInPool(), await ready('fileshare/projects')];
  const bootId = () => sh(NODE, 'cat /proc/sys/kernel/random/boot_id');
  const firstBoot = await bootId();
  await sh(NODE, 'sync');
  await lab.kill(NODE, 'qemu');
  await expect.poll(bootId).not.toBe(firstBoot);
  await becomes('fileshare/late', saying('is not mounted'));
  await expect.poll(() => read(`${URL}/${kept}`)).toBe(await sh('client', 'cat /etc/hosts'));
  expect(await ready('fileshare/projects')).toMatchObject({ exportId });
  await mountLateDisk();
  await ready('fileshare/late');
  expect(await filesInPool()).toBe(files);
  await expect.poll(() => accessTo(LATE_URL)).toBe('ReadWrite');
});

test('a pool outside poolRoots, an engine that is not enabled, and a port in use each name the value to change', async () => {
  await lab.apply(pool('outside', { nodeName: NODE, path: '/var/tmp' }), share('outside', { pool: 'outside' }));
  for (const what of ['storagepool/outside', 'fileshare/outside']) await becomes(what, saying('poolRoots'));
  await kubectl('delete', 'storagepool/outside', 'fileshare/outside');

  await install('--set=image.tag=lab-next,nfs.enabled=false');
  await becomes('fileshare/projects', { ...saying('nfs.enabled'), reason: 'NotSupported' });

  // The host now has an NFS port of its own, and an rpcbind, as a node with nfs-common has.
  await sh(NODE, 'rpcbind; setsid -f busybox httpd -f -p 2049 -h /mnt >/dev/null 2>&1');
  await install('--set=image.tag=lab-next');
  await becomes('fileshare/projects', saying('nfs.port'));
  await install('--set=image.tag=lab-next,nfs.port=12049');
  await deletePods('nfs');
  expect(await ready('fileshare/projects')).toMatchObject({ url: 'nfs://192.0.2.21:12049/default/projects' });
  // Version 3 finds the port through the host's rpcbind.
  await expect.poll(() => accessTo(URL)).toBe('ReadWrite');
  await sh(NODE, 'pkill -f "^busybox httpd"');
});

test('an uninstall leaves every file, and installing again takes the shares back', async () => {
  const [files, { exportId }] = [await filesInPool(), await ready('fileshare/projects')];
  await uninstall();
  await expect.poll(() => podsOf()).toEqual([]);
  expect(await accessTo(URL)).toBe('NoAccess');
  expect(await filesInPool()).toBe(files);
  await install('--wait');
  await becomes('fileshare/projects', { ready: 'True', url: URL, exportId });
  expect(await read(`${URL}/${kept}`)).toBe(await sh('client', 'cat /etc/hosts'));
  await expect.poll(() => accessTo(URL)).toBe('ReadWrite');
  expect((await get('pvc')).items.map(({ status }) => status.phase)).toEqual(['Bound', 'Bound', 'Bound']);
});

describe('what is enabled one by one', features);
describe('the network', network);

test('every kind that has a driver has been at work in the pods', () => expect(done).toEqual(new Set(drivers.keys())));
