import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { apiWrites } from '../lab/api-writes.ts';
import {
  accessTo,
  becomes,
  change,
  exportsOn,
  ganesha,
  get,
  http,
  kubectl,
  lab,
  leader,
  pool,
  ready,
  serve,
  sh,
  share,
  startWriter,
  useLab,
  written,
} from './harness.ts';

useLab('nodes', ['nfs']);

const fileOf = async (name) =>
  `/var/lib/cim-operator/nfs/exports/${(await get(`fileshare/${name}`)).metadata.uid}.conf`;
const agentReady = (node) => expect.poll(() => http(node, 9770, '/readyz')).toBe('ok\n');

test('writers see no error while the agent and the controller are killed, and 200 other shares come and go', async () => {
  const { url } = await serve('steady');
  const writers = [await startWriter(`${url}/3?version=3`), await startWriter(`${url}/4?version=4`)];
  const goOn = () => Promise.all(writers.map((writer) => writer.goesOn()));
  await lab.kill('node-a', 'agent');
  await goOn();
  await lab.kill(await leader(), 'controller');
  await goOn();

  const others = Array.from({ length: 200 }, (_, i) => share(`other-${i}`));
  const input = JSON.stringify({ apiVersion: 'v1', kind: 'List', items: others });
  const killBoth = async () => {
    await sleep(1500);
    await lab.kill('node-a', 'agent');
    await lab.kill(await leader(), 'controller');
  };
  await Promise.all([lab.run(['kubectl', 'create', '-f', '-'], { input }), killBoth()]);
  const statuses = async () => (await get('fileshares')).items.map(({ status }) => status);
  await expect
    .poll(async () => (await statuses()).filter(({ primaryStatus }) => primaryStatus === 'OK').length, {
      timeout: 120_000,
    })
    .toBe(201);
  expect(new Set((await statuses()).map(({ exportId }) => exportId)).size).toBe(201);
  expect(await exportsOn('node-a')).toHaveLength(201);
  await goOn();
  await Promise.all([lab.run(['kubectl', 'delete', '--wait=false', '-f', '-'], { input }), killBoth()]);
  await expect.poll(statuses, { timeout: 120_000 }).toHaveLength(1);
  expect(await exportsOn('node-a')).toEqual(['/default/steady']);
  expect((await sh('node-a', 'ls /var/lib/cim-operator/nfs/exports')).trim().split('\n')).toHaveLength(1);

  for (const [i, writer] of writers.entries()) {
    const { writes, errors } = await writer.stop();
    expect(errors).toEqual([]);
    expect(await sh('node-a', `cat /srv/cim/steady/${3 + i}`)).toBe(written(writes));
  }
});

test("an export that is removed, changed or added behind the agent's back is put right", async () => {
  const { url, exportId } = await serve('drift', { defaultReadWrite: 'ReadOnly' });
  await ganesha('node-a', 'RemoveExport', `uint16:${exportId}`);
  await expect.poll(() => accessTo(url)).toBe('ReadOnly');

  await lab.stop('node-a', 'agent');
  await sh('node-a', 'sed "s/= RO/= RW/" "$1" >/run/changed.conf', await fileOf('drift'));
  await ganesha('node-a', 'UpdateExport', 'string:/run/changed.conf', `string:EXPORT(Export_Id=${exportId})`);
  expect(await accessTo(url)).toBe('ReadWrite');
  await lab.start('node-a', 'agent');
  await expect.poll(() => accessTo(url)).toBe('ReadOnly');
  await ganesha('node-a', 'UpdateExport', 'string:/run/changed.conf', `string:EXPORT(Export_Id=${exportId})`);
  await expect.poll(() => accessTo(url)).toBe('ReadOnly');

  await sh('node-a', `sed "s/${exportId}/65000/g; s#/default/drift#/stray#" /run/changed.conf >/run/stray.conf`);
  await ganesha('node-a', 'AddExport', 'string:/run/stray.conf', 'string:EXPORT(Export_Id=65000)');
  await expect.poll(() => exportsOn('node-a')).not.toContain('/stray');
});

test.each(['nfs', 'ganesha'])('after %s is killed with no agent there, an open handle still works', async (victim) => {
  const { url } = await serve('handles', { pool: 'pool-b' });
  const writer = await startWriter(`${url}/${victim}?version=3`);
  await writer.goesOn();
  await lab.stop('node-b', 'agent');
  await lab.kill('node-b', victim);
  await writer.goesOn();
  await lab.start('node-b', 'agent');
  await writer.goesOn();
});

test('a change is not Ready until the engine serves it, and the engine starts with it', async () => {
  const { url } = await serve('offline', { pool: 'pool-b' });
  await lab.stop('node-b', 'nfs', 'SIGKILL');
  await lab.apply(share('offline', { pool: 'pool-b', defaultReadWrite: 'ReadOnly' }));
  await becomes('fileshare/offline', { ready: 'False', reason: 'FileExportServiceNotAccessible' });
  await lab.stop('node-b', 'agent');
  await lab.start('node-b', 'nfs');
  await expect.poll(() => accessTo(url)).toBe('ReadOnly');
  await lab.start('node-b', 'agent');
  await ready('fileshare/offline');
});

test('an export id is not used again, even across a restart', async () => {
  const first = await serve('ids');
  await kubectl('delete', 'fileshare/ids');
  await lab.kill('node-a', 'agent');
  expect((await serve('ids')).exportId).toBe(first.exportId + 1);
});

test('a client notices neither a deleted Assignment nor a node that loses its state', async () => {
  const { url, exportId } = await serve('sturdy', { pool: 'pool-c' });
  const writer = await startWriter(`${url}/log`);
  await kubectl('delete', 'assignments', '--field-selector=spec.nodeName=node-c');
  await expect.poll(() => kubectl('get', 'assignments')).toMatch(/sturdy +Done/);
  await lab.stop('node-c', 'agent');
  await sh('node-c', 'cd /var/lib/cim-operator; rm -rf node-key.json nfs/exports/* nfs/export-ids.json');
  await lab.start('node-c', 'agent');
  expect(await change('sturdy', { writePolicy: 'Synchronous' })).toMatchObject({ exportId });
  await writer.goesOn();
});

test('an agent that cannot list its Assignments removes nothing', async () => {
  const { url } = await serve('unlisted', { pool: 'pool-c' });
  await lab.cut('node-c');
  await lab.kill('node-c', 'agent');
  // Longer than it waits before it releases work that has no Assignment.
  await sleep(10_000);
  await expect(http('node-c', 9770, '/readyz')).rejects.toThrow('still listing');
  expect(await http('node-c', 9770, '/healthz')).toBe('ok\n');
  expect(await exportsOn('node-c')).toContain('/default/unlisted');
  await lab.heal('node-c');
  await agentReady('node-c');
  expect(await accessTo(url)).toBe('ReadWrite');
});

test('a share whose disk is gone is not made anew on the disk beneath', async () => {
  const mount = () => sh('node-a', 'cd /srv/cim; mount -o loop disk.img disk');
  await sh('node-a', 'cd /srv/cim; mkdir disk; truncate -s 64M disk.img; mkfs.ext4 -q disk.img');
  await mount();
  const { url, exportId } = await serve('on-disk', { sharedElementPath: 'disk/data' });
  await sh('node-a', 'umount --lazy /srv/cim/disk');
  await becomes('fileshare/on-disk', { ready: 'False', message: expect.stringContaining('is not mounted') });
  expect(await sh('node-a', 'ls /srv/cim/disk')).toBe('');
  await mount();
  expect(await ready('fileshare/on-disk')).toMatchObject({ exportId });
  expect(await accessTo(url)).toBe('ReadWrite');
});

test('an engine that starts alone does not serve the directory beneath a missing disk', async () => {
  await sh(
    'node-b',
    'cd /srv/cim; mkdir top; truncate -s 64M top.img; mkfs.ext4 -q top.img; mount -o loop top.img top',
  );
  await serve('top', { pool: 'pool-b' });
  await lab.stop('node-b', 'agent');
  await sh('node-b', 'umount --lazy /srv/cim/top');
  await lab.kill('node-b', 'nfs');
  await expect.poll(() => exportsOn('node-b')).toEqual(['/default/handles', '/default/offline']);
  await lab.start('node-b', 'agent');
  await kubectl('delete', 'fileshare/top');
});

test('a hung mount holds up no scrape, no other pool and no deletion', async () => {
  // A FUSE mount whose server never answers.
  const script =
    'mkdir /srv/cim/hung; exec 3<>/dev/fuse; mount -i -t fuse -o fd=3,rootmode=40000,user_id=0,group_id=0 hung /srv/cim/hung';
  const server = await sh('node-a', `${script}; sleep 600 >/dev/null 2>&1 & echo $!`);
  const stuck = Array.from({ length: 8 }, (_, i) => share(`stuck-${i}`, { pool: 'hung' }));
  await lab.apply(pool('hung', { path: '/srv/cim/hung' }), ...stuck);
  await becomes('fileshare/stuck-7', { ready: 'False', message: expect.stringContaining('has not answered') });
  expect(await http('node-a', 9770, '/metrics')).toContain('cim_engine_up{engine="nfs"} 1');
  expect(await accessTo((await serve('beside')).url)).toBe('ReadWrite');
  await kubectl('delete', 'fileshare/stuck-0');
  // One batch, in a healthy pool, with a path that is absent before one that hangs.
  const behind = ['absent', 'hung/deep'].map((path, i) =>
    share(`behind-${i}`, { sharedElementPath: path, createIfMissing: false }),
  );
  await lab.stop('node-a', 'agent');
  await lab.apply(...behind);
  await expect.poll(() => kubectl('get', 'assignments')).toMatch(/behind-0.*behind-1|behind-1.*behind-0/s);
  await lab.start('node-a', 'agent');
  await becomes('fileshare/behind-1', { ready: 'False', message: expect.stringContaining('has not answered') });
  await kubectl('delete', 'fileshare/behind-0', 'fileshare/behind-1');
  await sh('node-a', 'kill "$1"; umount --lazy /srv/cim/hung', server.trim());
  await Promise.all(stuck.slice(1).map(({ metadata }) => ready(`fileshare/${metadata.name}`)));
  await ready('storagepool/hung');
});

test('nothing is written at rest, nor by processes that stop cleanly and start again', async () => {
  await serve('resting', { persistentVolumeClaim: {}, clients: ['client'] });
  await serve('resting-too', { clients: ['client'] });
  await kubectl('wait', '--for=condition=Ready', '--all', 'fileshares,storagepools,managednodes');
  await sleep(3000);
  const before = await apiWrites(lab);
  for (const [host, role] of [
    ['node-a', 'agent'],
    [await leader(), 'controller'],
  ] as const) {
    await lab.kill(host, role, 'SIGTERM');
    await expect.poll(() => lab.log(host, role)).toMatch(/"msg":"stopped"}\nlab: ended with code 0/);
  }
  await agentReady('node-a');
  await expect.poll(async () => http(await leader(), 9769, '/metrics')).toContain('name="resting"} 1');
  // Two rounds of drift checks.
  await sleep(11_000);
  expect(await apiWrites(lab)).toBe(before);
});
