import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { afterEach, beforeAll, expect, test } from 'vitest';
import { apiWrites } from '../lab/api-writes.ts';
import { IMAGES } from '../lab/libvirt.ts';
import { becomes, get, kubectl, lab, patch, sh, state, useLab } from './harness.ts';
import { completes, ended, fails, idOf } from './jobs.ts';
import { cloned, define, disk, exported, exportJob, fileOn, identical, importJob, litter, virsh } from './machines.ts';

useLab('nodes', ['libvirt']);

const imageOf = (name) => fileOn('node-a', `${IMAGES}/${name}.qcow2`);
const ask = (job, requestedState) => patch(idOf(job), { requestedState });
const copier = async () =>
  (
    await lab.attempt(
      lab.inside('node-a', [
        'sh',
        '-c',
        'p=$(pgrep -f "^qemu-img convert") && grep -h -e State -e wchar /proc/$p/status /proc/$p/io',
      ]),
    )
  ).stdout;
const exportsHere = () => sh('node-a', 'ls -A /srv/cim/exports');

async function underWay(job) {
  await lab.apply(job);
  await expect
    .poll(() => state(idOf(job)))
    .toSatisfy(({ percentComplete, condition }) => percentComplete > 0 || condition === 'Stalled');
  expect(await state(idOf(job))).toMatchObject({ jobState: 'Running' });
  return job;
}

beforeAll(async () => {
  for (const name of ['running', 'third'])
    await define(name, {
      disks: { vda: await disk(`${name}.qcow2`, '128M', 'write -P 6 0 32M', 'write -P 7 64M 32M') },
    });
  await virsh('node-a', 'start', 'running');
});

afterEach(async () => {
  for (const node of ['node-a', 'node-b']) await expect.poll(() => litter(node)).toBe('');
  expect(await virsh('node-a', 'domjobinfo', 'running')).toMatch(/Job type: +None/);
});

test('progress comes from real bytes, never falls, and is written at most once a second', async () => {
  const job = exportJob('steady', 'web-01', { bandwidthLimit: '8Mi' });
  await lab.apply(job);
  const seen: Record<string, number>[] = [];
  await expect
    .poll(async () => seen.push(await state(idOf(job))) && seen.at(-1)!.jobState, { interval: 50 })
    .toBe('Completed');
  const running = seen.filter(({ percentComplete }) => percentComplete! > 0 && percentComplete! < 99);
  const percents = seen.flatMap(({ percentComplete }) => percentComplete ?? []);
  expect(percents).toEqual(percents.toSorted((a, b) => a - b));
  expect(new Set(percents).size).toBeGreaterThan(3);
  for (const { bytesDone, bytesTotal, percentComplete } of running)
    expect(Math.floor((100 * bytesDone!) / bytesTotal!)).toBe(percentComplete);
  expect(running.at(-1)).toMatchObject({
    jobState: 'Running',
    timeLeft: expect.stringMatching(/^\d+s$/),
    bytesPerSecond: expect.any(Number),
  });
  const { elapsedTime, bytesPerSecond } = await ended(job);
  expect(bytesPerSecond).toBeLessThan(10 * 2 ** 20);
  expect(new Set(running.map((one) => JSON.stringify(one))).size).toBeLessThanOrEqual(parseInt(elapsedTime) + 1);
});

test('a finished job keeps its status, needs its node no more, and cannot be edited', async () => {
  const before = await state('virtualsystemexport/steady');
  await expect.poll(async () => (await get('virtualsystemexport/steady')).metadata.finalizers).toBeUndefined();
  expect(await kubectl('get', 'assignments')).not.toContain('steady');
  await patch('virtualsystemexport/steady', { requestedState: 'Kill' });
  await becomes('virtualsystemexport/steady', { jobState: 'Completed', ready: 'True', bytesDone: before.bytesDone });
  await expect(patch('virtualsystemexport/steady', { requestedState: 'Start' })).rejects.toThrow(
    'cannot be started again',
  );
  for (const spec of [{ virtualSystem: 'other' }, { deadline: '1h' }, { bandwidthLimit: null }]) {
    await expect(patch('virtualsystemexport/steady', spec)).rejects.toThrow('create a new job');
  }
});

test('suspending stops the real copy and all writes, and resuming finishes it', async () => {
  const job = await underWay(exportJob('paused', 'running', { bandwidthLimit: '16Mi' }));
  await ask(job, 'Suspend');
  await becomes(idOf(job), { jobState: 'Suspended', condition: 'Reconciling' });
  await sleep(1000);
  const [stopped, writes] = [await copier(), await apiWrites(lab)];
  expect(stopped).toContain('T (stopped)');
  await sleep(3000);
  expect([await copier(), await apiWrites(lab)]).toEqual([stopped, writes]);
  expect(await exportsHere()).not.toContain('paused');
  await ask(job, 'Start');
  expect(await ended(job)).toMatchObject({ jobState: 'Completed' });
  expect(await identical(imageOf('running'), exported('paused'))).toBe(true);
});

test.each([
  ['Terminate', 'Terminated', false],
  ['Kill', 'Killed', false],
  ['Terminate', 'Terminated', true],
  ['Delete', undefined, false],
])('%s ends the copy, the backup and the checkpoint, and frees the lock (%#)', async (request, jobState, suspended) => {
  const name = `${request}-${suspended}`.toLowerCase();
  const job = await underWay(exportJob(name, 'running', { bandwidthLimit: '1Mi', trackChanges: true }));
  if (suspended) await ask(job, 'Suspend').then(() => becomes(idOf(job), { jobState: 'Suspended' }));
  if (jobState)
    await ask(job, request).then(() => becomes(idOf(job), { jobState, ready: 'False', condition: 'Stalled' }));
  else await kubectl('delete', idOf(job));
  expect([await copier(), await virsh('node-a', 'checkpoint-list', 'running', '--name')]).toEqual(['', '']);
  expect(await exportsHere()).not.toContain(name);
  await completes(exportJob(`after-${name}`, 'running'));
});

test('a job whose grant is withdrawn stops and is new again, and starts over when the grant returns', async () => {
  const job = await underWay(exportJob('regranted', 'running', { bandwidthLimit: '16Mi' }));
  await patch('virtualsystemhost/host-a', { allowedNamespaces: [] });
  await becomes(idOf(job), { jobState: 'New', reason: 'AccessDenied' });
  await expect.poll(copier).toBe('');
  await patch('virtualsystemhost/host-a', { allowedNamespaces: ['default'] });
  expect(await ended(job)).toMatchObject({ jobState: 'Completed' });
});

test('a deadline ends a job that is too slow', async () => {
  expect(
    await fails(exportJob('late', 'running', { bandwidthLimit: '1Mi', deadline: '2s' }), 'passed its deadline of 2s'),
  ).toMatchObject({ errorCode: 3, reason: 'Timeout' });
});

test('two jobs run at once, never on one machine, and the rest queue; one that waits can be ended', async () => {
  const slow = { bandwidthLimit: '1Mi' };
  const first = await underWay(exportJob('first', 'web-01', slow));
  const [same, blocked] = [exportJob('same', 'web-01'), exportJob('blocked', 'web-01', { pool: 'missing' })];
  await lab.apply(same, blocked);
  const second = await underWay(exportJob('second', 'running', slow));
  const [third, cancelled] = [exportJob('third', 'third'), exportJob('cancelled', 'third')];
  await lab.apply(third, cancelled);
  for (const job of [same, third, cancelled])
    await becomes(idOf(job), { jobState: 'New', message: expect.stringContaining('Queued') });
  for (const job of [cancelled, blocked])
    await ask(job, 'Terminate').then(() => becomes(idOf(job), { jobState: 'Terminated' }));
  await ask(second, 'Kill');
  expect(await ended(third)).toMatchObject({ jobState: 'Completed' });
  expect(await state(idOf(same))).toMatchObject({ jobState: 'New' });
  await ask(first, 'Kill');
  expect(await ended(same)).toMatchObject({ jobState: 'Completed' });
});

test('an import goes on where it was after the sending agent is killed and the link is cut', async () => {
  const job = await underWay(importJob('patient', 'exports/steady', { bandwidthLimit: '8Mi' }));
  await lab.kill('node-a', 'agent');
  await lab.cut('node-a');
  await sleep(2000);
  await lab.heal('node-a');
  expect(await ended(job)).toMatchObject({ jobState: 'Completed' });
  expect(await identical(imageOf('web-01'), cloned('patient'))).toBe(true);
});

/** Kills an agent at each of the seeded delays after it has come up, while `job` runs; then lets the job end. */
async function survives(job, node, delays) {
  await lab.apply(job);
  let hits = 0;
  for (const delay of delays) {
    await expect.poll(() => lab.find(node, 'agent'), { interval: 20 }).toBeDefined();
    await sleep(delay);
    await lab.kill(node, 'agent');
    hits += Number((await state(idOf(job))).jobState !== 'Completed');
  }
  const status = await ended(job);
  expect(status, status.message).toMatchObject({ jobState: 'Completed' });
  return hits;
}

const seeded = (seed, jobs) =>
  fc.sample(fc.noBias(fc.array(fc.nat(1800), { minLength: 3, maxLength: 3 })), { seed, numRuns: jobs });

test('an export is correct however often, and whenever, its agent is killed', async () => {
  let [hits, base] = [0, undefined as string | undefined];
  for (const [i, delays] of seeded(5, 40).entries()) {
    if (hits >= 20 && i >= 9) break;
    const [name, machine] = [`crash-${i}`, i % 3 === 0 ? 'web-01' : 'running'];
    const tracking = machine === 'running' && { trackChanges: true, baseExport: i % 3 === 2 ? base : undefined };
    hits += await survives(exportJob(name, machine, { bandwidthLimit: '64Mi', ...tracking }), 'node-a', delays);
    expect(await identical(imageOf(machine), exported(name))).toBe(true);
    await lab.exec('node-a', ['cim-operator', 'inspect', `/srv/cim/exports/${name}`]);
    base = name;
  }
  expect(hits).toBeGreaterThanOrEqual(20);
  expect((await virsh('node-a', 'checkpoint-list', 'running', '--name')).split('\n').length).toBeLessThanOrEqual(1);
}, 1_200_000);

test('so is an import', async () => {
  for (const [i, delays] of seeded(6, 3).entries()) {
    await survives(
      importJob(`crash-${i}`, 'exports/steady', { bandwidthLimit: '128Mi', start: true }),
      'node-b',
      delays,
    );
    expect(await identical(imageOf('web-01'), cloned(`crash-${i}`))).toBe(true);
    await virsh('node-b', 'destroy', `crash-${i}`);
  }
});
