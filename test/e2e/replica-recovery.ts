import { expect, test } from 'vitest';
import { becomes, kubectl, lab, patch, ready, sh } from './harness.ts';
import {
  ask,
  clear,
  fill,
  io,
  momentOf,
  operate,
  pair,
  QUICK,
  refused,
  replica,
  replicate,
  serveVolume,
  startBlockWriter,
  sumOf,
  sumOfFile,
  volume,
} from './replicas.ts';

test.each(['UnSyncAssocFull', 'UnSyncAssocDelta'])(
  'a Restore from %s that is killed is never served, and ends after the restart',
  async (type) => {
    const name = type.toLowerCase();
    const source = await serveVolume(name, { size: '128Mi' });
    await fill(source);
    const sum = await sumOf(source);
    await replicate(name, name, type);
    await io(source, 'write -P 1 8M 100M');
    await patch(pair(name), { replicationPriority: 'Low' });
    const id = await ask(name, 'Restore', name);
    await becomes(pair(name), { syncState: 'RestoreInProgress', percentComplete: expect.toSatisfy((n) => n > 5) });
    await lab.stop('node-b', 'block', 'SIGKILL');
    await lab.kill('node-a', 'block');
    await becomes(`storagevolume/${name}`, { ready: 'False', message: expect.stringContaining('being restored') });
    await expect(sumOf(source)).rejects.toThrow();
    await patch(pair(name), { replicationPriority: 'High' });
    await lab.start('node-b', 'block');
    await becomes(pair(name), { operation: { id, state: 'Completed' } });
    expect(await sumOf(await ready(`storagevolume/${name}`))).toBe(sum);
    await clear();
  },
);

test.each(['Sync', 'Async'])(
  '%s: failover with the source lost, and mirroring back only over a loser that is named',
  async (type) => {
    const name = `site-${type.toLowerCase()}`;
    const source = await serveVolume(name);
    await replicate(name, name, type, { ...QUICK, copyInterval: '1s' });
    const writer = await startBlockWriter(source);
    await writer.goesOn(500);
    const { acknowledged } = await writer.counts();
    await lab.cut('node-a');
    await becomes(pair(name), { syncState: 'Broken', consistent: true, whenSynced: expect.any(String) });
    await operate(name, 'Detach', 'Detached');
    const promoted = await serveVolume(`${name}-b`, { pool: 'pool-b', path: `replicas/${name}.raw`, size: undefined });
    expect(await momentOf(promoted)).toBeGreaterThanOrEqual(type === 'Sync' ? acknowledged : 0);
    await io(promoted, 'write -P 9 15M 1M');
    const sum = await sumOf(promoted);

    // The old source comes back, with writes of its own and orders to mirror.
    await writer.stop();
    const stale = await sumOf(source);
    await lab.heal('node-a');
    await becomes(pair(name), { syncState: 'Detached', diverged: true });
    await lab.apply(replica('back', `${name}-b`, type, { pool: 'pool-a', path: `volumes/${name}.raw` }));
    await becomes(pair('back'), {
      condition: 'Stalled',
      message: expect.stringContaining(`belongs to StorageVolume ${name}`),
    });
    await kubectl('delete', pair(name), `storagevolume/${name}`);
    await becomes(pair('back'), { condition: 'Stalled', message: expect.stringContaining('holds other data') });
    expect([await sumOf(promoted), await sumOfFile('node-a', `volumes/${name}.raw`)]).toEqual([sum, stale]);
    await operate('back', 'Resync', 'Synchronized', `volumes/${name}.raw`);
    expect(await sumOfFile('node-a', `volumes/${name}.raw`)).toBe(sum);
    await clear();
  },
);

test('a copy that is cut short is never offered: a first one is refused, and a later one leaves the earlier image', async () => {
  const source = await serveVolume('torn', { size: '128Mi' });
  await fill(source);
  const sum = await sumOf(source);
  await replicate('earlier', 'torn', 'Sync', QUICK);
  const { whenSynced } = await operate('earlier', 'Fracture', 'Fractured');
  await fill(source);
  await patch(pair('earlier'), { replicationPriority: 'Low' });
  await ask('earlier', 'Resync');
  await lab.apply(replica('never', 'torn', 'Async', { ...QUICK, replicationPriority: 'Low' }));
  for (const name of ['earlier', 'never'])
    await becomes(pair(name), {
      syncState: 'ResyncInProgress',
      consistent: false,
      percentComplete: expect.toSatisfy((n) => n > 2),
    });
  await lab.stop('node-a', 'block', 'SIGKILL');

  await becomes(pair('never'), { syncState: 'Broken', consistent: false });
  await refused('never', 'Detach', 'not a whole image');
  await becomes(pair('earlier'), { syncState: 'Broken', consistent: true, whenSynced });
  await operate('earlier', 'Detach', 'Detached');
  expect(await sumOfFile('node-b', 'replicas/earlier.raw')).toBe(sum);
  await kubectl('delete', pair('never'));
  await lab.apply(volume('never', { pool: 'pool-b', path: 'replicas/never.raw', size: undefined }));
  await becomes('storagevolume/never', { condition: 'Stalled', message: expect.stringContaining('not consistent') });
  await lab.start('node-a', 'block');
  await clear();
});

test('a source that comes back empty, or a target that was written to, is not resynced unasked', async () => {
  await fill(await serveVolume('precious'));
  await replicate('precious', 'precious', 'Sync', QUICK);
  const sum = await sumOfFile('node-b', 'replicas/precious.raw');
  await sh('node-a', 'rm /srv/cim/volumes/precious.raw');
  await lab.kill('node-a', 'block');
  await becomes('storagevolume/precious', { ready: 'False', message: expect.stringContaining('is gone') });
  await kubectl('delete', 'storagevolume/precious');
  const empty = await serveVolume('precious');
  await becomes(pair('precious'), {
    syncState: 'Broken',
    condition: 'Stalled',
    consistent: true,
    message: expect.stringContaining('another image'),
  });
  expect(await sumOfFile('node-b', 'replicas/precious.raw')).toBe(sum);
  await operate('precious', 'Resync', 'Synchronized', 'replicas/precious.raw');

  await operate('precious', 'Fracture', 'Fractured');
  await sh('node-b', 'echo x | dd of=/srv/cim/replicas/precious.raw conv=notrunc');
  await becomes(pair('precious'), {
    condition: 'Stalled',
    consistent: false,
    message: expect.stringContaining('diverged'),
  });
  await refused('precious', 'Restore', 'Restore is refused', 'precious');
  await ask('precious', 'Resync');
  await becomes(pair('precious'), { syncState: 'Broken', condition: 'Stalled' });
  expect(await sh('node-b', 'head -c 1 /srv/cim/replicas/precious.raw')).toBe('x');
  await operate('precious', 'Resync', 'Synchronized', 'replicas/precious.raw');
  expect(await sumOfFile('node-b', 'replicas/precious.raw')).toBe(await sumOf(empty));
  await clear();
});

test('a volume that is created again keeps a reset, loses its delta snapshot openly, and waits for a Restore', async () => {
  const source = await serveVolume('again', { size: '64Mi' });
  await fill(source);
  const sum = await sumOf(source);
  await replicate('again', 'again', 'Async', { replicationPriority: 'High' });
  await replicate('again-delta', 'again', 'UnSyncAssocDelta');
  await operate('again', 'ResetToSync', 'Synchronized');
  await operate('again', 'Fracture', 'Fractured');
  await io(source, 'write -P 1 0 24M');
  await patch(pair('again'), { replicationPriority: 'Low' });
  await ask('again', 'Restore', 'again');
  await becomes(pair('again'), { syncState: 'RestoreInProgress' });
  await kubectl('delete', 'storagevolume/again');
  await becomes(pair('again-delta'), { message: expect.stringContaining('does not exist') });
  await patch(pair('again'), { replicationPriority: 'High', operation: null });
  expect(await sumOf(await serveVolume('again', { size: '64Mi' }))).toBe(sum);
  await becomes(pair('again'), { synchronizationType: 'Sync', ready: 'True' });
  await becomes(pair('again-delta'), { syncState: 'Broken', condition: 'Stalled', consistent: false });
  await clear();
});
