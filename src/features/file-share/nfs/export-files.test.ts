import { readdir } from 'node:fs/promises';
import { pino } from 'pino';
import { expect, test } from 'vitest';
import { scratch } from '../../../../test/scratch.ts';
import { ExportFiles } from './export-files.ts';
import { layoutOf } from './layout.ts';

const load = (stateDir) => ExportFiles.load(layoutOf({ stateDir, runDir: '/run' }), pino({ level: 'silent' }));
const counter = (serial) => ({ 'nfs/export-ids.json': JSON.stringify({ version: 1, serial }) });

async function add(files, uid) {
  const ids = files.allocate();
  await files.save({
    owner: { kind: 'FileShare', namespace: 'n', name: uid, uid },
    ...ids,
    directory: { path: `/p/${uid}`, identity: '1:1', depth: 2 },
  });
  return ids.exportId;
}

test('format version 1 opens', async () => {
  const stored = {
    owner: { kind: 'FileShare', name: 'projects', namespace: 'default', uid: 'aa' },
    exportId: 7,
    serial: 7,
    directory: { path: '/srv/cim/projects', identity: '12:1797731909523190549', depth: 3 },
    settings: {
      table: [{ network: '192.0.2.0/24', readWrite: 'ReadWrite', root: false }],
      v3: true,
      v4: true,
      synchronous: false,
      anonymous: true,
      uid: 65534,
      gid: 65534,
    },
  };
  const files = await load(
    await scratch({
      'nfs/exports/aa.conf': `# ${JSON.stringify({ version: 1, export: stored })}\nEXPORT {}\n`,
      ...counter(9),
    }),
  );
  expect(files.all()).toEqual([stored]);
  expect(files.allocate().exportId).toBe(10);
});

test('ids wrap round past those in use, and a released one is not the next', async () => {
  const state = await scratch(counter(65_534));
  const files = await load(state);
  expect([await add(files, 'a'), await add(files, 'b'), await add(files, 'c')]).toEqual([65_535, 1, 2]);
  await files.remove('c');
  const reloaded = await load(state);
  expect(await add(reloaded, 'd')).toBe(3);
  expect(reloaded.allocate(1).exportId).toBe(4);
});

test('damaged and half-written files are dropped, and a newer format is left alone', async () => {
  const state = await scratch({ 'nfs/exports/a.conf': '\0\0', 'nfs/exports/b.conf.partial': '# {' });
  expect((await load(state)).all()).toEqual([]);
  expect(await readdir(`${state}/nfs/exports`)).toEqual([]);
  const newer = await scratch({ 'nfs/exports/a.conf': '# {"version":2}\n' });
  await expect(load(newer)).rejects.toThrow('has format version 2');
  expect(await readdir(`${newer}/nfs/exports`)).toEqual(['a.conf']);
});
