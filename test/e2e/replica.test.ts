import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { becomes, get, http, kubectl, lab, leader, patch, ready, sh, state, useLab } from './harness.ts';
import {
  ask,
  fileOf,
  fill,
  sentBy,
  io,
  momentOf,
  operate,
  pair,
  refused,
  replica,
  replicate,
  serveVolume,
  startBlockWriter,
  sumOf,
  sumOfFile,
} from './replicas.ts';

useLab('nodes', ['block', 'libvirt']);

const kibibytesOf = async (node, path) => Number.parseInt(await sh(node, 'du -k "/srv/cim/$1"', path));

describe('clients of a volume, as the manual shows them', () => {
  const manual = readFileSync('docs/replicas.md', 'utf8');
  const snippet = (start) =>
    manual
      .split('```')
      .find((part) => part.includes(start))!
      .replace(/^\w+\n/, '');

  test('a libvirt machine writes to its disk', async () => {
    const source = await serveVolume('machine');
    const disk = snippet('<disk').replaceAll('orders', 'machine');
    const domain = `<domain type="qemu"><name>nbd</name><memory unit="MiB">32</memory><os><type>hvm</type></os><devices>${disk}</devices></domain>`;
    await lab.exec('node-a', ['sh', '-c', 'cat >/run/nbd.xml; virsh create --paused /run/nbd.xml'], { input: domain });
    await sh(
      'node-a',
      `virsh qemu-monitor-command --hmp nbd 'qemu-io -d /machine/peripheral/virtio-disk0/virtio-backend "write -P 66 0 1M"'; virsh destroy nbd`,
    );
    expect(await io(source, 'read -P 66 0 1M')).not.toContain('failed');
  });

  test('a volume takes over a hundred at once', async () => {
    const { localUri } = await serveVolume('crowded');
    const opens = Array.from({ length: 101 }, (_, i) => [
      '--blockdev',
      `nbd,node-name=c${i},export=crowded,server.type=unix,server.path=${localUri.split('socket=')[1]}`,
    ]);
    const daemon = 'qemu-storage-daemon "$@" --chardev stdio,id=qmp --monitor qmp';
    const script = `echo '{"execute":"qmp_capabilities"}{"execute":"quit"}' | timeout -s KILL 30 ${daemon}`;
    expect(await sh('node-a', script, ...opens.flat())).toContain('"QMP"');
  });

  test('a file system is mounted, and its snapshot is clean', async () => {
    await serveVolume('files', { size: '64Mi' });
    const [mounting, unmounting] = [snippet('nbdfuse'), snippet('umount')].map((script) =>
      script.replaceAll('orders', 'files').replaceAll('/mnt/', '/run/'),
    );
    await sh(
      'node-a',
      `exec >/run/files.log 2>&1 </dev/null; ${mounting} seq 99999 >/run/files/numbers; fsfreeze -f /run/files`,
    );
    await replicate('files', 'files', 'UnSyncAssocFull').finally(() =>
      sh('node-a', `fsfreeze -u /run/files; ${unmounting}`),
    );
    const check = 'cd /srv/cim/replicas; e2fsck -fn files.raw >&2; debugfs -R "cat numbers" files.raw | tail -n1';
    expect(await sh('node-b', check)).toBe('99999\n');
  });
});

describe('mirrors', () => {
  test('the example has each write on the target when it is acknowledged', async () => {
    await kubectl('apply', '-f', 'examples/storage-replica.yaml');
    const source = await ready('storagevolume/orders');
    expect(await ready(pair('orders-mirror'))).toMatchObject({
      syncState: 'Synchronized',
      synchronizationType: 'Sync',
      consistent: true,
      syncMaintained: true,
      bytesBehind: 0,
      percentComplete: 100,
    });
    await io(source, 'write -P 7 1M 3M', 'write -P 9 1000 10', 'discard 2M 1M', 'write -z -u 3M 64k');
    expect(await sumOfFile('node-b', 'replicas/orders.raw')).toBe(await sumOf(source));
    expect(await kibibytesOf('node-b', 'replicas/orders.raw')).toBeLessThan(4096);

    const metrics = await http(await leader(), 9769, '/metrics');
    const labels = 'namespace="default",name="orders-mirror"';
    expect(metrics).toContain(`cim_replica_state{${labels},sync_state="Synchronized",job_state="Completed"} 1`);
    expect(metrics).toContain(`cim_replica_behind_bytes{${labels}} 0`);
    expect(metrics).toContain(`cim_replica_complete_ratio{${labels}} 1`);
    expect(metrics).toContain(`cim_replica_last_sync_timestamp_seconds{${labels}}`);
    const { replicationCapabilities } = (await get('managednode/node-b')).status;
    expect(replicationCapabilities).toMatchObject({ port: 10809, maximumReplicasPerSource: 8 });
    expect(replicationCapabilities.types).toHaveLength(5);
  });

  test.each(['Sync', 'Async'])('%s: Fracture, Resync and Restore move only what changed', async (type) => {
    const name = `cycle-${type.toLowerCase()}`;
    const source = await serveVolume(name, { size: '64Mi' });
    await fill(source);
    await replicate(name, name, type);
    await io(source, 'write -P 1 0 1M');
    const before = await sumOf(source);
    const fractured = await operate(name, 'Fracture', 'Fractured');
    await io(source, ...Array.from({ length: 256 }, (_, i) => `write -P 2 ${64 * i}k 4k`), 'discard 32M 32M');
    await becomes(pair(name), { bytesBehind: 33 * 2 ** 20, consistent: true, syncMaintained: false });
    expect(await sumOf(fractured)).toBe(before);
    await expect(io(fractured, 'write 0 4k')).rejects.toThrow();

    const sent = await sentBy('node-a');
    expect(await operate(name, 'Resync', 'Synchronized')).not.toHaveProperty('localUri');
    expect((await sentBy('node-a')) - sent).toBeLessThan(2 * 2 ** 20);
    const good = await sumOf(source);
    expect(await sumOfFile('node-b', `replicas/${name}.raw`)).toBe(good);
    expect(await kibibytesOf('node-b', `replicas/${name}.raw`)).toBeLessThan(34 * 1024);

    await operate(name, 'Fracture', 'Fractured');
    await io(source, 'write -P 3 9M 1M');
    const sentBack = await sentBy('node-b');
    await operate(name, 'Restore', 'Synchronized', name);
    expect((await sentBy('node-b')) - sentBack).toBeLessThan(2 * 2 ** 20);
    expect(await sumOf(await ready(`storagevolume/${name}`))).toBe(good);
  });

  test('Quiesce, Unquiesce and the resets, under a writer that sees no error', async () => {
    const source = await serveVolume('busy');
    const writer = await startBlockWriter(source);
    await replicate('busy', 'busy', 'Sync');
    for (const [reset, type] of [
      ['ResetToAsync', 'Async'],
      ['ResetToSync', 'Sync'],
    ]) {
      const { acknowledged } = await writer.counts();
      expect(await momentOf(await operate('busy', 'Quiesce', 'Quiesced'))).toBeGreaterThanOrEqual(acknowledged);
      await operate('busy', 'Unquiesce', 'Synchronized');
      expect(await operate('busy', reset, 'Synchronized')).toMatchObject({ synchronizationType: type });
    }
    const { acknowledged, errors } = await writer.stop();
    expect([await momentOf(fileOf('busy')), errors]).toEqual([acknowledged, 0]);
  });

  test('Async catches up by itself, also on the same node, and a Detach first levels it', async () => {
    const source = await serveVolume('lagging');
    const first = await replicate('lagging', 'lagging', 'Async', { pool: 'pool-a', copyInterval: '1s' });
    const { acknowledged } = await (await startBlockWriter(source)).stop();
    await expect.poll(() => momentOf(fileOf('lagging', 'node-a'))).toBe(acknowledged);
    await becomes(pair('lagging'), { bytesBehind: 0, whenSynced: expect.not.stringContaining(first.whenSynced) });

    await patch(pair('lagging'), { copyInterval: '1h' });
    await ready(pair('lagging'));
    await io(source, 'write -P 5 0 2M');
    await operate('lagging', 'Detach', 'Detached');
    await becomes(pair('lagging'), { diverged: false, consistent: true });
    expect(await sumOfFile('node-a', 'replicas/lagging.raw')).toBe(await sumOf(source));
    await io(source, 'write -P 6 0 4k');
    await becomes(pair('lagging'), { diverged: true, message: expect.stringContaining('diverged') });
    await refused('lagging', 'Resync', 'stands alone');
  });

  test('StartCopy, StopCopy, Prepare and Unprepare, and priority sets the rate', async () => {
    const source = await serveVolume('slow', { size: '256Mi' });
    await fill(source);
    const settings = { initialSynchronization: 'DoNotStart', replicationPriority: 'Low' };
    expect(await replicate('slow', 'slow', 'Sync', settings)).toMatchObject({
      syncState: 'Initialized',
      consistent: false,
    });
    await ask('slow', 'StartCopy');
    const copying = await becomes(pair('slow'), {
      syncState: 'ResyncInProgress',
      percentComplete: expect.toSatisfy((n) => n > 2),
    });
    expect(copying).toMatchObject({ consistent: false, jobState: 'Running', operation: { state: 'Running' } });
    expect(copying).not.toHaveProperty('localUri');
    await refused('slow', 'Detach', 'not allowed now');
    await operate('slow', 'StopCopy', 'Initialized');
    await refused('slow', 'Detach', 'not a whole image');

    const id = await ask('slow', 'Prepare');
    await becomes(pair('slow'), { syncState: 'PrepareInProgress' });
    await patch(pair('slow'), { replicationPriority: 'High' });
    const prepared = await becomes(pair('slow'), {
      syncState: 'Prepared',
      ready: 'True',
      operation: { id, state: 'Completed' },
    });
    expect(await sumOf(prepared)).toBe(await sumOf(source));
    await operate('slow', 'Unprepare', 'Initialized');
    await operate('slow', 'Resync', 'Synchronized');
  });

  test('a volume grows once its client has left, and its mirror with it', async () => {
    const source = await serveVolume('growing');
    await replicate('growing', 'growing', 'Sync');
    const writer = await startBlockWriter(source);
    await patch('storagevolume/growing', { size: '32Mi' });
    await becomes('storagevolume/growing', { reason: 'InUse', capacity: 2 ** 24 });
    await writer.goesOn();
    expect(await writer.stop()).toMatchObject({ errors: 0 });
    await becomes('storagevolume/growing', { ready: 'True', capacity: 2 ** 25 });
    await io(source, 'write -P 4 31M 1M');
    await expect.poll(() => sumOfFile('node-b', 'replicas/growing.raw')).toBe(await sumOf(source));
    await becomes(pair('growing'), { syncState: 'Synchronized', ready: 'True' });
  });
});

describe('points in time', () => {
  test.each([
    ['UnSyncAssocFull', 'pool-b', 'Frozen'],
    ['UnSyncAssocDelta', 'pool-b', 'Idle'],
    ['UnSyncAssocDelta', 'pool-a', 'Idle'],
  ])('%s in %s is of one moment under a writer, is taken anew, and restores', async (type, pool, syncState) => {
    const name = `${type}-${pool}`.toLowerCase();
    const source = await serveVolume(name);
    const writer = await startBlockWriter(source);
    const first = await replicate(name, name, type, { pool, replicationPriority: 'Low' });
    expect(first).toMatchObject({ syncState, consistent: true, syncMaintained: false });
    const moment = await momentOf(first);
    await writer.goesOn(300);
    expect(await momentOf(first)).toBe(moment);

    const second = await operate(name, 'Resync', syncState);
    const later = await momentOf(second);
    expect(later).toBeGreaterThan(moment + 300);
    await refused(name, 'Restore', 'an NBD client', name);
    await writer.goesOn();
    expect(await writer.stop()).toMatchObject({ errors: 0 });
    await io(source, 'write -P 1 15M 1M');
    const sum = await sumOf(second);
    await operate(name, 'Restore', syncState, name);
    expect(await sumOf(await ready(`storagevolume/${name}`))).toBe(sum);
    expect(await momentOf(source)).toBe(later);
  });

  test('a delta snapshot stores only what is overwritten, warns, and is given up at its limit', async () => {
    const source = await serveVolume('delta');
    await fill(source);
    const sum = await sumOf(source);
    const snapshot = await replicate('delta', 'delta', 'UnSyncAssocDelta', {
      spaceLimit: '4Mi',
      spaceLimitWarningThreshold: 50,
    });
    await io(source, 'write -P 1 0 1M', 'write -P 2 0 1M', 'discard 8M 1M');
    await becomes(pair('delta'), {
      ready: 'True',
      reason: 'SpaceLimitWarning',
      primaryStatus: 'Degraded',
      spaceConsumed: 2 ** 21,
    });
    await expect.poll(() => kubectl('get', 'events', '--field-selector=type=Warning')).toContain('SpaceLimitWarning');
    expect(await sumOf(snapshot)).toBe(sum);
    expect(await kibibytesOf('node-b', 'replicas/delta.raw')).toBeLessThan(2200);
    await refused('delta', 'StartCopy', 'spaceLimit');
    await patch('storagevolume/delta', { size: '32Mi' });
    await becomes('storagevolume/delta', { reason: 'InUse', message: expect.stringContaining('StorageReplica delta') });

    await io(source, 'write -P 3 0 6M');
    await becomes(pair('delta'), { syncState: 'Broken', reason: 'SpaceLimitExceeded', consistent: false });
    await expect(sumOf(snapshot)).rejects.toThrow();
    await expect.poll(() => kibibytesOf('node-b', 'replicas/delta.raw')).toBe(0);
    await becomes('storagevolume/delta', { ready: 'True', capacity: 2 ** 25 });
    expect(await sumOf(await operate('delta', 'Resync', 'Idle'))).toBe(await sumOf(source));
    await kubectl('delete', pair('delta'));
    expect(await sh('node-b', 'ls -A /srv/cim/replicas')).not.toMatch(/^\.?delta\.raw/m);
  });

  test('StartCopy makes a delta snapshot whole, while two more are kept beside it', async () => {
    const source = await serveVolume('layers', { size: '128Mi' });
    await io(source, 'write -P 1 16M 100M');
    const writer = await startBlockWriter(source);
    const moments: Record<string, number> = {};
    for (const name of ['upper', 'middle', 'lower'])
      moments[name] = await momentOf(
        await replicate(name, 'layers', 'UnSyncAssocDelta', { replicationPriority: 'Low' }),
      );
    const sum = await sumOf(await state(pair('middle')));
    await ask('middle', 'StartCopy');
    expect(await momentOf(await becomes(pair('middle'), { syncState: 'CopyInProgress', consistent: true }))).toBe(
      moments.middle,
    );
    await operate('middle', 'StopCopy', 'Idle');
    await patch(pair('middle'), { replicationPriority: 'High' });
    const whole = await operate('middle', 'StartCopy', 'Frozen');
    expect([whole.nodeName, await sumOf(whole)]).toEqual(['node-b', sum]);
    await operate('middle', 'Detach', 'Detached');
    await writer.goesOn();
    for (const name of ['upper', 'lower']) expect(await momentOf(await state(pair(name)))).toBe(moments[name]);
    expect(await writer.stop()).toMatchObject({ errors: 0 });
  });

  test('a clone stands alone, is not made again, and is adopted as a volume', async () => {
    const source = await serveVolume('original');
    const writer = await startBlockWriter(source);
    const clone = await replicate('clone', 'original', 'UnSyncUnAssoc', { replicationPriority: 'Low' });
    expect(clone).toMatchObject({ syncState: 'Frozen', consistent: true });
    const moment = await momentOf(clone);
    await kubectl('delete', pair('clone'));
    await lab.apply(replica('clone', 'original', 'UnSyncUnAssoc', { deletionPolicy: 'Delete' }));
    expect(await ready(pair('clone'))).toMatchObject({ whenSynced: clone.whenSynced });
    await writer.stop();
    await kubectl('delete', 'storagevolume/original');
    expect(await momentOf(await ready(pair('clone')))).toBe(moment);

    const adopted = await serveVolume('adopted', { pool: 'pool-b', path: 'replicas/clone.raw', size: undefined });
    await expect.poll(async () => (await state(pair('clone'))).localUri).toBeUndefined();
    await kubectl('delete', pair('clone'));
    expect(await momentOf(adopted)).toBe(moment);
    await io(adopted, 'write 0 4k');
  });
});
