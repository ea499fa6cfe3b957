import { afterEach, beforeAll, expect, test } from 'vitest';
import {
  accessTo,
  becomes,
  change,
  exportsOn,
  get,
  kubectl,
  lab,
  namespace,
  patch,
  pool,
  ready,
  serve,
  sh,
  share,
  state,
  tryApply,
  useLab,
} from './harness.ts';

useLab();

const UNSHAREABLE = 'PathDoesNotSpecifyAShareableElement';
const saying = (words) => expect.stringContaining(words);
let bystander;

beforeAll(async () => {
  bystander = await serve('bystander');
});

afterEach(async () => {
  expect(await state('fileshare/bystander')).toEqual(bystander);
  expect(await accessTo(bystander.url)).toBe('ReadWrite');
});

async function refused(name, spec, expected) {
  await lab.apply(share(name, spec));
  expect((await becomes(`fileshare/${name}`, { ready: 'False', ...expected })).url).toBeUndefined();
  expect(await exportsOn('node-a')).not.toContain(`/default/${name}`);
}

async function recovers(name) {
  expect(await accessTo((await ready(`fileshare/${name}`)).url)).toBe('ReadWrite');
}

test('a missing pool, then one that is not granted, with an Event for the trouble and its end', async () => {
  await refused(
    'early',
    { pool: 'later' },
    { reason: 'RootIsNotAccessible', message: saying('StoragePool later does not exist') },
  );
  await sh('node-a', 'mkdir /srv/cim/later');
  await lab.apply(pool('later', { path: '/srv/cim/later', allowedNamespaces: ['other'] }));
  await becomes('fileshare/early', { message: saying('not granted to namespace default') });
  await patch('storagepool/later', { allowedNamespaces: ['*'] });
  await recovers('early');
  const events = async () =>
    (await get('events', '--field-selector=involvedObject.name=early')).items.map(({ type }) => type);
  await expect.poll(events).toEqual(['Warning', 'Normal']);
});

test('an absent path', async () => {
  await refused('absent', { createIfMissing: false }, { reason: UNSHAREABLE, message: saying('set createIfMissing') });
  await sh('node-a', 'mkdir -m 777 /srv/cim/absent');
  await recovers('absent');
});

test('a path that is a file', async () => {
  await sh('node-a', 'echo precious >/srv/cim/file');
  await refused(
    'file',
    {},
    { reason: UNSHAREABLE, condition: 'Stalled', primaryStatus: 'Error', message: saying('is a file') },
  );
  expect(await sh('node-a', 'cat /srv/cim/file; rm /srv/cim/file')).toBe('precious\n');
  await recovers('file');
});

test('a path that leaves the pool by .., which can be corrected until it has been served', async () => {
  await refused(
    'dots',
    { sharedElementPath: 'x/../../escaped' },
    { reason: UNSHAREABLE, message: saying('leaves the pool through ..') },
  );
  expect(await sh('node-a', 'ls /srv')).not.toContain('escaped');
  await change('dots', { sharedElementPath: 'dots' });
  await recovers('dots');
  for (const spec of [{ sharedElementPath: 'elsewhere' }, { pool: 'pool-b' }]) {
    expect((await tryApply(share('dots', spec))).stderr).toContain('cannot be changed once the share has been served');
  }
});

test('a path that leaves the pool by a link', async () => {
  await sh('node-a', 'ln -s /etc /srv/cim/link');
  await refused(
    'link',
    { sharedElementPath: 'link/new' },
    { reason: UNSHAREABLE, message: saying('through a symbolic link') },
  );
  expect(await sh('node-a', 'test -e /etc/new || echo untouched')).toBe('untouched\n');
  await sh('node-a', 'cd /srv/cim; rm link; mkdir inside; ln -s inside link');
  await recovers('link');
  expect(await state('fileshare/link')).toMatchObject({ path: '/srv/cim/inside/new' });
});

test('a link that is swapped in later is not followed, even by an engine that restarts without its agent', async () => {
  const { url } = await serve('swapped', { pool: 'pool-b' });
  await lab.stop('node-b', 'agent');
  await sh('node-b', 'mkdir /srv/secret; cd /srv/cim; mv swapped moved; ln -s /srv/secret swapped');
  await lab.kill('node-b', 'nfs');
  await expect.poll(() => exportsOn('node-b')).toEqual([]);
  expect(await accessTo(url)).toBe('NoAccess');
  await lab.start('node-b', 'agent');
  await becomes('fileshare/swapped', { ready: 'False', message: saying('through a symbolic link') });
  await sh('node-b', 'cd /srv/cim; rm swapped; mv moved swapped');
  await recovers('swapped');
});

test('a directory that is moved out of the pool stops being served', async () => {
  const { url } = await serve('moved', { sharedElementPath: 'moving', createIfMissing: true });
  await change('moved', { createIfMissing: false });
  await sh('node-a', 'mv /srv/cim/moving /srv/cim/moved-away');
  await becomes('fileshare/moved', { ready: 'False', reason: UNSHAREABLE });
  expect(await accessTo(url)).toBe('NoAccess');
});

test.each([
  ['the same directory', 'first/one'],
  ['the same directory, spelt otherwise', './first//x/../one/'],
  ['a directory inside it', 'first/one/inner'],
  ['a directory that holds it', 'first'],
])('a clash with another share: %s', async (_, sharedElementPath) => {
  await serve('first', { sharedElementPath: 'first/one' });
  await refused(
    'second',
    { sharedElementPath },
    { condition: 'Stalled', message: saying('clashes with the directory of FileShare first') },
  );
  expect(await sh('node-a', 'ls /srv/cim/first/one')).not.toContain('inner');
  await kubectl('delete', 'fileshare/first');
  await ready('fileshare/second');
  await kubectl('delete', 'fileshare/second');
  await sh('node-a', 'rm -r /srv/cim/first');
});

test("a clash does not give away another namespace's names", async () => {
  await lab.apply(namespace('neighbour'), pool('overlapping', { path: '/srv/cim', allowedNamespaces: ['neighbour'] }));
  await lab.apply(share('nosy', { pool: 'overlapping', sharedElementPath: '' }, 'neighbour'));
  const { message } = await becomes(
    'fileshare/nosy',
    { message: saying('a FileShare in another namespace') },
    '-n=neighbour',
  );
  expect(message).not.toContain('bystander');
});

test('a host name that does not resolve, and an interface that does not exist', async () => {
  await refused('names', { clients: ['newcomer'] }, { message: saying('cannot resolve host newcomer') });
  await sh('node-a', 'echo 192.0.2.100 newcomer >>/etc/hosts');
  await recovers('names');
  await refused(
    'nic',
    { accessPoints: 'NamedPoints', accessPointPorts: ['+eth9'] },
    { message: saying('The node has: eth0') },
  );
});

test.each([
  ['outside', { path: '/etc' }, 'poolRoots'],
  ['climbing', { path: '/srv/cim/../../etc' }, 'poolRoots'],
  ['linked', { path: '/srv/cim/to-etc' }, 'poolRoots'],
  ['aliased', { path: '/srv/cim/alias' }, 'leads through a symbolic link'],
  ['unmade', { path: '/srv/cim/unmade' }, 'does not exist on the node'],
  ['nowhere', { path: '/srv/cim', nodeName: 'node-z' }, 'Node node-z does not exist'],
])('a pool that is %s, and a share in it, say so and can be deleted', async (name, spec, words) => {
  await sh('node-a', 'ln -sfn /etc /srv/cim/to-etc; ln -sfn later /srv/cim/alias');
  await lab.apply(pool(name, spec));
  await becomes(`storagepool/${name}`, { ready: 'False', message: saying(words) });
  await refused(name, { pool: name }, { message: saying(words) });
  await kubectl('delete', `storagepool/${name}`, `fileshare/${name}`);
});

test('a port that the host already uses, and an engine that does not run', async () => {
  await lab.stop('node-c', 'nfs');
  await lab.apply(share('engine', { pool: 'pool-c' }));
  await becomes('fileshare/engine', { ready: 'False', reason: 'NotSupported', message: saying('nfs.enabled') });
  await expect
    .poll(async () => (await get('managednode/node-c')).status.engines)
    .toContainEqual(expect.objectContaining({ name: 'nfs', available: false }));
  const squatter = await sh(
    'node-c',
    `"$1" -e 'net.createServer().listen(2049)' >/dev/null 2>&1 & echo $!`,
    process.execPath,
  );
  await expect.poll(() => sh('node-c', 'ss -ltn')).toContain(':2049');
  await lab.start('node-c', 'nfs');
  await becomes('fileshare/engine', {
    ready: 'False',
    message: expect.stringMatching(/port 2049 is already in use.*nfs\.port/),
  });
  await sh('node-c', 'kill "$1"', squatter.trim());
  await recovers('engine');
});
