import { readFile } from 'node:fs/promises';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { IMAGES, LANGUAGE_FILE } from '../lab/libvirt.ts';
import { get, kubectl, lab, ready, sh, state, useLab } from './harness.ts';
import { completes, ended, idOf } from './jobs.ts';
import {
  cloned,
  define,
  disk,
  exported,
  exportJob,
  fileOn,
  identical,
  importJob,
  litter,
  mebibytesIn,
  onNodeA,
  virsh,
  writeLive,
} from './machines.ts';

useLab('nodes', ['libvirt']);

afterAll(async () => {
  for (const node of ['node-a', 'node-b']) await vi.waitFor(async () => expect(await litter(node)).toBe(''), 30_000);
});

const WEB = fileOn('node-a', `${IMAGES}/web-01.qcow2`);
const identityOf = async (node, name) => (await virsh(node, 'dumpxml', name)).match(/<uuid>.*<|mac address.*/g);
const info = async (file) => JSON.parse(await lab.run(['qemu-img', 'info', '--output=json', file]));
const checkpoints = (name) => virsh('node-a', 'checkpoint-list', name, '--name');

test('the example clones a machine onto another node, where it runs', async () => {
  await kubectl('apply', '-f', 'examples/virtual-system.yaml');
  await kubectl('wait', '--for=condition=Ready', '--timeout=120s', '-f', 'examples/virtual-system.yaml');
  expect(await ready('virtualsystemexport/web-01')).toMatchObject({
    consistency: 'Offline',
    disks: ['vda'],
    startTime: expect.any(String),
    elapsedTime: expect.stringMatching(/^\d+s$/),
  });
  expect(await ready('virtualsystemimport/web-02')).toMatchObject({ verified: true, dropped: [] });
  expect(await kubectl('get', 'virtualsystemexports')).toMatch(
    /STATE +PERCENT +LEFT.*\nweb-01 +True +web-01 +Completed +100/,
  );
  expect(await virsh('node-b', 'domstate', 'web-02')).toBe('running');
  expect(await identical(WEB, cloned('web-02'))).toBe(true);
  const [parent, clone] = [await identityOf('node-a', 'web-01'), await identityOf('node-b', 'web-02')];
  expect(new Set([...parent!, ...clone!]).size).toBe(4);
  await virsh('node-b', 'destroy', 'web-02');
});

test('standard tools read an export, and its holes are kept', async () => {
  expect(await sh('node-a', 'cd /srv/cim/exports/web-01; ls; sha256sum --quiet -c SHA256SUMS')).toBe(
    'SHA256SUMS\ndomain.xml\nmanifest.json\nvda.qcow2\n',
  );
  expect(await readFile(exported('web-01', 'domain.xml'), 'utf8')).toContain('<source file="vda.qcow2"/>');
  await lab.run(['qemu-img', 'check', exported('web-01')]);
  expect(await identical(WEB, exported('web-01'))).toBe(true);
  for (const file of [exported('web-01'), cloned('web-02')]) expect(await mebibytesIn(file)).toBeLessThan(66);
  expect(await lab.exec('node-a', ['cim-operator', 'inspect', '/srv/cim/exports/web-01'])).toMatch(
    /Name: +web-01\n[^]*Disk vda: +256.0 MiB[^]*Checksums: +verified/,
  );
});

test('a job that is created again finds its own work, and neither redoes nor overwrites it', async () => {
  const stamps = () => lab.run(['stat', '-c', '%i %Y', exported('web-01'), cloned('web-02')]);
  const [before, { uuid }] = [await stamps(), await ready('virtualsystemimport/web-02')];
  await kubectl('delete', '-f', 'examples/virtual-system.yaml');
  await kubectl('apply', '-f', 'examples/virtual-system.yaml');
  expect(await ready('virtualsystemimport/web-02')).toMatchObject({
    uuid,
    message: expect.stringContaining('left as it is'),
  });
  expect(await ready('virtualsystemexport/web-01')).toMatchObject({ consistency: 'Offline' });
  expect([await stamps(), await virsh('node-b', 'domstate', 'web-02')]).toEqual([before, 'shut off']);
});

test('without generateNewID a machine moves with its identity, and with it a clone runs beside its parent', async () => {
  await completes(importJob('web-01', 'exports/web-01', { generateNewID: false }));
  expect(await identityOf('node-b', 'web-01')).toEqual(await identityOf('node-a', 'web-01'));
  await virsh('node-a', 'start', 'web-01');
  await completes(importJob('beside', 'exports/web-01', { ...onNodeA, start: true }));
  expect((await virsh('node-a', 'list', '--name')).split('\n')).toEqual(['web-01', 'beside']);
  for (const name of ['web-01', 'beside']) await virsh('node-a', 'destroy', name);
});

test('a backing chain is flattened, a raw disk stays what it is, a disk can be left out, and zstd shrinks the rest', async () => {
  await disk('base.qcow2', '64M', 'write -P 3 0 16M');
  const top = `${IMAGES}/top.qcow2`;
  await sh(
    'node-a',
    'qemu-img create -q -f qcow2 -F qcow2 -b base.qcow2 "$1"; qemu-io -c "write -P 4 8M 16M" "$1"',
    top,
  );
  // A guest can make its raw disk look like a qcow2 that is backed by a file of the host's.
  const raw = `${IMAGES}/disguised.raw`;
  await sh('node-a', 'qemu-img create -q -f qcow2 -u -F raw -b /etc/passwd "$1" 1M; truncate -s 8M "$1"', raw);
  await define('mixed', { disks: { vda: top, vdb: raw, vdc: await disk('scratch.qcow2', '8M') } });

  expect(await completes(exportJob('mixed', 'mixed', { compression: 'Zstd', excludeDisks: ['vdc'] }))).toMatchObject({
    disks: ['vda', 'vdb'],
  });
  expect(await info(exported('mixed'))).toMatchObject({ 'format-specific': { data: { 'compression-type': 'zstd' } } });
  expect(await info(exported('mixed'))).not.toHaveProperty('backing-filename');
  expect(await mebibytesIn(exported('mixed'))).toBeLessThan(2);
  expect(await completes(importJob('mixed', 'exports/mixed', { start: true }))).toMatchObject({
    dropped: ['disk vdc'],
  });
  await virsh('node-b', 'destroy', 'mixed');
  expect(await identical(fileOn('node-a', top), cloned('mixed'))).toBe(true);
  await lab.run(['qemu-img', 'compare', '-f', 'raw', '-F', 'qcow2', fileOn('node-a', raw), cloned('mixed', 'vdb')]);
});

test("a stopped machine's disk is what its definition says, where the image's header says otherwise", async () => {
  const base = await disk('sliced.raw', '9M', 'write -P 6 0 1M', 'write -P 7 1M 8M');
  const top = await disk('orphan.qcow2', '8M', 'write -P 8 1M 1M');
  const devices = `<disk type="file"><driver type="qcow2"/><source file="${top}"/><target dev="vda"/>
    <backingStore type="file"><format type="raw"/><source file="${base}">
      <slices><slice type="storage" offset="${2 ** 20}" size="${8 * 2 ** 20}"/></slices>
    </source></backingStore></disk>`;
  await define('declared', { disks: {}, devices });
  await completes(exportJob('declared', 'declared'));
  const seen = await disk('seen.qcow2', '8M', 'write -P 7 0 8M', 'write -P 8 1M 1M');
  expect(await identical(fileOn('node-a', seen), exported('declared'))).toBe(true);
});

test('the definition alone', async () => {
  expect((await completes(exportJob('bare', 'web-01', { copyVmState: false }))).consistency).toBeUndefined();
  expect(await sh('node-a', 'ls /srv/cim/exports/bare')).toBe('SHA256SUMS\ndomain.xml\nmanifest.json\n');
  expect(await completes(importJob('bare', 'exports/bare'))).toMatchObject({ dropped: ['disk vda'] });
  expect(await virsh('node-b', 'domblklist', 'bare')).toBe('');
});

const NAMED_FIRMWARE =
  '<loader readonly="yes" type="pflash">/usr/share/OVMF/OVMF_CODE_4M.fd</loader><nvram template="/usr/share/OVMF/OVMF_VARS_4M.fd"/>';

test.each([
  ['named', { os: NAMED_FIRMWARE }],
  ['chosen', { efi: true }],
])('UEFI variables come along, with a firmware that is %s', async (name, firmware) => {
  const variables = `/var/lib/libvirt/qemu/nvram/${name}_VARS.fd`;
  const startOnce = (node) => sh(node, 'virsh start --paused "$1"; virsh destroy "$1"', name);
  await define(name, { disks: { vda: await disk(`${name}.qcow2`, '8M') }, ...firmware });
  await startOnce('node-a');
  await sh('node-a', 'printf marker | dd of="$1" bs=1 seek=100000 conv=notrunc', variables);
  await completes(exportJob(name, name));
  await completes(importJob(name, `exports/${name}`));
  await startOnce('node-b');
  expect(await virsh('node-b', 'dumpxml', name)).toContain(`>/srv/cim/machines/${name}/nvram.fd</nvram>`);
  await lab.run(['cmp', fileOn('node-a', variables), fileOn('node-b', `/srv/cim/machines/${name}/nvram.fd`)]);
});

test('memory is saved while the machine goes on, and restored on the other node', async () => {
  await define('awake', { disks: { vda: await disk('awake.qcow2', '8M', 'write -P 5 0 1M') } });
  await virsh('node-a', 'start', 'awake');
  const peek = (node) => virsh(node, 'qemu-monitor-command', 'awake', '--hmp', 'xp /1wx 0x46c');
  // The BIOS counts timer ticks there from its start, 18 in a second.
  const ticks = async (node) => Number((await peek(node)).split(' ').at(-1));
  await expect.poll(() => ticks('node-a')).toBeGreaterThan(150);
  expect(await completes(exportJob('awake', 'awake', { includeMemory: true }))).toMatchObject({
    consistency: 'Memory',
  });
  expect(await virsh('node-a', 'domstate', 'awake')).toBe('running');
  await completes(importJob('awake', 'exports/awake', { generateNewID: false, restoreMemory: true }));
  expect(await virsh('node-b', 'domstate', 'awake', '--reason')).toBe('running (restored)');
  expect(await ticks('node-b')).toBeGreaterThan(150);
  expect(await virsh('node-b', 'domblklist', 'awake')).toContain('/srv/cim/machines/awake/vda.qcow2');
  for (const node of ['node-a', 'node-b']) await virsh(node, 'destroy', 'awake');
});

describe('a running machine', () => {
  const live = (target) => fileOn('node-a', `${IMAGES}/live-${target}.qcow2`);
  const flushed = () => Promise.all([0, 1].map((index) => writeLive('live', index, 'flush')));

  test('is caught at one instant across its disks while it is written to', async () => {
    const disks = {
      vda: await disk('live-vda.qcow2', '64M', 'write -P 9 0 32M'),
      vdb: await disk('live-vdb.qcow2', '64M', 'write -P 9 0 32M'),
    };
    await define('live', { disks });
    await virsh('node-a', 'start', 'live');
    // Each round stamps these places in order, so at any instant the stamps are some of n followed by the rest of n - 1.
    const places = [
      [0, 0],
      [1, 0],
      [0, 31],
      [1, 31],
    ];
    let [round, writing] = [0, true];
    const stamp = async () => {
      for (const [index, at] of (round++, places)) await writeLive('live', index, `write -P ${round} ${at}M 512`);
    };
    await stamp();
    const writer = (async () => {
      while (writing && round < 250) await stamp();
    })();
    const status = await completes(exportJob('full', 'live', { bandwidthLimit: '16Mi', trackChanges: true }));
    writing = false;
    await writer;
    expect(status).toMatchObject({ consistency: 'Crash', checkpoint: await checkpoints('live') });

    const stampAt = async ([index, at]) =>
      parseInt(
        (await lab.run(['qemu-io', '-r', '-c', `read -v ${at}M 1`, exported('full', `vd${'ab'[index]}.qcow2`)])).split(
          /\s+/,
        )[1]!,
        16,
      );
    const stamps = await Promise.all(places.map(stampAt));
    expect(stamps).toEqual(stamps.toSorted((a, b) => b - a));
    expect(stamps[0]! - stamps[3]!).toBeLessThanOrEqual(1);
    expect(round).toBeGreaterThan(stamps[0]! + 2);
  });

  test('gives increments that hold only the changes, and restore to the later state', async () => {
    await writeLive('live', 0, 'write -P 77 40M 1M');
    await writeLive('live', 1, 'write -z 4M 8M');
    const first = await completes(exportJob('first', 'live', { baseExport: 'full', trackChanges: true }));
    expect(first).toMatchObject({ incrementalMethod: 'Tracked', checkpoint: await checkpoints('live') });
    expect(first.bytesTotal).toBeLessThan(10 * 2 ** 20);
    await writeLive('live', 1, 'write -P 78 63M 1000');
    await flushed();
    expect(
      await completes(
        exportJob('second', 'live', { baseDirectory: 'exports/first', compression: 'Zstd', trackChanges: true }),
      ),
    ).toMatchObject({ incrementalMethod: 'Tracked' });
    expect(await info(exported('second'))).toMatchObject({ 'backing-filename': '../first/vda.qcow2' });

    await completes(importJob('restored', 'exports/second'));
    for (const target of ['vda', 'vdb']) {
      expect(await mebibytesIn(exported('first', `${target}.qcow2`))).toBeLessThan(3);
      expect(await identical(live(target), exported('second', `${target}.qcow2`))).toBe(true);
      expect(await identical(live(target), cloned('restored', target))).toBe(true);
      expect(await info(cloned('restored', target))).not.toHaveProperty('backing-filename');
    }
  });

  test('is compared with the base when a crash has lost its checkpoint, and when it is stopped and has grown', async () => {
    await writeLive('live', 0, 'write -P 79 50M 1M');
    await flushed();
    await sh('node-a', 'kill -9 $(cat /run/libvirt/qemu/live.pid)');
    await expect.poll(() => virsh('node-a', 'domstate', 'live')).toBe('shut off');
    await virsh('node-a', 'start', 'live');
    const third = await completes(exportJob('third', 'live', { baseExport: 'second', trackChanges: true }));
    expect(third).toMatchObject({ incrementalMethod: 'Compared', checkpoint: await checkpoints('live') });
    expect(await identical(live('vda'), exported('third'))).toBe(true);

    await virsh('node-a', 'destroy', 'live');
    await sh(
      'node-a',
      'qemu-img resize -q "$1" 100M; qemu-io -c "write -P 80 99M 1M" -c "discard 0 2M" "$1"',
      `${IMAGES}/live-vda.qcow2`,
    );
    expect(await completes(exportJob('fourth', 'live', { baseExport: 'third' }))).toMatchObject({
      incrementalMethod: 'Compared',
      consistency: 'Offline',
    });
    for (const name of ['third', 'fourth']) expect(await mebibytesIn(exported(name))).toBeLessThan(3);
    await completes(importJob('grown', 'exports/fourth', onNodeA));
    expect(await identical(live('vda'), cloned('grown', 'vda', 'node-a'))).toBe(true);
  });
});

test('an OVA is a tar of an OVF and stream-optimized VMDKs, and imports again', async () => {
  await completes(exportJob('packed', 'web-01', { format: 'OVA' }));
  const unpack =
    'mkdir /srv/cim/loose; cd /srv/cim/loose; tar -xvf ../exports/packed/web-01.ova; sed "s/(/ (/; s/=/ =/" machine.mf | sha256sum --quiet -c';
  expect(await sh('node-a', unpack)).toBe('machine.ovf\nmachine.mf\nvda.vmdk\n');
  const vmdk = fileOn('node-a', '/srv/cim/loose/vda.vmdk');
  expect(await info(vmdk)).toMatchObject({ 'format-specific': { data: { 'create-type': 'streamOptimized' } } });
  expect(await identical(WEB, vmdk)).toBe(true);
  for (const [name, path] of Object.entries({
    whole: 'exports/packed',
    file: 'exports/packed/web-01.ova',
    loose: 'loose',
  })) {
    expect(await completes(importJob(name, path))).toMatchObject({ verified: true });
    expect(await identical(WEB, cloned(name))).toBe(true);
  }
  await sh('node-b', 'virsh start file; virsh destroy file');
});

test('between nodes the data travels under TLS, without its holes, and only while a job needs it', async () => {
  const received = async () => Number(await sh('node-b', 'cat /sys/class/net/eth0/statistics/rx_bytes'));
  const file = `${IMAGES}/preallocated.qcow2`;
  await sh(
    'node-a',
    'qemu-img create -q -f qcow2 -o preallocation=metadata "$1" 512M; qemu-io -c "write -P 65 0 8M" "$1"',
    file,
  );
  await sh(
    'node-a',
    'cd /srv/cim/exports; cp -a web-01 sparse; cd sparse; cp "$1" vda.qcow2; sha256sum [a-z]* >SHA256SUMS',
    file,
  );
  const job = importJob('sparse', 'exports/sparse', { requestedState: 'Suspend' });
  await lab.apply(job);
  await expect.poll(() => sh('node-a', 'ss -ltn')).toContain(':9772');
  const handshake = (...args) =>
    lab.attempt(lab.inside('client', ['openssl', 's_client', '-connect', '192.0.2.11:9772', '-brief', ...args]), {
      input: '',
    });
  const { uid } = (await get('virtualsystemimport/sparse')).metadata;
  for (const args of [[], ['-psk_identity', uid, '-psk', '00'.repeat(32)]])
    expect((await handshake(...args)).stderr).not.toContain('CONNECTION ESTABLISHED');

  const before = await received();
  await completes(importJob('sparse', 'exports/sparse', { requestedState: 'Start' }));
  expect((await received()) - before).toSatisfy((bytes) => bytes > 8 * 2 ** 20 && bytes < 12 * 2 ** 20);
  expect(await identical(fileOn('node-a', file), cloned('sparse'))).toBe(true);
  expect(await mebibytesIn(cloned('sparse'))).toBeLessThan(12);
  await expect.poll(() => sh('node-a', 'ss -ltn')).not.toContain(':9772');
});

test('an export is cleaned up after its machine has stopped, whatever language libvirtd speaks', async () => {
  await sh('node-a', `echo uk >${LANGUAGE_FILE}`);
  await lab.kill('node-a', 'libvirtd', 'SIGTERM');
  await vi.waitFor(() => virsh('node-a', 'start', 'web-01'), 60_000);
  const job = exportJob('cut-short', 'web-01', { bandwidthLimit: '4Mi', trackChanges: true });
  await lab.apply(job);
  await expect.poll(async () => (await state(idOf(job))).percentComplete).toBeGreaterThan(0);
  await virsh('node-a', 'destroy', 'web-01');
  expect(await ended(job)).toMatchObject({ jobState: 'Exception' });
  await expect.poll(() => checkpoints('web-01')).toBe('');
});

describe('a libvirt that goes away', () => import('./libvirt-away.ts'));

describe('foreign OVAs', () => import('./foreign-ova.ts'));

describe('guest agents', () => import('./guest-agent.ts'));
