import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { awkward, aws, record, simh, simhRecord, word } from '../tape-model.ts';
import { becomes, exists, get, kubectl, lab, patch, pool, ready, sh, state, useLab } from './harness.ts';
import { completes, ended, fails, idOf } from './jobs.ts';
import { copyJob, image, pathOf, selective, tape } from './tapes.ts';

useLab('nodes', []);

const holds = async (name, bytes, node?) => (await readFile(pathOf(name, node))).equals(bytes);
const small = [record(10), null, record(20), record(21), null];
const long = Array.from({ length: 96 }, (_, i) => record(2 ** 18, i));

async function given(name, bytes, node = 'a') {
  if (bytes) await writeFile(pathOf(name, node), bytes);
  await lab.apply(image(name, node));
  return name;
}

async function underWay(job) {
  await lab.apply(job);
  await expect.poll(async () => (await state(idOf(job))).percentComplete).toBeGreaterThan(0);
  return job;
}

test('the example works, and mtdump and inspect read its images', async () => {
  await kubectl('apply', '-f', 'examples/tape-copy.yaml');
  const march = await readFile(pathOf('tapes/march.tap'));
  expect(await ready('tapecopyjob/march-copy')).toMatchObject({
    verified: true,
    records: 251,
    filemarks: 4,
    digest: `sha256:${createHash('sha256').update(march).digest('hex')}`,
  });
  expect(await holds('tapes/march-copy.tap', march)).toBe(true);
  await ready('tapecopyjob/march-extract');
  expect(await lab.run(['mtdump', pathOf('tapes/march-extract.tap')])).toMatch(
    /record 1, length = 20 [^]*end of tape file 1[^]*record 200, length = 32768 [^]*end of tape file 2\nEnd of physical tape/,
  );
  const firstFiles = [
    { records: 1, bytes: 20 },
    { records: 200, bytes: 200 * 32_768 },
  ];
  await becomes('tape/march-extract', {
    ready: 'True',
    activity: 'Idle',
    format: 'SIMH',
    catalogue: { files: 2, records: 201, firstFiles },
  });
  expect(await lab.run(['cim-operator', 'inspect', pathOf('tapes/march.tap')])).toMatch(
    /SIMH[^]*File 2: +50 records of 1001 bytes.*\nFile 3: +empty\nIn all: +4 files/,
  );
});

test('SIMH to AWSTAPE on another node and back is exact, and hetmap reads it', async () => {
  await completes(
    copyJob('there', await given('awkward', simh(awkward())), await given('awkward.aws', undefined, 'b')),
  );
  expect(await holds('awkward.aws', aws(awkward()), 'b')).toBe(true);
  await completes(copyJob('back', 'awkward.aws', await given('awkward-again')));
  expect(await holds('awkward-again', simh(awkward()))).toBe(true);
  await completes(copyJob('plain', await given('small', simh(small)), await given('small.aws')));
  expect(await lab.run(['hetmap', '-f', pathOf('small.aws')])).toMatch(
    /File # +: 2\s+Blocks +: 2\s+Min Blocksize +: 20\s+Max Blocksize +: 21/,
  );
});

test('metadata comes from a ConfigMap, which is waited for, and goes into one; also from another node', async () => {
  const steps = selective(
    { writeMetaData: { configMap: { name: 'label' } } },
    { position: { start: 2 } },
    { position: { start: -1 } },
    { copy: { size: 1, sizeType: 'Block' } },
    { position: { start: 0 } },
    { readMetaData: { configMap: { name: 'found', key: 'source' } } },
    { position: { tape: 'Target', start: 0 } },
    { readMetaData: { tape: 'Target', configMap: { name: 'found', key: 'label' } } },
  );
  const job = copyJob('labelled', 'small', await given('labelled', undefined, 'b'), steps);
  await lab.apply(job);
  await becomes(idOf(job), { jobState: 'New', message: expect.stringContaining('no ConfigMap label') });
  await kubectl('create', 'configmap', 'label');
  await sleep(6000);
  await kubectl('patch', 'configmap/label', '-p={"data":{"metadata":"größe"}}');
  expect(await ended(job)).toMatchObject({ jobState: 'Completed' });
  expect(await holds('labelled', simh([Buffer.from('größe'), null, record(20)]), 'b')).toBe(true);
  expect((await get('configmap/found')).data).toEqual({ source: record(10).toString(), label: 'größe' });
  await kubectl('delete', idOf(job));
  await expect.poll(() => exists('configmap/found')).toBe(false);
});

test('a megabyte of metadata passes, and a byte more does not', async () => {
  await given('mega', simh([record(1_000_000, 200), null, record(1)]));
  const reading = (size) => selective({ readMetaData: { size, configMap: { name: 'mega' } } });
  await fails(copyJob('too-much', 'mega', undefined, reading(2)), 'over 1 MB');
  await completes(copyJob('enough', 'mega', undefined, reading(1)));
  expect(Buffer.from((await get('configmap/mega')).binaryData.metadata, 'base64').equals(record(1_000_000, 200))).toBe(
    true,
  );
  await completes(
    copyJob(
      'written',
      'small',
      await given('mega-copy'),
      selective({ writeMetaData: { configMap: { name: 'mega' } } }),
    ),
  );
  await becomes('tape/mega-copy', { catalogue: { files: 1, bytes: 1_000_000 } });
});

test('a target that holds data is refused, appended to or overwritten, and never by a job that is created again', async () => {
  await given('used', simh([record(5)]));
  await fails(copyJob('refused', 'small', 'used'), 'it holds data');
  const [append, overwrite] = ['Append', 'Overwrite'].map((writeMode) =>
    copyJob(writeMode.toLowerCase(), 'small', 'used', { writeMode }),
  );
  expect(await completes(append)).toMatchObject({ firstFile: 1 });
  expect(await holds('used', simh([record(5), null, ...small]))).toBe(true);
  await completes(overwrite);
  await completes(copyJob('later', 'small', 'used', { writeMode: 'Append' }));
  for (const job of [append, overwrite]) {
    await kubectl('delete', idOf(job));
    expect((await completes(job)).message).toContain('nothing is changed');
  }
  expect(await holds('used', simh([...small, ...small]))).toBe(true);
});

const flagged = Buffer.concat([simh([null, record(4)]), simhRecord(record(6), { flags: 0x80000000 }), word(0)]);

test.each([
  ['an unreadable record', flagged, {}, 'file 1, record 1: the record is flagged as unreadable', 4],
  ['a truncated image', simh(small).subarray(0, -10), {}, 'file 1, record 1: the image is truncated', 4],
  [
    'a position past the data',
    simh(small),
    selective({ position: { start: 3 } }),
    'file 3, record 0: there is no such place',
    5,
  ],
  [
    'more blocks than the file has',
    simh(small),
    selective({ copy: { size: 2, sizeType: 'Block' } }),
    'file 0, record 2: there is no such place',
    5,
  ],
  ['a missing source', undefined, {}, 'file 0, record 0: the tape is blank', 5],
  ['a file that is no tape', Buffer.from('some words of text'), {}, 'not a SIMH or AWSTAPE image', 4],
])('%s ends the job, and leaves both tapes as they were', async (what, bytes, spec, words, errorCode) => {
  const name = what.replaceAll(' ', '-');
  expect(await fails(copyJob(name, await given(name, bytes), await given(`${name}-copy`), spec), words)).toMatchObject({
    errorCode,
  });
  expect([existsSync(pathOf(`${name}-copy`)), !bytes || (await holds(name, bytes))]).toEqual([false, true]);
});

test('a Tape says that its image is damaged, and bad records are copied on request', async () => {
  await becomes('tape/a-truncated-image', {
    condition: 'Stalled',
    message: expect.stringContaining('truncated'),
    catalogue: { records: 2 },
  });
  await becomes('tape/an-unreadable-record', { ready: 'True', catalogue: { badRecords: 1 } });
  for (const target of ['kept', 'kept.aws']) {
    expect(
      await completes(copyJob(target, 'an-unreadable-record', await given(target), { badRecords: 'Copy' })),
    ).toMatchObject({ badRecords: 1 });
  }
  expect([await holds('kept', flagged), await holds('kept.aws', aws([null, record(4), record(6), null]))]).toEqual([
    true,
    true,
  ]);
});

test('write protection, one medium under two names, a path out of the pool, and a full disk', async () => {
  await fails(copyJob('protected', 'small', 'march', { writeMode: 'Overwrite' }), 'write-protected');
  await sh(
    'node-a',
    'cd /srv/cim; ln -s small alias; ln -s /etc/passwd escape; mkdir tiny; truncate -s 8M tiny.img; mkfs.ext4 -q tiny.img; mount -o loop tiny.img tiny',
  );
  await fails(copyJob('itself', 'small', await given('alias'), { writeMode: 'Overwrite' }), 'are the same medium');
  await fails(copyJob('escape', await given('escape'), 'small'), 'leaves the pool');
  await lab.apply(pool('tiny', { path: '/srv/cim/tiny' }), tape('tiny', { image: { pool: 'tiny', path: 'tape' } }));
  await fails(copyJob('no-room', await given('long', simh(long)), 'tiny'), 'too full');
  await fails(copyJob('runs-out', 'long', 'tiny', selective({ copy: {} })), 'end of medium');
  expect(await sh('node-a', 'ls -A /srv/cim/tiny')).toBe('lost+found\n');
});

test('two Tapes of one medium share a lock and show its holder, and an idle acquisition times out', async () => {
  await lab.apply(tape('long-too', { image: { pool: 'pool-a', path: './long' } }));
  const first = await underWay(
    copyJob('first', 'long', await given('first'), { bandwidthLimit: '2Mi', idleTimeout: '2s' }),
  );
  const second = copyJob('second', 'long-too', await given('second'));
  await lab.apply(second);
  for (const name of ['long', 'long-too', 'first'])
    await becomes(`tape/${name}`, { activity: 'SnapshotCopy', holder: 'TapeCopyJob first' });
  await becomes(idOf(second), { jobState: 'New' });
  await patch(idOf(first), { requestedState: 'Suspend' });
  expect(await ended(first)).toMatchObject({ jobState: 'Exception', errorCode: 3 });
  expect(await ended(second)).toMatchObject({ jobState: 'Completed' });
  expect((await becomes('tape/first', { activity: 'Idle' })).holder).toBeUndefined();
});

test('two jobs that each need the tape that the other writes both finish', async () => {
  await Promise.all([given('east', simh(long)), given('west', simh(long), 'b')]);
  const spec = { ...selective({ copy: {} }), writeMode: 'Append', bandwidthLimit: '32Mi' };
  const jobs = [copyJob('eastward', 'west', 'east', spec), copyJob('westward', 'east', 'west', spec)];
  await lab.apply(...jobs);
  for (const job of jobs) expect(await ended(job)).toMatchObject({ jobState: 'Completed', firstFile: 1, records: 96 });
});

test('a copy is exact, and appended once, whichever agent is killed in the midst of it', async () => {
  const job = await underWay(
    copyJob('killed', 'long', await given('killed', simh(small), 'b'), { writeMode: 'Append', bandwidthLimit: '8Mi' }),
  );
  for (const node of ['node-b', 'node-a', 'node-b']) {
    await lab.kill(node, 'agent');
    expect(await holds('killed', simh(small), 'b')).toBe(true);
    await sleep(2000);
  }
  expect(await ended(job)).toMatchObject({ jobState: 'Completed' });
  expect(await holds('killed', simh([...small, ...long]), 'b')).toBe(true);
  expect(await sh('node-b', 'find /srv/cim -name ".cim-*"')).toBe('');
});

describe('archives', () => import('./tape-archive.ts'));
