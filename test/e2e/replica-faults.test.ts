import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { becomes, http, kubectl, lab, leader, patch, ready, sh, state, useLab } from './harness.ts';
import {
  ask,
  fill,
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
  volume,
} from './replicas.ts';

useLab();

const QUICK = { timeout: '2s' };
const level = (name) => becomes(pair(name), { syncState: 'Synchronized', ready: 'True', bytesBehind: 0 });
const fileOf = (name, nodeName = 'node-b') => ({ nodeName, localUri: undefined, path: `replicas/${name}.raw` });
const sentBy = async (node) => Number(await sh(node, 'cat /sys/class/net/eth0/statistics/tx_bytes'));
const clear = () => kubectl('delete', 'storagereplicas,storagevolumes', '--all');

test('I/O goes on, and is mirrored, with both agents down; the watchdog needs neither', async () => {
  const source = await serveVolume('alone');
  await replicate('alone', 'alone', 'Sync', QUICK);
  const writer = await startBlockWriter(source);
  for (const node of ['node-a', 'node-b']) await lab.stop(node, 'agent', 'SIGKILL');
  await writer.goesOn();
  await lab.cut('node-b');
  await writer.goesOn(200);
  await lab.heal('node-b');
  const { acknowledged, errors } = await writer.stop();
  expect(errors).toBe(0);
  await expect.poll(() => momentOf(fileOf('alone'))).toBe(acknowledged);
  for (const node of ['node-a', 'node-b']) await lab.start(node, 'agent');
  await level('alone');
  await clear();
});

test('a hung or dead target frees the writer, shows Broken, and catches up by what changed', async () => {
  const source = await serveVolume('hung', { size: '128Mi' });
  await io(source, 'write -P 1 16M 112M');
  await replicate('hung', 'hung', 'Sync', QUICK);
  const writer = await startBlockWriter(source);
  const sent = await sentBy('node-a');

  // The target's engine still answers, and its daemon does not.
  lab.signal('node-b', 'qemu-storage', 'SIGSTOP');
  await becomes(pair('hung'), { syncState: 'Broken', message: expect.stringContaining('has not answered for 2 s') });
  await writer.goesOn();
  await level('hung');

  await lab.stop('node-b', 'block', 'SIGKILL');
  expect(await becomes(pair('hung'), { syncState: 'Broken' })).toMatchObject({ ready: 'False', syncMaintained: false });
  await writer.goesOn();
  await lab.start('node-b', 'block');
  await level('hung');
  const { acknowledged, errors } = await writer.stop();
  expect([await momentOf(fileOf('hung')), errors]).toEqual([acknowledged, 0]);
  expect((await sentBy('node-a')) - sent).toBeLessThan(100 * 2 ** 20);
  await clear();
});

test('a mirror that is ended and cut again and again, with many writes in flight, fails none of them', async () => {
  const source = await serveVolume('deep');
  await replicate('deep', 'deep', 'Sync');
  const bench = 'exec timeout 600 qemu-img bench -f raw -w -d 8 -c 2000000000 -s 4k -S 68k --pattern=5 "$1"';
  const writing = lab.attempt(
    lab.inside('node-a', ['sh', '-c', `echo $$ >/run/bench.pid; ${bench}`, 'sh', source.localUri]),
  );
  for (let i = 0; i < 3; i++) {
    await operate('deep', 'Fracture', 'Fractured');
    await operate('deep', 'Resync', 'Synchronized');
    await lab.kill('node-b', 'qemu-storage');
    await patch(pair('deep'), { copyInterval: `${i + 1}s` });
    await level('deep');
  }
  await sh('node-a', 'kill $(cat /run/bench.pid)');
  expect((await writing).stderr).toBe('');
  await clear();
});

test('changes are known across a clean restart of the engine, and not after a kill or a write behind its back', async () => {
  const source = await serveVolume('restart');
  await fill(source);
  await replicate('restart', 'restart', 'Async', QUICK);
  await replicate('restart-delta', 'restart', 'UnSyncAssocDelta');
  const served = () => expect.poll(() => io(source, 'read 0 512')).toContain('read 512');
  const restarts = [
    [() => lab.kill('node-a', 'block', 'SIGTERM'), 2 ** 20],
    [() => lab.kill('node-a', 'block'), undefined],
    [
      async () => {
        await lab.stop('node-a', 'block');
        await sh('node-a', 'echo x | dd of=/srv/cim/volumes/restart.raw bs=1M seek=9 conv=notrunc');
        await lab.start('node-a', 'block');
      },
      undefined,
    ],
  ] as const;
  for (const [i, [restart, behind]] of restarts.entries()) {
    await operate('restart', 'Fracture', 'Fractured');
    await io(source, `write -P ${i + 1} 0 1M`);
    await becomes(pair('restart'), { bytesBehind: 2 ** 20 });
    await restart();
    await served();
    await becomes(pair('restart'), { ready: 'True', syncState: 'Fractured' });
    await expect.poll(async () => (await state(pair('restart'))).bytesBehind).toBe(behind);
    const sent = await sentBy('node-a');
    await operate('restart', 'Resync', 'Synchronized');
    expect((await sentBy('node-a')) - sent > 2 ** 23).toBe(behind === undefined);
    expect(await sumOfFile('node-b', 'replicas/restart.raw')).toBe(await sumOf(source));
  }
  await becomes(pair('restart-delta'), { syncState: 'Broken', consistent: false, condition: 'Stalled' });
  await clear();
});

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

const cutFor = async (node, ms) => {
  await lab.cut(node);
  await sleep(ms);
  await lab.heal(node);
};
const killIfThere = (node, name) => lab.kill(node, name).catch(() => {});

const FAULTS = {
  "kill the source's agent": () => killIfThere('node-a', 'agent'),
  "kill the target's agent": () => killIfThere('node-b', 'agent'),
  "kill the source's engine": () => killIfThere('node-a', 'block'),
  "kill the target's engine": () => killIfThere('node-b', 'block'),
  "restart the source's engine": async () => {
    // A process that has no handler yet, and is the first in its namespace, ignores the signal.
    await expect.poll(() => http('node-a', 9773, '/readyz')).toBe('ok\n');
    await lab.kill('node-a', 'block', 'SIGTERM');
  },
  "kill the source's daemon": () => killIfThere('node-a', 'qemu-storage'),
  "kill a target's daemon": () => killIfThere('node-b', 'qemu-storage'),
  'kill the controller': async () => killIfThere(await leader(), 'controller'),
  'cut the link briefly': () => cutFor('node-b', 700),
  'cut the link': () => cutFor('node-b', 3000),
};

test('under seeded faults no acknowledged write is lost, and a quiet Synchronized pair is identical', async () => {
  const seed = Number(process.env.SEED ?? 7);
  const names = Object.keys(FAULTS);
  const all = fc.shuffledSubarray([...names, ...names], { minLength: 2 * names.length });
  const [faults] = fc.sample(all, { seed, numRuns: 1 });
  const gaps = fc.sample(fc.noBias(fc.nat(800)), { seed, numRuns: faults!.length });
  const source = await serveVolume('ledger');
  await replicate('ledger', 'ledger', 'Sync', QUICK);
  await replicate('ledger-async', 'ledger', 'Async', { ...QUICK, copyInterval: '1s' });
  let after = 0;
  for (let round = 0; round < faults!.length; round += 5) {
    const writer = await startBlockWriter(source, after);
    for (const [i, fault] of faults!.slice(round, round + 5).entries()) {
      await FAULTS[fault]();
      await sleep(gaps[round + i]);
    }
    await writer.goesOn();
    after = (await writer.stop()).acknowledged;
    expect(await momentOf(source), `seed ${seed}`).toBe(after);
    // A status that was written before the faults says nothing of now, so each must first answer a new spec.
    await patch(pair('ledger'), { copyInterval: `${round + 1}s` });
    await level('ledger');
    expect(await sumOfFile('node-b', 'replicas/ledger.raw'), `seed ${seed}`).toBe(await sumOf(source));
    await expect.poll(() => momentOf(fileOf('ledger-async'))).toBe(after);
  }
  await clear();
  for (const node of ['node-a', 'node-b']) {
    expect(lab.find(node, 'qemu-storage')).toBeUndefined();
    expect(
      await sh(
        node,
        'find /var/lib/cim-operator/block /run/cim-operator/block/*/ ! -type d; find /srv/cim -name "*.qcow2" -o -name "*.partial"; ss -Hltn sport = 10809',
      ),
    ).toBe('');
  }
});
