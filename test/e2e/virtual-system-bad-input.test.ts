import { beforeAll, expect, test } from 'vitest';
import { IMAGES } from '../lab/libvirt.ts';
import { becomes, exportsOn, kubectl, lab, patch, pool, ready, serve, sh, share, tryApply, useLab } from './harness.ts';
import { completes, ended, fails, idOf } from './jobs.ts';
import { define, disk, exportJob, forge, importJob, litter, onNodeA, virsh } from './machines.ts';

useLab('nodes', ['libvirt', 'nfs']);

beforeAll(async () => {
  await completes(exportJob('good', 'web-01'));
  await completes(exportJob('later', 'web-01', { baseExport: 'good' }));
  await completes(exportJob('packed', 'web-01', { format: 'OVA' }));
});

const source = () => sh('node-a', `virsh dumpxml web-01; sha256sum ${IMAGES}/web-01.qcow2`);
const absent = (node, path) => sh(node, '! test -e "/srv/cim/$1"', path);
let count = 0;

async function importFails(path, words, spec = {}) {
  const name = `refused-${++count}`;
  const status = await fails(importJob(name, path, spec), words);
  await absent('node-b', `machines/${name}`);
  expect(await virsh('node-b', 'list', '--all', '--name')).not.toContain(name);
  await expect.poll(() => litter('node-b')).toBe('');
  return status;
}

test.each([
  ['an unknown machine', { virtualSystem: 'nobody' }, 'no virtual system named nobody', 5],
  ['a name that virsh would take for an option', { virtualSystem: '--help' }, 'no virtual system named --help', 5],
  ['an unknown disk', { excludeDisks: ['vdz'] }, 'It has: vda', 5],
  ['an occupied directory', { exportDirectory: 'exports/good' }, 'is occupied', 6],
  ['a file in the way', { exportDirectory: 'exports/good/vda.qcow2/x' }, 'is occupied', 6],
  ['a path out of the pool', { exportDirectory: '../out' }, 'leaves the pool', 5],
  ['a link out of the pool', { exportDirectory: 'to-etc/out' }, 'through a symbolic link', 5],
  ['the memory of a stopped machine', { includeMemory: true }, 'is not running', 5],
  ['a base that is missing', { baseDirectory: 'exports/none' }, 'Name an earlier export', 5],
  ['a base that is an OVA', { baseDirectory: 'exports/packed' }, 'is an OVA', 5],
  ['a pool on another node', { pool: 'pool-b' }, 'is not on node node-a', 5],
])('an export of %s ends in Exception', async (_, spec, words, errorCode) => {
  await sh('node-a', 'ln -sfn /etc /srv/cim/to-etc');
  const [before, name] = [await source(), `refused-${++count}`];
  expect(await fails(exportJob(name, 'web-01', spec), words)).toMatchObject({ errorCode });
  await absent('node-a', `exports/${name}`);
  await sh('node-a', 'cd /srv/cim/exports/good; sha256sum --quiet -c SHA256SUMS');
  expect(await source()).toBe(before);
});

test('a disk that is too small is found out first, and one that fills up leaves nothing behind', async () => {
  await sh(
    'node-a',
    'cd /srv/cim; mkdir small; truncate -s 40M small.img; mkfs.ext4 -q small.img; mount -o loop small.img small',
  );
  await lab.apply(pool('small', { path: '/srv/cim/small' }));
  const status = await fails(
    exportJob('too-big', 'web-01', { pool: 'small', exportDirectory: 'out' }),
    'the job needs 64.',
  );
  expect(status.bytesDone).toBeUndefined();
  await importFails('exports/good', 'too full', { host: 'host-a', targetPool: 'small', targetDirectory: 'in' });

  await sh('node-a', `head -c 60M /dev/urandom >${IMAGES}/noise.raw`);
  await define('noise', { disks: { vda: `${IMAGES}/noise.raw` } });
  await fails(
    exportJob('fills', 'noise', { pool: 'small', exportDirectory: 'out', compression: 'Zstd' }),
    'The disk is full',
  );
  expect(await sh('node-a', 'ls -A /srv/cim/small')).toBe('lost+found\n');
  expect(Number(await sh('node-a', 'df -m --output=used /srv/cim/small | tail -n 1'))).toBeLessThan(3);
});

test.each([
  ['a truncated disk', 'good', 'truncate -s 1M vda.qcow2', 'vda.qcow2 does not match its checksum'],
  [
    'an altered disk',
    'good',
    'printf x | dd of=vda.qcow2 bs=1 seek=5000000 conv=notrunc',
    'vda.qcow2 does not match its checksum',
  ],
  ['a missing disk', 'good', 'rm vda.qcow2', 'vda.qcow2 is missing'],
  ['a disk that is a link out of the pool', 'good', 'ln -sf /etc/passwd vda.qcow2', 'vda.qcow2 is'],
  ['a disk that is a pipe', 'good', 'rm vda.qcow2; mkfifo vda.qcow2', 'vda.qcow2 is not a file'],
  ['an altered definition', 'good', 'echo >>domain.xml', 'domain.xml does not match its checksum'],
  ['truncated checksums', 'good', 'sed -i /vda/d SHA256SUMS', 'has no line for vda.qcow2'],
  ['no checksums', 'good', 'rm SHA256SUMS', 'SHA256SUMS is missing'],
  ['a truncated OVA', 'packed', 'truncate -s 50000 web-01.ova', 'is truncated'],
  [
    'an altered OVA',
    'packed',
    'printf x | dd of=web-01.ova bs=1 seek=80000 conv=notrunc',
    'does not match its checksum',
  ],
])('an import, and inspect, refuse %s', async (_, from, damage, words) => {
  const name = `damaged-${++count}`;
  await sh('node-a', `cd /srv/cim/exports; cp -a "$1" "$2"; cd "$2"; ${damage}`, from, name);
  await importFails(`exports/${name}`, words);
  expect((await lab.attempt(lab.inside('node-a', ['cim-operator', 'inspect', `/srv/cim/exports/${name}`]))).code).toBe(
    1,
  );
});

const device = (xml) => `sed -i 's#</devices>#${xml}&#' domain.xml`;

test.each([
  ['a host device', device('<hostdev mode="subsystem" type="pci"/>'), 'host device'],
  [
    'a QEMU command line',
    `sed -i 's#</domain>#<q:commandline xmlns:q="http://libvirt.org/schemas/domain/qemu/1.0"/>&#' domain.xml`,
    'QEMU command line',
  ],
  ['an emulator', "sed -i 's#<emulator>.*<#<emulator>/srv/cim/run-me<#' domain.xml", 'emulator /srv/cim/run-me'],
  ['a disk outside the pool', "sed -i 's#vda.qcow2#/etc/shadow#' domain.xml", '/etc/shadow, which is outside'],
  ['a backing file', 'qemu-img rebase -u -F raw -b /etc/shadow vda.qcow2', 'names a backing file'],
  ['a data file', 'qemu-img create -q -f qcow2 -o data_file=/run/data vda.qcow2 1M', 'keeps its data in another file'],
  ['a network that is not granted', `sed -i 's#network="default"#network="management"#' domain.xml`, 'does not grant'],
  ['what libvirt refuses', "sed -i 's#<on_crash>.*<#<on_crash>dance<#' domain.xml", 'libvirt failed at define'],
  ['a newer format', `sed -i 's#"version": 1#"version": 2#' manifest.json`, 'Upgrade cim-operator'],
])('an import refuses %s, although the checksums are right', async (_, script, words) => {
  const name = `forged-${++count}`;
  await forge('good', name, script);
  await importFails(`exports/${name}`, words);
});

test("an increment's own backing name is never followed, and its base must be the one that it was built on", async () => {
  await forge('later', 'redirected', 'qemu-img rebase -u -F raw -b /etc/shadow vda.qcow2');
  await completes(importJob('redirected', 'exports/redirected', onNodeA));
  await sh('node-a', `qemu-img compare ${IMAGES}/web-01.qcow2 /srv/cim/machines/redirected/vda.qcow2`);
  await forge('later', 'misled', `sed -i 's#"../good"#"../packed"#' manifest.json`);
  await importFails('exports/misled', 'is not the export that');
  await forge('later', 'astray', `sed -i 's#"../good"#"../../../../etc"#' manifest.json`);
  await importFails('exports/astray', 'outside the pool');
});

test('nothing is built on, or taken for done by, an export that has been cut short', async () => {
  const job = exportJob('short', 'web-01');
  await completes(job);
  await sh('node-a', 'truncate -s 1M /srv/cim/exports/short/vda.qcow2');
  await fails(exportJob('on-short', 'web-01', { baseExport: 'short' }), 'is truncated');
  await kubectl('delete', idOf(job));
  await fails(job, 'is truncated');
});

test('an import that could not start its machine tries again when it is created again', async () => {
  const job = importJob('unstarted', 'exports/good', { start: true });
  await virsh('node-b', 'net-destroy', 'default');
  await fails(job, 'did not start');
  await virsh('node-b', 'net-start', 'default');
  await kubectl('delete', idOf(job));
  await completes(job);
  expect(await virsh('node-b', 'destroy', 'unstarted')).toBe('');
});

test('an existing name or identity is refused, and so is a path with nothing at it', async () => {
  await importFails('exports/good', 'Set generateNewID', { ...onNodeA, generateNewID: false });
  await importFails('exports/good', 'already has a virtual system named web-01', {
    ...onNodeA,
    virtualSystem: 'web-01',
  });
  await importFails('exports/none', 'does not exist');
  await importFails('../../etc', 'leaves the pool');
  await importFails('exports/good/domain.xml', 'is not an OVA');
});

test("no share can reach an imported machine's files, also after the job and the agent have gone", async () => {
  await serve('open', { pool: 'pool-b' });
  await fails(
    importJob('exposed', 'exports/good', { targetDirectory: 'open/machine' }),
    'clashes with the directory of FileShare open',
  );
  const job = importJob('guarded', 'exports/good', { targetDirectory: 'guarded/machine' });
  await completes(job);
  await kubectl('delete', idOf(job));
  await lab.kill('node-b', 'agent');
  await lab.apply(share('guarded', { pool: 'pool-b' }));
  await becomes('fileshare/guarded', {
    message: expect.stringContaining('clashes with the directory of VirtualSystemImport guarded'),
  });
  expect(await exportsOn('node-b')).toEqual(['/default/open']);
  await sh('node-b', 'virsh undefine guarded; rm -r /srv/cim/guarded/machine');
  await ready('fileshare/guarded');
});

test('a job waits for its grant, and a number is a name and never an id', async () => {
  await define('7', { disks: { vda: await disk('seven.qcow2', '1M') } });
  await virsh('node-a', 'start', 'web-01');
  await patch('virtualsystemhost/host-a', { virtualSystems: ['1', '7', 'db-*'] });
  expect(await virsh('node-a', 'domid', 'web-01')).toBe('1');
  await fails(exportJob('by-id', '1'), 'no virtual system named 1');
  await completes(exportJob('by-name', '7'));
  const job = exportJob('patient', 'web-01');
  await lab.apply(job);
  await becomes(idOf(job), {
    jobState: 'New',
    condition: 'Reconciling',
    message: expect.stringContaining('spec.virtualSystems'),
  });
  await patch('virtualsystemhost/host-a', { virtualSystems: ['web-*'] });
  expect(await ended(job)).toMatchObject({ jobState: 'Completed' });
});

test('a node without libvirt says what to install', async () => {
  const spec = { nodeName: 'node-c' };
  await lab.apply({
    apiVersion: 'cim-operator.io/v1alpha1',
    kind: 'VirtualSystemHost',
    metadata: { name: 'host-c' },
    spec,
  });
  await becomes('virtualsystemhost/host-c', {
    reason: 'NotSupported',
    message: expect.stringContaining('libvirt-daemon-system'),
  });
});

test.each([
  [exportJob('x', 'a', { format: 'OVA', compression: 'Zstd' }), 'an OVA has no place'],
  [exportJob('x', 'a', { copyVmState: false, includeMemory: true }), 'no effect with copyVmState'],
  [exportJob('x', 'a', { deadline: '5 minutes' }), 'must be a duration'],
  [exportJob('x', 'a', { bandwidthLimit: '10MB/s' }), 'must be a quantity'],
  [exportJob('x', 'a', { bandwidthLimit: 0 }), 'must be a quantity'],
  [exportJob('x', 'a/b'), 'must be a libvirt name'],
  [importJob('x', 'a', { export: 'b' }), 'give either export'],
  [importJob('x', 'a', { restoreMemory: true }), 'remove generateNewID'],
])('case %# is refused at apply, and offline', async (job, words) => {
  expect((await tryApply(job)).stderr).toContain(words);
  expect((await lab.attempt(['cim-operator', 'validate', '-'], { input: JSON.stringify(job) })).stdout).toContain(
    words,
  );
});
