// Today's product against each kept release. See docs/releases.md.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { run } from '../../test/lab/shell.ts';
import { COMMANDS_TODAY } from '../../test/releases/commands.ts';
import { HARMLESS } from '../../test/releases/harmless.ts';
import { idleHost } from '../../test/releases/idle-host.ts';
import { RELEASES } from '../../test/releases/kept.ts';
import { metricsToday } from '../../test/releases/metrics.ts';
import { crdsToday, valuesToday } from '../../test/releases/schemas.ts';
import { scratch } from '../../test/scratch.ts';
import { loadNodeKey } from '../agent/node-key.ts';
import { unseal } from '../cim/sealing.ts';
import { compile, describeErrors } from '../cim/validator.ts';
import { layoutOf } from '../features/file-share/nfs/layout.ts';
import { ExportFiles } from '../features/file-share/nfs/export-files.ts';
import { drivers, kinds } from '../features/index.ts';
import { Homes } from '../features/virtual-system/import/homes.ts';
import { checkFile } from '../validate/check-file.ts';
import { brokenRules } from '../validate/rules.ts';
import { VERSION } from '../version.ts';
import { breaksInCrds, breaksInSchema, unexcused } from './compatibility.ts';
import { objectSchema } from './crd.ts';

function hostIn(directory) {
  const ended = new AbortController();
  onTestFinished(() => ended.abort());
  return idleHost(directory, ended.signal);
}

async function open(kind, host) {
  const driver = await (await drivers.get(kind)!()).open(host, () => {});
  onTestFinished(() => driver.close?.());
  return driver;
}

test('this version is kept', () => {
  expect(
    RELEASES.map(({ version }) => version),
    'Run `npm run keep-release`',
  ).toContain(VERSION);
});

describe.each(RELEASES)('release $version', (release) => {
  const objects = release.read('objects');
  const assignments = [...objects.filter(({ kind }) => kind === 'Assignment'), ...release.read('past-assignments')];
  const assigned = (kind) => assignments.filter(({ spec }) => spec.owner.kind === kind && spec.nodeName === 'node-a');

  async function keptHost(node) {
    const directory = await scratch();
    await run([
      'tar',
      '-xf',
      release.archive,
      '--no-same-owner',
      '--strip-components=1',
      '-C',
      directory,
      `${node}/state`,
    ]);
    return hostIn(directory);
  }

  test('the CRDs take all that they took', () => {
    expect(unexcused(breaksInCrds(release.read('crds'), crdsToday()), HARMLESS)).toEqual([]);
  });

  test('the chart takes all of its values, with the same defaults', () => {
    expect(unexcused(breaksInSchema('values', release.read('values'), valuesToday()), HARMLESS)).toEqual([]);
  });

  test('its commands, flags and arguments are there, with the same defaults', () => {
    expect(breaksInSchema('commands', release.read('commands'), COMMANDS_TODAY)).toEqual([]);
  });

  test('each process has its metrics, with their types and labels', async () => {
    const today = await metricsToday(await scratch());
    for (const [process, kept] of Object.entries(release.read('metrics')))
      expect(
        kept.filter((one) => !today[process]?.includes(one)),
        `gone from ${process}`,
      ).toEqual([]);
  });

  test('its examples are valid', async () => {
    const files = readdirSync(release.examples, { recursive: true, encoding: 'utf8' });
    expect(files).toContain('file-share.yaml');
    for (const file of files.filter((one) => one.endsWith('.yaml'))) {
      const { checked, problems } = await checkFile(join(release.examples, file), kinds);
      expect(problems, file).toEqual([]);
      expect(checked, file).toBeGreaterThan(0);
    }
  });

  test.each(release.read('crds').map(({ spec }) => spec.names.kind))('a stored %s is valid, status and all', (name) => {
    const schema = objectSchema(kinds.find(({ kind }) => kind === name)!);
    const isValid = compile(schema);
    const stored = structuredClone(objects.filter(({ kind }) => kind === name));
    expect(stored).not.toEqual([]);
    for (const object of stored) {
      expect(isValid(object) || describeErrors(isValid.errors), object.metadata.name).toBe(true);
      expect([...brokenRules(schema, object, [], [])], object.metadata.name).toEqual([]);
    }
  });

  test('the drivers take its orders', async () => {
    const host = hostIn(await scratch());
    expect(assignments).not.toEqual([]);
    for (const kind of new Set(assignments.map(({ spec }) => spec.owner.kind))) {
      const isOrder = compile((await open(kind, host)).orderSchema);
      for (const { owner, order } of assignments.map(({ spec }) => spec).filter((spec) => spec.owner.kind === kind))
        expect(isOrder(structuredClone(order)) || describeErrors(isOrder.errors), `${kind} ${owner.name}`).toBe(true);
    }
  });

  // A lab would make these again from the Assignments, and hide that they were not read.
  describe('with no cluster', () => {
    test("the node's key opens what was sealed to it", async () => {
      const { stateDir, log } = await keptHost('node-a');
      const { owner, sealed } = assigned('FileShare').find(({ spec }) => spec.owner.name === 'office').spec;
      const secrets = await unseal(sealed.jwe, owner.uid, await loadNodeKey(stateDir, log));
      expect(Object.values(secrets)).toEqual(['change-me']);
    });

    test('the export id of a share that was deleted is not given out again', async () => {
      const host = await keptHost('node-a');
      const gone = assigned('FileShare').find(({ spec }) => spec.owner.name === 'brief');
      const files = await ExportFiles.load(layoutOf(host), host.log);
      expect(files.allocate().exportId).toBe(gone.status.report.exportId + 1);
    });

    test("no share may have an imported machine's directory", async () => {
      const host = await keptHost('node-b');
      await Homes.load(host);
      const share = { kind: 'FileShare', name: 'machines', uid: '1' };
      expect(host.territory.claim(share, '/srv/cim/machines')).toMatchObject({ name: 'clone' });
    });

    test('a reset of the statistics is not done again', async () => {
      const [{ spec, status }] = assigned('ManagedNode');
      const driver = await open('ManagedNode', await keptHost('node-a'));
      expect(await Promise.all(driver.apply([{ ...spec, secrets: {} }]))).toEqual([{ outcome: status.outcome }]);
    });

    test.each(['BGPPeer', 'NATRule', 'IPsecTunnel'])('the node knows its %s', async (kind) => {
      const [{ spec }] = assigned(kind);
      expect((await open(kind, await keptHost('node-a'))).held!()).toEqual([spec.owner.uid]);
    });
  });
});
