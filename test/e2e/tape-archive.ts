import { readFile, writeFile } from 'node:fs/promises';
import { beforeAll, expect, test } from 'vitest';
import { itemsOf } from '../../src/features/tape/media/batch.ts';
import { simh } from '../tape-model.ts';
import { kubectl, lab, sh } from './harness.ts';
import { completes, fails, idOf } from './jobs.ts';
import { archiveJob, image, pathOf } from './tapes.ts';

const inPool = (script, ...args) => sh('node-a', `cd /srv/cim; ${script}`, ...args);
const listing = (directory) =>
  inPool(
    'cd "$1"; find . -mindepth 1 ! -type p -printf "%p %y %m %U:%G %Ts %l\\n" | sort; find . -type f -exec md5sum {} + | sort',
    directory,
  );
const restore = (name, tape, spec = {}) =>
  archiveJob(name, tape, `restored/${name}`, { operation: 'Restore', ...spec });

/** An image of what GNU tar writes with these arguments. */
async function fromTar(name, script) {
  await inPool(`${script} >/srv/cim/made.tar`);
  const tar = await readFile(pathOf('made.tar'));
  await writeFile(
    pathOf(name),
    simh([
      ...Array.from({ length: Math.ceil(tar.length / 10_240) }, (_, i) => tar.subarray(i * 10_240, (i + 1) * 10_240)),
      null,
    ]),
  );
  await lab.apply(image(name));
  return name;
}

beforeAll(async () => {
  await inPool(
    `mkdir -p 'data [1]/logs/old' 'data [1]/empty'; cd 'data [1]'; head -c 5000001 /dev/urandom >big; : >nothing; echo a >logs/a.log; echo b >logs/old/b.log
    echo long >"$1"; echo odd >"$2"; ln -s /etc/passwd link; mkfifo pipe; chown 1234:5678 big logs; chmod 640 big; chmod 2750 logs; touch -d 1999-01-01 logs/a.log`,
    'n'.repeat(200),
    'größe\n"line" 2',
  );
  await lab.apply(image('backup'));
});

test('GNU tar reads an archive, and a restore gives back every name, mode, owner and time', async () => {
  expect(await completes(archiveJob('all', 'backup', 'data [1]'))).toMatchObject({
    entries: 10,
    skipped: 1,
    firstFile: 0,
    verified: true,
  });
  const records = [...itemsOf({ bytes: await readFile(pathOf('backup')) })].flatMap((item) => item?.data ?? []);
  expect(new Set(records.map(({ length }) => length))).toEqual(new Set([10_240]));
  await writeFile(pathOf('backup.tar'), Buffer.concat(records));
  await inPool('mkdir by-tar; tar -C by-tar -xpf backup.tar 2>&1 | { ! grep .; }');
  const job = restore('all-back', 'backup');
  expect(await completes(job)).toMatchObject({ entries: 10 });
  for (const directory of ['by-tar', 'restored/all-back'])
    expect(await listing(directory)).toBe(await listing('data [1]'));
  await kubectl('delete', idOf(job));
  expect((await completes(job)).message).toContain('nothing is changed');
  await fails(archiveJob('other', 'backup', 'restored/all-back', { operation: 'Restore' }), 'is occupied');
});

test('globs choose what is archived, and what is restored from which file', async () => {
  const files = ['**/*.log', 'big', '!logs/old'];
  expect(
    await completes(archiveJob('some', 'backup', 'data [1]', { files, writeMode: 'Append', blockingFactor: 512 })),
  ).toMatchObject({ firstFile: 1, entries: 3 });
  await completes(restore('logs', 'backup', { fileNumber: 1, files: ['logs'] }));
  expect(await inPool('cd restored/logs; find . -type f')).toBe('./logs/a.log\n');
  await fails(archiveJob('none', 'backup', 'data [1]', { files: ['*.none'], writeMode: 'Append' }), 'Nothing in');
  await fails(restore('beyond', 'backup', { fileNumber: 2 }), 'file 2, record 0: the archive is empty');
  await fails(archiveJob('out', 'backup', '../..', { writeMode: 'Append' }), 'leaves the pool');
});

test.each(['gnu', 'pax'])(
  "GNU tar's own %s archives are restored, with hard links and without setuid",
  async (format) => {
    await inPool('cd "data [1]"; ln -f big twin; chmod 4755 nothing');
    await completes(restore(format, await fromTar(format, `tar -C 'data [1]' --format=${format} -c .`)));
    expect(await inPool('cd "restored/$1"; stat -c %h big; stat -c %a nothing', format)).toBe('2\n755\n');
    await inPool('chmod 755 "data [1]/nothing"');
    expect(await listing(`restored/${format}`)).toBe(await listing('data [1]'));
  },
);

test.each([
  ['dots', "tar -P --transform 's#^#../../../#' -C 'data [1]' -c nothing", 'leaves the pool'],
  ['absolute', "tar -P --transform 's#^#/srv/#' -C 'data [1]' -c nothing", 'leaves the pool'],
  [
    'through-link',
    "ln -s /srv door; tar --transform 's#^nothing#door/nothing#' -c door -C 'data [1]' nothing",
    'leads through a link',
  ],
  ['hard-link', "tar -P --transform 'flags=h;s#^big#/etc/passwd#' -C 'data [1]' -c big twin", 'leaves the pool'],
  ['latin', `touch "$(printf 'a\\344')"; tar --format=gnu -c "$(printf 'a\\344')"`, 'is not UTF-8'],
  ['cut', "tar -C 'data [1]' -c big | head -c 20480", 'ends early'],
  ['text', 'seq 9999', 'not a tar archive'],
])('the archive "%s" is refused, and nothing of it remains', async (name, script, words) => {
  const status = await fails(restore(name, await fromTar(name, script)), words);
  expect(status).toMatchObject({ errorCode: 5, message: expect.stringMatching(/file 0, record \d+/) });
  expect(await inPool('ls -A restored /srv')).not.toMatch(new RegExp(`nothing|\\.cim-|${name}`));
});
