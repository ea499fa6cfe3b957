import { expect, test } from 'vitest';
import {
  accessTo,
  becomes,
  change,
  kubectl,
  lab,
  patch,
  ready,
  serve,
  sh,
  share,
  startWriter,
  state,
} from './harness.ts';

const WAIT = 'WaitForSpecifiedTimeThenExecuteRequestImmediately';
const QUIESCE = 'AttemptQuiescenceForSpecifiedTimeThenExecuteRequestImmediately';

async function busy(name, spec) {
  const { url } = await serve(name, spec);
  const writer = await startWriter(`${url}/log`);
  await writer.goesOn();
  return { url, writer };
}

const deleted = (name) => kubectl('wait', '--for=delete', '--timeout=90s', `fileshare/${name}`);

test('DoNotExecuteRequest holds back only a change that takes access away, until the share is quiet', async () => {
  const { url, writer } = await busy('modify', { inUseOptions: 'DoNotExecuteRequest', clients: ['client'] });
  await change('modify', { clients: ['client', 'node-b'], writePolicy: 'Synchronous' });
  await patch('fileshare/modify', { defaultReadWrite: 'ReadOnly' });
  await becomes('fileshare/modify', { reason: 'ShareInUseAndCannotBeModifiedFailed', jobState: 'Exception', url });
  await writer.goesOn();
  await writer.stop();
  await ready('fileshare/modify');
  expect(await accessTo(url)).toBe('ReadOnly');
});

test('DoNotExecuteRequest holds back a release, until the option is dropped', async () => {
  const { url, writer } = await busy('release', { inUseOptions: 'DoNotExecuteRequest' });
  await kubectl('delete', 'fileshare/release', '--wait=false');
  await becomes('fileshare/release', { reason: 'ShareInUseFailed', condition: 'Stalled' });
  await writer.goesOn();
  await patch('fileshare/release', { inUseOptions: null });
  await deleted('release');
  expect(await accessTo(url)).toBe('NoAccess');
});

test('a wait shows as a running job, outlasts a restart of the agent, and then cuts the client off', async () => {
  const { url, writer } = await busy('wait', { inUseOptions: WAIT, waitTime: 20 });
  await patch('fileshare/wait', { requestedState: 'Disabled' });
  await expect
    .poll(async () => (await state('fileshare/wait')).percentComplete)
    .toSatisfy((percent) => percent >= 10 && percent < 100);
  const { percentComplete } = await becomes('fileshare/wait', { jobState: 'Running', ready: 'False' });
  await lab.kill('node-a', 'agent');
  await writer.goesOn();
  await expect.poll(async () => (await state('fileshare/wait')).percentComplete).not.toBe(percentComplete);
  expect((await state('fileshare/wait')).percentComplete).toBeGreaterThan(percentComplete);
  await becomes('fileshare/wait', { jobState: 'Completed', enabledState: 'Disabled' });
  expect(await accessTo(url)).toBe('NoAccess');
});

test('quiescence without a waitTime waits for as long as it takes', async () => {
  const { writer } = await busy('patient', { inUseOptions: QUIESCE });
  await kubectl('delete', 'fileshare/patient', '--wait=false');
  await becomes('fileshare/patient', { jobState: 'Running', message: expect.stringContaining('until it is quiet') });
  await writer.goesOn();
  expect((await writer.stop()).errors).toEqual([]);
  await deleted('patient');
});

test('quiescence with a waitTime gives up on a client that never stops', async () => {
  const { writer } = await busy('impatient', { inUseOptions: QUIESCE, waitTime: 3 });
  await kubectl('delete', 'fileshare/impatient');
  await expect.poll(async () => (await writer.counts()).errors).not.toEqual([]);
});

test('a share that nobody uses does not wait', async () => {
  await serve('idle', { inUseOptions: WAIT, waitTime: 3600 });
  expect(await kubectl('delete', 'fileshare/idle', '--timeout=60s')).toContain('deleted');
});

test('nor does one that the engine cannot serve', async () => {
  await sh('node-a', 'mkdir /srv/cim/ram; mount -t ramfs ramfs /srv/cim/ram');
  await lab.apply(share('ram', { inUseOptions: 'DoNotExecuteRequest' }));
  await becomes('fileshare/ram', { ready: 'False', message: expect.stringContaining('must support NFS exports') });
  expect(await kubectl('delete', 'fileshare/ram', '--timeout=60s')).toContain('deleted');
});

test('no option outlasts a withdrawn grant', async () => {
  const { url } = await busy('revoked', { pool: 'pool-b', inUseOptions: 'DoNotExecuteRequest' });
  await patch('storagepool/pool-b', { allowedNamespaces: [] });
  await expect.poll(() => accessTo(url)).toBe('NoAccess');
});
