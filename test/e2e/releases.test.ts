// One story for each kept release: its nodes and its cluster come up under today's product, a layer at a time, so that
// none can write again what the one beneath failed to read.
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { FEATURES } from '../lab/topology.ts';
import { read } from '../releases/estate.ts';
import { storeAsTheyWere } from '../releases/etcd.ts';
import { RELEASES } from '../releases/kept.ts';
import { KEPT_NODES, PROCESSES, start, stop, unpackNodes } from '../releases/nodes.ts';
import { importJob } from './machines.ts';
import { archiveJob, copyJob, image } from './tapes.ts';

/** What an engine can report again only if it has read its files. */
const LASTING = new Set(['exportId', 'url', 'uuid', 'identity', 'syncState', 'bytesBehind', 'startTime', 'state']);

function lasting(report = {}) {
  const members = Object.entries(report).map(([name, value]) =>
    /^(source|target)$/.test(name) ? [name, lasting(value)] : LASTING.has(name) ? [name, value] : undefined,
  );
  return Object.fromEntries(members.filter(Boolean));
}

const answersIn = (assignments) =>
  Object.fromEntries(
    assignments.map(({ spec: { owner, nodeName }, status }) => [
      `${owner.kind}/${owner.name} on ${nodeName}`,
      { is: status?.outcome.state, ...lasting(status?.report) },
    ]),
  );

describe.each(RELEASES)('release $version', async (release) => {
  // Each release needs a lab of its own, and a harness stays with the first that it has spoken to.
  vi.resetModules();
  const { becomes, get, kubectl, lab, patch, sh, useLab } = await import('./harness.ts');
  const { completes, ended, idOf } = await import('./jobs.ts');
  useLab('nodes', [...FEATURES]);

  const results = () =>
    Promise.all(
      KEPT_NODES.map((node) =>
        sh(
          node,
          String.raw`find /srv/cim -regextype egrep -regex '/srv/cim/(exports|machines|packages|restored|tapes)/.*' -type f -printf '%p %i %C@\n' | sort`,
        ),
      ),
    );

  const objects = release.read('objects');
  const kept = (what) => objects.find((one) => idOf(one) === what);
  const assignments = objects.filter(({ kind }) => kind === 'Assignment');

  beforeAll(async () => {
    await stop(lab, Object.values(PROCESSES).flat(), 'SIGKILL');
    await unpackNodes(lab, release.archive);
    await start(lab, PROCESSES.engines);
  });

  test('the API server takes its examples', async () => {
    const taken = await kubectl('apply', '--dry-run=server', '-R', '-f', release.examples);
    expect(taken).toContain('fileshare.cim-operator.io/projects created');
  });

  test('the engines alone serve the same data, from the files on their nodes', async () => {
    const readings = release.read('readings');
    expect(readings).not.toEqual([]);
    for (const reading of readings)
      await expect.poll(() => read(lab, reading), { message: reading.script }).toBe(reading.output);
  });

  test('the agents answer its orders as it did: the same export ids, tracked changes and journals', async () => {
    await lab.apply(...release.read('supplies'));
    await kubectl('delete', 'assignments', '--all', '--wait=false');
    await storeAsTheyWere(
      lab,
      objects.map((one) => (one.kind === 'Assignment' ? { ...one, status: undefined } : one)),
    );
    await start(lab, PROCESSES.agents);
    const here = assignments.filter(({ spec }) => spec.owner.name !== 'absent');
    await expect.poll(async () => answersIn((await get('assignments')).items)).toMatchObject(answersIn(here));
    await start(lab, PROCESSES.controllers);
  });

  test('a finished job that is created again changes nothing, and the package imports', async () => {
    const before = await results();
    const jobs = objects.filter(
      ({ status, metadata }) => status?.startTime && status.jobState === 'Completed' && !metadata.ownerReferences,
    );
    await kubectl('delete', ...jobs.map(idOf), 'configmap/wiki', 'secret/wiki');
    await lab.apply(
      ...jobs.map(({ apiVersion, kind, metadata: { name }, spec }) => ({ apiVersion, kind, metadata: { name }, spec })),
    );
    for (const job of jobs) {
      const { jobState, message, digest } = await ended(job);
      expect({ jobState, digest }, message).toEqual({ jobState: 'Completed', digest: job.status.digest });
    }
    expect(before.join()).toContain('tapes/vault.aws');
    expect(await results()).toEqual(before);
    expect((await get('configmap/wiki')).data).toEqual({ title: 'Our wiki' });
    expect((await get('secret/wiki')).data).toEqual({ password: btoa('change-me') });
  });

  test('its exports import, its tapes copy and restore, and its suspended jobs go on', async () => {
    await patch('virtualsystemexport/slow', { requestedState: 'Terminate' });
    await patch('tapecopyjob/slow', { requestedState: 'Start' });
    await lab.apply(image('anew', 'b'));
    const [chain, ova, copy] = await Promise.all([
      completes(importJob('chain', 'exports/increment')),
      completes(importJob('ova', 'exports/ova')),
      completes(copyJob('anew', 'copy', 'anew')),
      completes(archiveJob('anew', 'vault', 'anew', { operation: 'Restore' })),
    ]);
    expect([chain.verified, ova.verified]).toEqual([true, true]);
    const reads = (name, ...patterns) =>
      lab.exec('node-b', [
        'qemu-io',
        ...patterns.map((one) => `-cread -P ${one}`),
        `/srv/cim/machines/${name}/vda.qcow2`,
      ]);
    await reads('chain', '1 0 128k', '0 128k 384k', '2 512k 64k', '0 576k 448k');
    await reads('ova', '1 0 128k', '0 128k 896k');
    await sh('node-a', 'diff -r --no-dereference /srv/cim/letters /srv/cim/anew');

    const { digest } = kept('tapecopyjob/copy').status;
    expect(copy.digest).toEqual(expect.any(String));
    expect(copy.digest).toBe(digest);
    await becomes('tapecopyjob/slow', { jobState: 'Completed', digest });
    await becomes('virtualsystemexport/slow', { jobState: 'Terminated' });
  });

  test('all that was Ready still is, the mirror follows, and no process has dropped a file', async () => {
    const wereReady = objects.filter(({ status }) => status?.conditions?.[0].status === 'True');
    for (const object of wereReady) await becomes(idOf(object), { ready: 'True' });
    await becomes('fileshare/projects', { exportId: kept('fileshare/projects').status.exportId });
    const { localUri } = kept('storagevolume/orders').status;
    await lab.exec('node-a', ['qemu-io', '-f', 'raw', '-c', 'write -P 9 0 4k', localUri]);
    expect(await sh('node-b', 'sha256sum </srv/cim/replicas/mirror.raw')).toBe(
      await sh('node-a', 'nbdcopy "$1" - | sha256sum', localUri),
    );
    for (const [host, role] of Object.values(PROCESSES).flat())
      expect(await lab.log(host, role)).not.toMatch(/damaged file|format version/);
  });
});
