// To a job, a libvirtd that restarts is a connection that breaks. A relay before the real one breaks it at chosen calls.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, test } from 'vitest';
import { lab, state } from './harness.ts';
import { completes, ended, idOf } from './jobs.ts';
import { cloned, define, disk, exportJob, fileOn, identical, importJob, onNodeA, virsh } from './machines.ts';

/** In libvirt's protocol, the fourth word of a call is its procedure. */
const LOOK_UP_BY_UUID = 24;

const relay = (rule) => `
const [net, fs, path] = [require('net'), require('fs'), '/run/libvirt/libvirt-sock'];
const [breaks, counts] = [${rule}, {}];
fs.renameSync(path, path + '.real');
net.createServer((client) => {
  const server = net.connect(path + '.real');
  let doomed = false;
  for (const [one, other] of [[client, server], [server, client]]) one.on('error', () => {}).on('close', () => other.destroy());
  server.on('data', (answer) => (doomed ? client.destroy() : client.write(answer)));
  client.on('data', (call) => {
    const procedure = call.readInt32BE(12);
    doomed = breaks(procedure, (counts[procedure] = (counts[procedure] ?? 0) + 1));
    if (doomed) console.log('broken');
    server.write(call);
  });
}).listen(path, () => console.log('listening'));
process.stdin.resume().on('end', () => process.exit(fs.renameSync(path + '.real', path)));`;

/** Meanwhile, a call for which `rule(procedure, count)` holds is carried out and never answered. Returns how many were. */
async function losingAnswers(rule: string, meanwhile) {
  const [program, ...args] = lab.inside('node-a', [process.execPath, '-e', relay(rule)]);
  const child = spawn(program!, args, { stdio: ['pipe', 'pipe', 'inherit'] });
  const closed = once(child, 'close');
  let said = '';
  child.stdout.on('data', (text) => (said += text));
  try {
    await expect.poll(() => said).toContain('listening');
    await meanwhile();
  } finally {
    child.stdin.end();
    await closed;
  }
  return said.match(/broken/g)?.length ?? 0;
}

async function running(name) {
  const file = await disk(`${name}.qcow2`, '16M', 'write -P 5 0 8M');
  await define(name, { disks: { vda: file } });
  await virsh('node-a', 'start', name, '--paused');
  return fileOn('node-a', file);
}

test('an export and an import complete though the first call of each sort loses its answer', async () => {
  const original = await running('shaken');
  const lost = await losingAnswers('(procedure, count) => count === 1', async () => {
    await completes(exportJob('shaken', 'shaken', { trackChanges: true }));
    await completes(importJob('shaken-too', 'exports/shaken', { ...onNodeA, start: true }));
  });
  expect(lost).toBeGreaterThan(10);
  expect(await identical(original, cloned('shaken-too', 'vda', 'node-a'))).toBe(true);
  expect(await virsh('node-a', 'domstate', 'shaken-too')).toBe('running');
  expect(await virsh('node-a', 'domjobinfo', 'shaken')).toMatch(/Job type: +None/);
  expect((await virsh('node-a', 'checkpoint-list', 'shaken', '--name')).split('\n')).toHaveLength(1);
  for (const name of ['shaken', 'shaken-too']) await virsh('node-a', 'destroy', name);
});

test('a clean-up does not take a machine that it could not look up for one that has gone', async () => {
  await running('unseen');
  const job = exportJob('unseen', 'unseen', { bandwidthLimit: '1Mi', trackChanges: true });
  await lab.apply(job);
  await expect.poll(async () => (await state(idOf(job))).percentComplete).toBeGreaterThan(0);
  const lost = await losingAnswers(`(procedure, count) => procedure === ${LOOK_UP_BY_UUID} && count <= 2`, async () => {
    await lab.apply({ ...job, spec: { ...job.spec, requestedState: 'Kill' } });
    await ended(job);
  });
  expect(lost).toBe(2);
  expect(await virsh('node-a', 'domjobinfo', 'unseen')).toMatch(/Job type: +None/);
  expect(await virsh('node-a', 'checkpoint-list', 'unseen', '--name')).toBe('');
  await virsh('node-a', 'destroy', 'unseen');
});
