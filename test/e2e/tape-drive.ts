// The agent against Linux's own st driver, in the guest, with tgt's emulated library behind it.
import { readFile, symlink, writeFile } from 'node:fs/promises';
import { build } from 'esbuild';
import { afterEach, expect, test } from 'vitest';
import { ROOT } from '../../scripts/bundle.ts';
import { writeProtect } from '../lab/guest/tape-library.ts';
import { awkward, record, simh } from '../tape-model.ts';
import { becomes, lab, sh, state } from './harness.ts';
import { completes, ended, fails, idOf } from './jobs.ts';
import { archiveJob, copyJob, image, pathOf, selective, tape } from './tapes.ts';

const GUEST = 'lsr-1';
const cartridge = (name, barcode, drive = 0) => tape(name, { drive: `drive-${drive}`, barcode });
const loaded = (slot, script) =>
  sh(
    GUEST,
    `mtx -f /dev/tape/changer load ${slot} 0 >/dev/null; trap 'mtx -f /dev/tape/changer unload ${slot} 0 >/dev/null' EXIT; ${script}`,
  );
const holds = async (name, items) => (await readFile(pathOf(name))).equals(simh(items));

export function tapeDrives() {
  afterEach(async () => {
    await expect.poll(() => sh(GUEST, 'mtx -f /dev/tape/changer status')).not.toMatch(/Data Transfer Element \d:Full/);
  });

  test('a drive keeps the contract of a medium', async () => {
    const outfile = lab.path('contract', 'run.mjs');
    await build({
      entryPoints: ['test/e2e/drive-contract.ts'],
      outfile,
      bundle: true,
      platform: 'node',
      format: 'esm',
      external: ['koffi'],
    });
    await symlink(`${ROOT}/node_modules`, lab.path('contract', 'node_modules'));
    expect(await loaded(6, `${process.execPath} ${outfile} /dev/tape/drive-0`)).toBe('kept\n');
  });

  test('image to drive to drive to image is identical, with cartridges loaded by barcode', async () => {
    await writeFile(pathOf('original'), simh(awkward(5)));
    await lab.apply(image('original'), cartridge('one', 'LAB001L8'), cartridge('two', 'LAB002L8', 1), image('final'));
    const jobs = [copyJob('in', 'original', 'one'), copyJob('across', 'one', 'two'), copyJob('out', 'two', 'final')];
    const digests = new Set();
    for (const job of jobs) digests.add((await completes(job)).digest);
    expect([await holds('final', awkward(5)), digests.size]).toEqual([true, 1]);
    await becomes('tape/two', { activity: 'Idle', catalogue: { files: 6, filemarks: 5, records: 6 } });
  });

  test('tar reads an archive from the drive, and an appended one is restored', async () => {
    await sh(GUEST, 'mkdir /srv/cim/data; seq 50000 >/srv/cim/data/numbers');
    await lab.apply(cartridge('backup', 'LAB003L8'));
    const here = { pool: 'pool-guest' };
    await completes(archiveJob('monday', 'backup', 'data', here));
    await fails(archiveJob('careless', 'backup', 'data', here), 'it holds data');
    await sh(GUEST, 'seq 7 >/srv/cim/data/more');
    expect(await completes(archiveJob('tuesday', 'backup', 'data', { ...here, writeMode: 'Append' }))).toMatchObject({
      firstFile: 1,
    });
    expect(await loaded(3, 'mt -f /dev/tape/drive-0 rewind; tar -C /srv/cim/data -dvf /dev/tape/drive-0')).toBe(
      'numbers\n',
    );
    await completes(archiveJob('back', 'backup', 'back', { ...here, operation: 'Restore', fileNumber: 1 }));
    expect(await sh(GUEST, 'diff -r /srv/cim/data /srv/cim/back; ls /srv/cim/back')).toBe('more\nnumbers\n');
  });

  test('no medium, write protection, the end of the medium, one drive for both, and a position past the data', async () => {
    const alone = { nodeName: GUEST, device: '/dev/tape/drive-1', allowedNamespaces: ['default'] };
    await writeFile(pathOf('long'), simh(Array.from({ length: 48 }, (_, i) => record(2 ** 17, i))));
    await lab.apply(
      { apiVersion: 'cim-operator.io/v1alpha1', kind: 'TapeDrive', metadata: { name: 'alone' }, spec: alone },
      ...[
        tape('empty', { drive: 'alone' }),
        cartridge('absent', 'NOWHERE'),
        cartridge('locked', 'LAB005L8'),
        cartridge('small', 'SMALL1L8'),
        image('long'),
        image('unused'),
      ],
    );
    expect(await fails(copyJob('empty', 'empty', 'unused'), 'file 0, record 0: there is no medium')).toMatchObject({
      errorCode: 4,
    });
    await fails(copyJob('absent', 'original', 'absent'), 'no medium with the barcode NOWHERE');
    await writeProtect(lab, 0, true);
    await fails(copyJob('locked', 'original', 'locked'), 'write-protected').finally(() => writeProtect(lab, 0, false));
    expect((await fails(copyJob('small', 'long', 'small'), 'end of medium')).message).toMatch(/file 0, record 1\d:/);
    await fails(copyJob('one-drive', 'one', 'backup'), 'need the same drive');
    await fails(
      copyJob('past', 'one', 'unused', selective({ position: { start: 9 } })),
      'the data ends at file 5, record 1',
    );
  });

  test('two jobs that want the same two drives the other way round both finish', async () => {
    await lab.apply(cartridge('four', 'LAB004L8', 1), cartridge('five', 'LAB005L8'));
    const jobs = [
      copyJob('forth', 'one', 'four', selective({ copy: {} })),
      copyJob('and-back', 'two', 'five', selective({ copy: {} })),
    ];
    await lab.apply(...jobs);
    for (const job of jobs) expect(await ended(job)).toMatchObject({ jobState: 'Completed', records: 2 });
  });

  test('an append that is killed in mid-copy writes over its own work, and nothing before it', async () => {
    const job = copyJob('killed', 'long', 'five', { writeMode: 'Append', bandwidthLimit: '512Ki' });
    await lab.apply(job, image('after'));
    await expect.poll(async () => (await state(idOf(job))).percentComplete).toBeGreaterThan(0);
    await lab.kill(GUEST, 'agent');
    expect(await ended(job)).toMatchObject({ jobState: 'Completed', firstFile: 1 });
    await completes(copyJob('after', 'five', 'after'));
    expect(
      await holds('after', [...awkward(5).slice(0, 3), ...Array.from({ length: 48 }, (_, i) => record(2 ** 17, i))]),
    ).toBe(true);
  });
}
