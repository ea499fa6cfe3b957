import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { becomes, http, lab, leader, patch, sh, state, useLab } from './harness.ts';
import {
  clear,
  fileOf,
  fill,
  io,
  level,
  momentOf,
  operate,
  pair,
  QUICK,
  replicate,
  sentBy,
  serveVolume,
  startBlockWriter,
  sumOf,
  sumOfFile,
} from './replicas.ts';

useLab('nodes', ['block']);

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
    await expect(io(source, 'write -z -u -n 0 64k')).rejects.toThrow('not supported');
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

/** A small disk of its own, at /srv/cim/disks/NAME. */
const mountDisk = (node, name, size) =>
  sh(
    node,
    'mkfs.ext4 -q -m0 "/srv/cim/$1.img" $2; mkdir -p "/srv/cim/disks/$1"; mount -o loop "/srv/cim/$1.img" "/srv/cim/disks/$1"',
    name,
    size,
  );

test('a frozen disk breaks every kind of pair on it, and the writer goes on', async () => {
  await mountDisk('node-b', 'frozen', '200M');
  const source = await serveVolume('frozen');
  const types = { live: 'Sync', later: 'Async', delta: 'UnSyncAssocDelta' };
  for (const [name, type] of Object.entries(types))
    await replicate(name, 'frozen', type, { ...QUICK, path: `disks/frozen/${name}` });
  await sh('node-b', 'fsfreeze -f /srv/cim/disks/frozen');
  try {
    await io(source, 'write -P 1 0 4k');
    for (const name of Object.keys(types)) await becomes(pair(name), { syncState: 'Broken', ready: 'False' });
  } finally {
    await sh('node-b', 'fsfreeze -u /srv/cim/disks/frozen');
  }
  for (const name of ['live', 'later']) {
    await level(name);
    expect(await sumOfFile('node-b', `disks/frozen/${name}`)).toBe(await sumOf(source));
  }
  await clear();
});

test('full disks: a write that lands in part is mirrored, and a resync with no room to merge goes in place', async () => {
  await Promise.all([mountDisk('node-a', 'tight', '80M'), mountDisk('node-b', 'tight', '100M')]);
  const source = await serveVolume('tight', { path: 'disks/tight/volume', size: '128Mi' });
  await replicate('tight', 'tight', 'Sync', { path: 'disks/tight/mirror' });
  await operate('tight', 'Fracture', 'Fractured');
  await io(source, 'write -P 1 0 30M', 'write -P 1 30M 25M');
  await operate('tight', 'Resync', 'Synchronized');
  await expect(io(source, 'write -P 2 64M 30M')).rejects.toThrow('No space');
  await expect.poll(() => sumOfFile('node-b', 'disks/tight/mirror')).toBe(await sumOf(source));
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

describe('recovery', () => import('./replica-recovery.ts'));
