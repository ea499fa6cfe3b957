import { expect, onTestFinished, test } from 'vitest';
import {
  accessTo,
  becomes,
  exists,
  http,
  kubectl,
  lab,
  patch,
  ready,
  serve,
  sh,
  share,
  state,
  tryApply,
  useLab,
  saying,
} from './harness.ts';
import { fetchFile, put } from './share-clients.ts';
import { image } from './tapes.ts';

useLab('nodes', ['nfs', 'smb', 'web', 'filesystem']);

const apiVersion = 'cim-operator.io/v1alpha1';
const system = (name, spec = {}) => ({
  apiVersion,
  kind: 'FileSystem',
  metadata: { name },
  spec: 'extent' in spec ? spec : { image: { pool: 'pool-a', path: `${name}.img` }, size: '32Mi', ...spec },
});
const on = (fileSystem, spec = {}) => ({ pool: undefined, fileSystem, ...spec });
const id = (name) => `filesystem/${name}`;
const format = (name, key, overwrite) => patch(id(name), { operation: { id: key, type: 'Format', overwrite } });
const GUEST = { user: null };

async function make(name, spec?) {
  await lab.apply(system(name, spec));
  return ready(id(name));
}

/** A loop device, which goes when it is no longer in use. */
async function grantDevice(name, preparation = 'true') {
  const device = (
    await sh(
      'node-a',
      `truncate -s 300M /srv/${name}; set -- $(losetup -f --show /srv/${name}); ${preparation}; echo $1`,
    )
  ).trim();
  onTestFinished(() => sh('node-a', 'losetup -d "$1"', device));
  await lab.apply({
    apiVersion,
    kind: 'StorageExtent',
    metadata: { name },
    spec: { nodeName: 'node-a', device, allowedNamespaces: ['default'] },
  });
  await becomes(`storageextent/${name}`, { ready: 'True', capacity: 300 * 2 ** 20 });
  return device;
}

test('a share on a FileSystem fills up at its size, grows while mounted, and has its data after a restart of the node', async () => {
  await kubectl('apply', '-f', 'examples/file-system.yaml');
  const { url, exportId } = await ready('fileshare/team');
  const { path, fileSystemSize } = await ready(id('team'));
  expect(await sh('node-b', 'findmnt -no fstype,options "$1"', path)).toMatch(/^xfs +rw,nosuid,nodev/);
  await sh('client', 'yes | head -c 150M >/run/big');
  const copies = async (name) =>
    (await lab.attempt(lab.inside('client', ['nfs-cp', '/run/big', `${url}/${name}`]))).code === 0;
  expect([await copies('one'), await copies('two')]).toEqual([true, false]);
  await expect
    .poll(() => http('node-b', 9770, '/metrics'))
    .toContain(
      `upper_limit_bytes{resource="file_system",node="node-b",namespace="default",name="team"} ${fileSystemSize}`,
    );
  await patch(id('team'), { size: '512Mi' });
  await becomes(id('team'), { ready: 'True', capacity: 2 ** 29 });
  expect(await copies('three')).toBe(true);

  const roles = ['agent', 'nfs', 'filesystem'];
  for (const role of roles) await lab.stop('node-b', role, 'SIGKILL');
  await expect.poll(() => sh('node-b', 'umount "$1"; rm -r /run/cim-operator', path)).toBe('');
  for (const role of roles.slice(0, 2)) await lab.start('node-b', role);
  await becomes('fileshare/team', saying('is not mounted'));
  expect([await accessTo(url), await sh('node-b', 'ls -A "$1"', path)]).toEqual(['NoAccess', '']);
  await lab.start('node-b', 'filesystem');
  await becomes('fileshare/team', { ready: 'True', exportId });
  await sh('client', 'nfs-cat "$1" | cmp - /run/big', `${url}/three`);

  await patch(id('team'), { size: '400Mi' });
  await becomes(id('team'), saying('never shrinks'));
  await kubectl('delete', id('team'), '--wait=false');
  await becomes(id('team'), saying('waits for FileShare team'));
  expect(await accessTo(url)).toBe('ReadWrite');
  await kubectl('delete', 'fileshare/team', id('team'), '--ignore-not-found');
  expect(
    await sh(
      'node-b',
      'losetup -j /srv/cim/file-systems/team.img; ls /var/lib/cim-mounts/default /srv/cim/file-systems',
    ),
  ).toBe('/srv/cim/file-systems:\nteam.img\n\n/var/lib/cim-mounts/default:\n');
});

test('the other engines serve from a FileSystem, and not from beneath one, even with no agent', async () => {
  const { path } = await make('mixed');
  const urls = await Promise.all(
    ['CIFS', 'HTTP', 'FTP'].map(
      async (fileSharingProtocol) =>
        (await serve(fileSharingProtocol.toLowerCase(), on('mixed', { fileSharingProtocol, guestAccess: true }))).url,
    ),
  );
  const writable = () => Promise.all(urls.map((url) => put(url, 'a', GUEST)));
  expect(await writable()).toEqual([true, true, true]);
  const roles = ['agent', 'filesystem', 'smb', 'web'];
  for (const role of roles) await lab.stop('node-a', role);
  await sh('node-a', 'umount "$1"; cd "$1"; chmod 777 .; mkdir -m 777 cifs http ftp', path);
  for (const role of ['smb', 'web']) await lab.start('node-a', role);
  for (const port of [9774, 9775]) await expect.poll(() => http('node-a', port, '/readyz')).toBe('ok\n');
  expect(await writable()).toEqual([false, false, false]);
  await sh('node-a', 'cd "$1"; rmdir cifs http ftp', path);
  await lab.start('node-a', 'filesystem');
  for (const url of urls) await expect.poll(() => fetchFile(url, 'a', GUEST)).toContain('localhost');
  await lab.start('node-a', 'agent');
  await patch('storagepool/pool-a', { allowedNamespaces: [] });
  await expect.poll(() => sh('node-a', 'ls /var/lib/cim-mounts/default')).toBe('');
  await patch('storagepool/pool-a', { allowedNamespaces: ['default'] });
  for (const url of urls) await expect.poll(() => fetchFile(url, 'a', GUEST)).toContain('localhost');
});

test('an image comes back as it was left, is kept from other kinds, and once written to is mounted only by leave', async () => {
  const { path, uuid } = await make('kept');
  await sh('node-a', 'echo data >"$1/file"', path);
  await lab.apply(
    share('around', { sharedElementPath: '' }),
    image('kept.img'),
    system('twin', { image: { pool: 'pool-a', path: 'kept.img' } }),
  );
  await becomes('fileshare/around', saying('FileSystem'));
  await becomes('tape/kept.img', saying('is the image of a FileSystem'));
  await becomes(id('twin'), saying('belongs to FileSystem kept'));
  await kubectl('delete', 'fileshare/around', 'tape/kept.img', id('twin'));
  await kubectl('delete', id('kept'));
  const recreated = { operation: { id: 'old', type: 'Format', overwrite: 'kept.img' } };
  expect(await make('kept', recreated)).toMatchObject({ uuid, operation: { state: 'Skipped' } });
  await kubectl('delete', id('kept'));

  await sh('node-a', 'touch /srv/cim/kept.img');
  await lab.apply(system('kept', { adopt: true, deletionPolicy: 'Delete' }));
  await becomes(id('kept'), saying('allowForeignFileSystems'));
  await patch('storagepool/pool-a', { allowForeignFileSystems: true });
  expect([(await ready(id('kept'))).uuid, await sh('node-a', 'cat "$1/file"', path)]).toEqual([uuid, 'data\n']);

  await lab.stop('node-a', 'agent');
  await sh('node-a', 'rm $(grep -l kept.img /var/lib/cim-operator/filesystem/briefs/*)');
  await expect.poll(() => sh('node-a', 'ls /var/lib/cim-mounts/default')).not.toContain('kept');
  await lab.start('node-a', 'agent');
  await expect.poll(() => sh('node-a', 'cat "$1/file"', path)).toBe('data\n');

  await serve('user', on('kept'));
  await format('kept', 'anew', 'kept.img');
  await becomes(id('kept'), { uuid, ...saying('The Format waits for FileShare user') });
  await kubectl('delete', 'fileshare/user');
  expect((await becomes(id('kept'), { ready: 'True', operation: { id: 'anew', state: 'Completed' } })).uuid).not.toBe(
    uuid,
  );
  expect(await sh('node-a', 'ls "$1"', path)).toBe('lost+found\n');
  await kubectl('delete', id('kept'));
  expect(await sh('node-a', 'ls -A /srv/cim')).not.toMatch(/kept|partial/);
});

test('an image keeps its space, and one whose file system has stopped says so', async () => {
  const optionsOf = async (name, spec) => sh('node-a', 'findmnt -no options "$1"', (await make(name, spec)).path);
  expect(await optionsOf('tree', { actualFileSystemType: 'Btrfs', size: '256Mi' })).not.toContain('discard');
  expect(await optionsOf('frail', {})).toContain('noinit_itable');
  await sh(
    'node-a',
    'mount -o remount,errors=remount-ro "$1"; echo test >/sys/fs/ext4/$(basename $(findmnt -no source "$1"))/trigger_fs_error',
    (await state(id('frail'))).path,
  );
  await becomes(id('frail'), saying('It has turned read-only'));
  const { path } = await make('down', { actualFileSystemType: 'XFS', size: '300Mi' });
  expect(await sh('node-a', 'xfs_info "$1"', path)).toMatch(/rmapbt=0.*nrext64=0/s);
  await sh('node-a', 'xfs_io -x -c shutdown "$1"', path);
  await becomes(id('down'), saying('It has shut down'));
  await kubectl('delete', ...['tree', 'frail', 'down'].map(id));
});

test('a blank device is formatted, grows with its disk, and is given to one FileSystem', async () => {
  const device = await grantDevice('blank');
  const spec = { extent: 'blank', actualFileSystemType: 'Btrfs' };
  const { uuid, fileSystemSize } = await make('disk', spec);
  await lab.apply(system('second', spec));
  await becomes(id('second'), saying('is mounted, or is part of another device'));
  await sh('node-a', 'truncate -s 400M /srv/blank; losetup -c "$1"', device);
  await becomes(id('disk'), { ready: 'True', fileSystemSize: fileSystemSize + 100 * 2 ** 20 });

  // As after a reboot, when either may come first.
  await format('second', 'greedy', 'blank');
  await becomes(id('second'), { operation: { state: 'Running' }, ...saying('is mounted') });
  await lab.stop('node-a', 'filesystem');
  await sh('node-a', 'umount "$1"', device);
  await lab.start('node-a', 'filesystem');
  await expect.poll(() => sh('node-a', 'findmnt -no target,uuid "$1"', device)).toMatch(`default/disk ${uuid}`);
  await patch(id('second'), { operation: null });
  await becomes(id('second'), saying('is mounted'));
  await kubectl('delete', id('disk'));
  await becomes(id('second'), { ready: 'True', uuid });
  await kubectl('delete', id('second'));
});

test.each([
  ['swap', 'mkswap -q $1'],
  ['dos', "printf '\\125\\252' | dd of=$1 bs=1 seek=510 status=none"],
  ['ext4', 'mkfs.ext4 -q $1'],
])('a device that holds %s is not touched until an operation names it', async (signature, preparation) => {
  const device = await grantDevice(signature, preparation);
  const digest = () => sh('node-a', 'head -c 4M "$1" | md5sum', device);
  const before = await digest();
  await lab.apply(system(signature, { extent: signature }));
  await becomes(id(signature), { condition: 'Stalled', ...saying(`holds ${signature}, and is left as it is`) });
  await expect(format(signature, 'wrong', 'another')).rejects.toThrow('Format must name what it overwrites');
  expect(await digest()).toBe(before);
  await format(signature, 'right', signature);
  const { uuid, path } = await becomes(id(signature), { ready: 'True', operation: { state: 'Completed' } });
  expect(await sh('node-a', 'wipefs -n -i -O TYPE,UUID "$1"; stat -c %a "$2"', device, path)).toMatch(
    new RegExp(`^ext4 +${uuid}\n777\n$`),
  );
  await kubectl('delete', id(signature));
});

test('a goal gives the size, and one that cannot be met is refused with the best match', async () => {
  const { fileSystemCapabilities } = await state('managednode/node-a');
  expect(fileSystemCapabilities.map(({ actualFileSystemType }) => actualFileSystemType)).toEqual([
    'EXT4',
    'XFS',
    'Btrfs',
  ]);
  const goal = { objects: [{ objectType: 'Files', numberOfObjects: 20000, objectSize: 100 }] };
  const { capacity, requiredStorageSize } = await make('sized', { size: undefined, goal });
  const offline = await lab.run(['cim-operator', 'storage-size', '--json', '-'], {
    input: JSON.stringify(system('sized', { goal })),
  });
  expect([capacity, JSON.parse(offline)]).toMatchObject([requiredStorageSize.expectedSize, requiredStorageSize]);

  const sharing = { dataExtentsSharing: 'SharingPossibleOptional' };
  await lab.apply(
    system('odd', { goal: { ...sharing, filenameLengthMax: 999 } }),
    system('tiny', { actualFileSystemType: 'XFS' }),
    system('huge', { size: '900Ti' }),
  );
  await becomes(id('odd'), {
    reason: 'TemplateGoalCannotBeSatisfiedExactly',
    supportedGoal: { actualFileSystemType: 'XFS', goal: { ...sharing, filenameLengthMax: 255 } },
  });
  await becomes(id('tiny'), saying('Set size to 300Mi or more'));
  await becomes(id('huge'), saying('Free some space'));
  expect((await tryApply(system('sized', { actualFileSystemType: 'XFS', goal }))).stderr).toContain(
    'cannot be changed once',
  );
  await kubectl('delete', ...['odd', 'tiny', 'huge'].map(id));
  expect([await exists(id('huge')), await sh('node-a', 'ls /srv/cim')]).toEqual([
    false,
    expect.not.stringMatching(/odd|tiny|huge/),
  ]);
});
