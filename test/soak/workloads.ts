// One user for each headline kind. `begin` makes what lasts, `turn` is repeated under the faults, `settle` checks what
// lasted once they are over, and `end` deletes it. Each checks its own data as it goes.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { isFinal } from '../../src/cim/job.ts';
import {
  accessTo,
  becomes,
  exportsOn,
  lab,
  patch,
  ready,
  resource,
  share,
  startWriter,
  state,
  written,
} from '../e2e/harness.ts';
import { idOf } from '../e2e/jobs.ts';
import { define, disk, exportJob, virsh } from '../e2e/machines.ts';
import { level, momentOf, pair, QUICK, replica, startBlockWriter, volume } from '../e2e/replicas.ts';
import { copyJob, tape } from '../e2e/tapes.ts';
import { IMAGES } from '../lab/libvirt.ts';
import { create, inPool, insist, LETTERS, remove, ROOT } from './ground.ts';

const NO_SPACE = /space|is full|ENOSPC/i;
const edit = (object, spec) => insist(() => patch(idOf(object), spec));

function shares(dice) {
  const steady = share('steady', { pool: 'soak-a' });
  const kept: { object; letter: string }[] = [];
  const files: [letter: string, path: string][] = [];
  let writer;
  return {
    async begin() {
      await create(steady);
      writer = await startWriter(`${(await ready(idOf(steady))).url}/log?version=3`);
    },
    async turn(name) {
      const letter = dice.pick(LETTERS);
      const object = share(name, { pool: `soak-${letter}` });
      await create(object);
      kept.push({ object, letter });
      if (kept.length > 4) await remove(kept.splice(dice.below(kept.length), 1)[0]!.object);
      if (kept.at(-1)?.object !== object) return 'deleted at once';
      const { url } = await ready(idOf(object));
      const copied = await lab.attempt(lab.inside('client', ['timeout', '5', 'nfs-cp', '/etc/passwd', `${url}/file`]));
      if (copied.code === 0) files.push([letter, `${name}/file`]);
      if (dice.oneIn(2)) await edit(object, { defaultReadWrite: (object.spec.defaultReadWrite = 'ReadOnly') });
      return copied.code === 0 ? 'written through' : 'served';
    },
    async settle() {
      for (const { object } of kept) {
        const { url } = await ready(idOf(object));
        await expect.poll(() => accessTo(url)).toBe(object.spec.defaultReadWrite);
      }
      for (const letter of LETTERS) {
        const names = [{ object: steady, letter: 'a' }, ...kept].flatMap((one) =>
          one.letter === letter ? `/default/${one.object.metadata.name}` : [],
        );
        await expect.poll(async () => new Set(await exportsOn(`node-${letter}`))).toEqual(new Set(names));
      }
      const { writes: before } = await writer.counts();
      await expect.poll(async () => (await writer.counts()).writes).toBeGreaterThan(before);
      const { writes } = await writer.stop();
      expect((await inPool('a', 'cat steady/log')).startsWith(written(writes))).toBe(true);
    },
    async end() {
      await Promise.all([steady, ...kept.map(({ object }) => object)].map(remove));
      for (const [letter, path] of files) await inPool(letter, 'cmp /etc/passwd "$1"', path);
    },
  };
}

/** Runs a job, and now and then cuts it short. It may fail only for one of the `excuses`. */
async function runJob(dice, job, excuses: RegExp[]) {
  await create(job);
  const fate = dice.pick(['Terminate', 'Delete', 'Run', 'Run', 'Run', 'Run']);
  if (fate !== 'Run') await sleep(dice.below(1500));
  if (fate === 'Terminate') await edit(job, { requestedState: fate });
  const { jobState = 'Deleted', errorDescription } =
    fate === 'Delete' ? {} : await becomes(idOf(job), { jobState: expect.toSatisfy(isFinal) });
  if (jobState === 'Exception') expect(errorDescription).toSatisfy((why) => excuses.some((one) => one.test(why)));
  await remove(job);
  return jobState;
}

function machines(dice) {
  return {
    async begin() {
      for (const name of ['stopped', 'running'])
        await define(name, {
          disks: { vda: await disk(`${name}.qcow2`, '32M', 'write -P 6 0 4M', 'write -P 7 16M 4M') },
        });
      await virsh('node-a', 'start', 'running', '--paused');
    },
    async turn(name) {
      const machine = dice.pick(['stopped', 'running']);
      const job = exportJob(name, machine, { pool: 'soak-a', exportDirectory: name, bandwidthLimit: '4Mi' });
      const end = await runJob(dice, job, [NO_SPACE]);
      // Whatever has its final name must be whole, however the job ended.
      const check = `cim-operator inspect "$1"; qemu-img compare -U ${IMAGES}/${machine}.qcow2 "$1/vda.qcow2"; rm -r "$1"`;
      await inPool('a', end === 'Completed' ? check : `if [ -e "$1" ]; then ${check}; fi`, name);
      return end;
    },
    async settle() {
      expect(await virsh('node-a', 'domjobinfo', 'running')).toMatch(/Job type: +None/);
      expect(await virsh('node-a', 'checkpoint-list', 'running', '--name')).toBe('');
    },
    end: () => virsh('node-a', 'destroy', 'running'),
  };
}

function tapes(dice) {
  const source = tape('source', { image: { pool: 'pool-a', path: 'tapes/march.tap' }, writeProtected: true });
  const original = lab.path('hosts', 'node-a', 'pool', 'tapes', 'march.tap');
  return {
    begin: () => create(source),
    async turn(name) {
      const letter = dice.pick(LETTERS);
      const target = tape(name, { image: { pool: `soak-${letter}`, path: name } });
      await create(target);
      const end = await runJob(dice, copyJob(name, 'source', name, { bandwidthLimit: '4Mi' }), [NO_SPACE]);
      await remove(target);
      const check = 'cmp "$1" "$2"; rm "$1"';
      await inPool(letter, end === 'Completed' ? check : `if [ -e "$1" ]; then ${check}; fi`, name, original);
      return end;
    },
    settle: () => ready(idOf(source)),
    end: () => remove(source),
  };
}

function replicas(dice) {
  const disk = volume('disk', { pool: 'soak-a', path: 'disk.raw' });
  const mirrors = [
    replica('sync', 'disk', 'Sync', { pool: 'soak-b', path: 'sync.raw', ...QUICK }),
    replica('async', 'disk', 'Async', { pool: 'soak-c', path: 'async.raw', copyInterval: '2s', ...QUICK }),
  ];
  let writer;
  return {
    async begin() {
      await create(disk, ...mirrors);
      for (const mirror of mirrors) await level(mirror.metadata.name);
      writer = await startBlockWriter(await ready(idOf(disk)));
    },
    async turn(name) {
      const { acknowledged } = await writer.counts();
      const where = { pool: `soak-${dice.pick(LETTERS)}`, path: `${name}.raw`, deletionPolicy: 'Delete', ...QUICK };
      const snapshot = replica(name, 'disk', 'UnSyncAssocFull', where);
      await create(snapshot);
      const early = dice.oneIn(4);
      if (early) await sleep(dice.below(1500));
      else {
        await becomes(pair(name), { syncState: 'Frozen', ready: 'True', consistent: true });
        const moment = await insist(async () => momentOf(await state(pair(name))));
        expect(moment).toBeGreaterThanOrEqual(acknowledged);
      }
      await remove(snapshot);
      return early ? 'deleted early' : 'Frozen';
    },
    async settle() {
      await writer.goesOn();
      const { acknowledged } = await writer.stop();
      expect(await momentOf(await ready(idOf(disk)))).toBe(acknowledged);
      for (const { metadata, spec } of mirrors) {
        const nodeName = spec.target.pool.replace('soak', 'node');
        await level(metadata.name);
        await expect.poll(() => momentOf({ nodeName, localUri: `${ROOT}/${spec.target.path}` })).toBe(acknowledged);
      }
    },
    async end() {
      for (const object of [...mirrors, disk]) await remove(object);
      expect([await inPool('b', 'ls *.raw'), await inPool('c', 'ls *.raw'), await inPool('a', 'ls *.raw')]).toEqual(
        ['sync', 'async', 'disk'].map((name) => `${name}.raw\n`),
      );
    },
  };
}

function tunnels(dice) {
  const tunnel = (name, spec) => resource('MPLSTunnel', name, { ingress: 'lsr-1', egress: 'lsr-4', ...spec });
  const steady = tunnel('steady', {
    prefixes: ['198.51.100.4/32'],
    bandwidth: 60000,
    setupPriority: 4,
    holdingPriority: 4,
  });
  const established = (one) => becomes(idOf(one), { ready: 'True', established: true });
  return {
    async begin() {
      await create(steady);
      await established(steady);
    },
    async turn(name) {
      // The strong ones push the steady tunnel onto the other path.
      const setupPriority = dice.pick([0, 7]);
      const passing = tunnel(name, {
        bandwidth: dice.pick([10000, 60000]),
        setupPriority,
        holdingPriority: setupPriority,
      });
      await create(passing);
      const early = dice.oneIn(3);
      await (early ? sleep(dice.below(3000)) : established(passing));
      await remove(passing);
      return early ? 'deleted early' : 'established';
    },
    async settle() {
      await established(steady);
      await insist(() => lab.exec('lsr-1', ['ping', '-n', '-c1', '-W3', '198.51.100.4']));
    },
    end: () => remove(steady),
  };
}

export const WORKLOADS = { share: shares, export: machines, tape: tapes, replica: replicas, tunnel: tunnels };
