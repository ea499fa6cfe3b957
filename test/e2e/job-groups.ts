import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { IMAGES } from '../lab/libvirt.ts';
import { eventually, names, packing, within, words } from './automation.ts';
import { get, kubectl, lab, leader, sh, state } from './harness.ts';
import { cloned, fileOn, identical, virsh } from './machines.ts';

const step = (name, spec) => ({ name, kind: 'ApplicationExport', spec });
const states = (...list) => ({ jobs: list.map((one) => ({ state: one })) });

/** Kills the leader, and starts it again only once its rival has taken over. */
async function failOver() {
  const old = await leader();
  await lab.stop(old, 'controller', 'SIGKILL');
  await eventually(async () => (await leader()) !== old, true);
  await lab.start(old, 'controller');
}

export function jobGroups() {
  test('a failover at the scheduled minute, and another in mid-sequence, runs nothing twice and skips nothing', async () => {
    const { make, reaches, set, all } = within('clock');
    await make('PolicyRule', 'began', {
      serviceAccountName: 'robot',
      coolDown: '1s',
      conditions: [{ query: 'SELECT * FROM BatchJobGroup' }],
      actions: [{ createJob: { kind: 'ApplicationExport', spec: packing('clock/rule-$(run).tgz') } }],
    });
    // The next minute that leaves time to get ready.
    const due = new Date(60_000 * Math.ceil((Date.now() + 6000) / 60_000));
    const id = `${due.toISOString().slice(0, 16).replace(/[-:]/g, '').replace('T', '-')}00`;
    await make('BatchJobGroup', 'hourly', {
      serviceAccountName: 'robot',
      schedule: { cron: `${due.getUTCMinutes()} * * * *`, missedRuns: 'Skip' },
      jobs: ['a', 'b', 'c'].map((name) =>
        step(name, packing(`clock/$(run)/${name}.tgz`, name === 'b' ? { requestedState: 'Suspend' } : {})),
      ),
    });
    await reaches('batchjobgroup/hourly', {
      ready: 'True',
      jobState: 'New',
      nextRunTime: due.toISOString().replace('.000', ''),
    });
    await reaches('policyrule/began', { ready: 'True', firings: 1 });
    await sleep(due.getTime() - Date.now() - 200);
    await failOver();
    await reaches('batchjobgroup/hourly', {
      ready: 'True',
      jobState: 'Running',
      ...states('Completed', 'Suspended', 'Pending'),
    });
    const before = await all('applicationexports');
    const failing = failOver();
    await set(`applicationexport/hourly-${id}-b`, { requestedState: 'Start' });
    await failing;

    const end = await reaches('batchjobgroup/hourly', {
      jobState: 'Completed',
      groupStatus: 'AllJobsCompleted',
      missedRuns: 0,
    });
    expect(end.runs).toMatchObject([{ id, result: 'Completed' }]);
    const after = await all('applicationexports');
    expect(names(after)).toEqual([
      expect.stringMatching(/^began-/),
      ...['a', 'b', 'c'].map((name) => `hourly-${id}-${name}`),
    ]);
    expect(after.slice(0, 3).map(({ metadata }) => metadata.uid)).toEqual(before.map(({ metadata }) => metadata.uid));
    expect(await sh('node-b', `ls /srv/cim/clock/${id}`)).toBe('a.tgz\nb.tgz\nc.tgz\n');
    await reaches('policyrule/began', { ruleState: 'Fired', firings: 1 });
  });

  test('the nightly backup of the guide ends in a restore from tape', async () => {
    const { reaches, set } = within('default');
    await kubectl('apply', '-f', 'examples/nightly-backup.yaml');
    await reaches('batchjobgroup/nightly', { ready: 'True', nextRunTime: expect.stringMatching(/T0[01]:30:00Z$/) });
    await set('batchjobgroup/nightly', { operation: { id: 'now-1', type: 'Run' } });
    await reaches('batchjobgroup/nightly', { operation: { state: 'Completed' } });
    expect(await lab.attempt(['kubectl', 'cim', 'watch', 'batchjobgroup/nightly'])).toMatchObject({ code: 0 });
    const { runs, percentComplete } = await state('batchjobgroup/nightly');
    expect(percentComplete).toBe(100);
    expect((await get(`tapearchivejob/nightly-${runs.at(-1).id}-to-tape`)).status.firstFile).toBe(0);

    await sh('node-a', 'rm -r /srv/cim/backups');
    await kubectl('apply', '-f', 'examples/by-hand/restore.yaml');
    await reaches('batchjobgroup/restore', { ready: 'True', groupStatus: 'AllJobsCompleted' });
    expect(await virsh('node-b', 'domstate', 'web-01-restored')).toBe('running');
    await virsh('node-b', 'destroy', 'web-01-restored');
    expect(await identical(fileOn('node-a', `${IMAGES}/web-01.qcow2`), cloned('web-01-restored'))).toBe(true);
  });

  test('a sequence stops at a failure or goes on, and old runs lose their jobs and keep their results', async () => {
    const { make, reaches, set, all, n } = within('groups');
    const jobs = (dir) => [step('bad', packing('../$(run)')), step('good', packing(`${dir}/$(run).tgz`))];
    await make('BatchJobGroup', 'stops', { serviceAccountName: 'robot', jobs: jobs('stops') });
    await make('BatchJobGroup', 'goes', {
      serviceAccountName: 'robot',
      jobs: jobs('goes'),
      onFailure: 'Continue',
      historyLimit: 1,
    });
    const failed = { condition: 'Stalled', jobState: 'Exception', groupStatus: 'Other' };
    await reaches('batchjobgroup/stops', {
      ...failed,
      ...states('Exception', 'Skipped'),
      message: words('leaves the pool'),
    });
    await reaches('batchjobgroup/goes', { ...failed, ...states('Exception', 'Completed'), percentComplete: 50 });

    await set('batchjobgroup/goes', { jobs: jobs('goes').slice(1), operation: { id: 'again', type: 'Run' } });
    const { runs } = await reaches('batchjobgroup/goes', { ready: 'True', runs: [{ result: 'Completed' }] });
    const own = async () => names(await all('applicationexports', '-l=cim-operator.io/job-group=goes'));
    await eventually(own, [`goes-${runs[0].id}-good`]);
    expect(await sh('node-b', 'ls /srv/cim/goes')).toBe(`${runs[0].id}.tgz\nonce.tgz\n`);

    // Created again, it makes the same job, which finds its result.
    const made = await sh('node-b', 'stat -c %i.%y /srv/cim/goes/once.tgz');
    await kubectl('delete', 'batchjobgroup/goes', n);
    await make('BatchJobGroup', 'goes', {
      serviceAccountName: 'robot',
      jobs: jobs('goes').slice(1),
      operation: { id: 'again', type: 'Run' },
    });
    await reaches('batchjobgroup/goes', { ready: 'True', runs: [{ id: 'once' }], operation: { state: 'Skipped' } });
    await eventually(own, ['goes-good']);
    expect(await sh('node-b', 'stat -c %i.%y /srv/cim/goes/once.tgz')).toBe(made);
  });

  test('groups suspend, resume and terminate their jobs, and a job may be in several', async () => {
    const { make, reaches, set } = within('groups');
    const slow = (name) => step(name, packing(`slow/${name}`, { pool: 'pool-a', bandwidthLimit: 1 }));
    await make('BatchJobGroup', 'pair', {
      serviceAccountName: 'robot',
      order: 'Parallel',
      jobs: [slow('a'), slow('b')],
    });
    const members = { selector: { matchLabels: { 'cim-operator.io/job-group': 'pair' } } };
    await make('BatchJobGroup', 'onlooker', { serviceAccountName: 'robot', members });
    await reaches('batchjobgroup/onlooker', { groupStatus: 'JobsInMixedStates', ...states('Running', 'Running') });
    for (const group of ['pair', 'onlooker']) await set(`batchjobgroup/${group}`, { requestedState: 'Suspend' });
    await reaches('batchjobgroup/onlooker', { jobState: 'Suspended', groupStatusDescription: '2 Suspended' });
    await set('batchjobgroup/pair', { requestedState: 'Start' });
    await reaches('batchjobgroup/pair', {});
    await reaches('applicationexport/pair-a', { jobState: 'Suspended' });
    await set('batchjobgroup/onlooker', { requestedState: 'Start' });
    await reaches('batchjobgroup/pair', states('Running', 'Running'));
    await set('batchjobgroup/onlooker', { requestedState: 'Terminate' });
    await reaches('batchjobgroup/pair', {
      jobState: 'Terminated',
      groupStatus: 'Other',
      ...states('Terminated', 'Terminated'),
    });
    expect(await sh('node-a', 'ls -A /srv/cim/slow')).toBe('');
  });

  test("a job that only has the name and the labels of a group's is not taken for it", async () => {
    const { make, reaches } = within('groups');
    const labels = { 'cim-operator.io/job-group': 'duped', 'cim-operator.io/run': 'once' };
    await make('ApplicationExport', 'duped-a', packing('duped/other'), labels);
    await reaches('applicationexport/duped-a', { jobState: 'Completed' });
    await make('BatchJobGroup', 'duped', { serviceAccountName: 'robot', jobs: [step('a', packing('duped/wanted'))] });
    await reaches('batchjobgroup/duped', { jobState: 'Exception', ...states('Blocked') });
  });

  test('a mistake in any template, or in the schedule, is told before a job is made', async () => {
    const { make, reaches, set, all } = within('groups');
    const first = step('first', packing('early/$(run)'));
    await make('BatchJobGroup', 'typo', {
      serviceAccountName: 'robot',
      jobs: [first, step('last', packing('b', { proxi: true }))],
    });
    await reaches('batchjobgroup/typo', {
      condition: 'Stalled',
      message: expect.stringMatching(/spec.jobs\[1\].*proxi/),
    });
    await set('batchjobgroup/typo', { jobs: [first], schedule: { cron: '0 2 * * *', timeZone: 'Mars/Olympus' } });
    await reaches('batchjobgroup/typo', { condition: 'Stalled', message: words('spec.schedule.timeZone') });
    expect(await all('applicationexports', '-l=cim-operator.io/job-group=typo')).toEqual([]);
  });
}
