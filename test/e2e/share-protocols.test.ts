import { readFile } from 'node:fs/promises';
import { beforeAll, describe, expect, test } from 'vitest';
import {
  becomes,
  change,
  get,
  http,
  kubectl,
  lab,
  namespace,
  patch,
  ready,
  serve,
  sh,
  share,
  tryApply,
  useLab,
  saying,
  secret,
} from './harness.ts';
import { curl, fetchFile, holdOpen, put, smbclient, tryAs } from './share-clients.ts';

useLab('nodes', ['smb', 'web']);

const EXAMPLES = { CIFS: 'office', WebDAV: 'notes', HTTP: 'downloads', FTP: 'scans' };
const PROTOCOLS = Object.keys(EXAMPLES);
const staffed = (fileSharingProtocol, spec = {}) => ({ fileSharingProtocol, users: { secretName: 'staff' }, ...spec });
let hosts;

beforeAll(async () => {
  hosts = await sh('client', 'cat /etc/hosts');
  await kubectl('apply', '-f', 'examples/file-share-protocols.yaml');
});

test('the examples work', async () => {
  for (const name of Object.values(EXAMPLES)) {
    const { url } = await ready(`fileshare/${name}`);
    const login = name === 'downloads' ? { user: null } : {};
    expect([name, await put(url, 'a', login), await fetchFile(url, 'a', login)]).toEqual([name, true, hosts]);
    const stranger = { ...login, host: 'node-b' };
    expect([await put(url, 'b', stranger), await fetchFile(url, 'a', stranger)]).toEqual([
      false,
      name === 'downloads' ? hosts : undefined,
    ]);
    expect(await sh('node-a', 'stat -c "%u %a" "$1"', `/srv/cim/${name}/a`)).toBe('65534 666\n');
  }
  expect(await http('node-a', 9775, '/metrics')).toContain(
    `written_bytes_total{namespace="default",name="notes"} ${hosts.length}\n`,
  );
  for (const port of [9774, 9775, 9770])
    expect(
      await lab.attempt(['promtool', 'check', 'metrics'], { input: await http('node-a', port, '/metrics') }),
    ).toMatchObject({ code: 0 });
  expect(
    JSON.stringify(await get('assignments,fileshares,events')) +
      (await lab.log('node-a', 'smb')) +
      (await lab.log('node-a', 'web')),
  ).not.toContain('change-me');
});

describe.each(PROTOCOLS)('%s', (protocol) => {
  const name = protocol.toLowerCase();
  const password = `p%U "a\\'$(x):é`;
  const login = { user: name === 'ftp' ? 'root' : name, password };

  test('refuses a wrong password and a guest, and a new password or read-only reaches open connections', async () => {
    await lab.apply(secret(name, { [login.user]: password }));
    const { url } = await serve(name, staffed(protocol, { users: { secretName: name }, defaultUserId: 1234 }));
    expect(
      await Promise.all([login, { ...login, password: 'wrong' }, { user: null }, {}].map((one) => put(url, 'a', one))),
    ).toEqual([true, false, false, false]);
    expect(await sh('node-a', 'stat -c %u:%g "$1"', `/srv/cim/${name}/a`)).toBe('1234:1234\n');

    const [spared, first] = [await holdOpen(url, login), await holdOpen(url, login)];
    await change(name, { comment: 'Harmless' });
    expect(await spared.writes()).toBe(true);
    await lab.apply(secret(name, { [login.user]: 'second' }));
    const renewed = { ...login, password: 'second' };
    await expect.poll(() => put(url, 'b', renewed)).toBe(true);
    await ready(`fileshare/${name}`);
    expect([await first.writes(), await put(url, 'b', login)]).toEqual([false, false]);

    const second = await holdOpen(url, renewed);
    await change(name, { defaultReadWrite: 'ReadOnly' });
    expect([await second.writes(), await put(url, 'c', renewed), await fetchFile(url, 'a', renewed)]).toEqual([
      false,
      false,
      hosts,
    ]);
    // Over HTTP each request logs in for itself.
    const sessions = url.startsWith('http') ? [] : [await holdOpen(url, renewed)];
    await kubectl('delete', 'secret', name);
    await becomes(`fileshare/${name}`, saying(`Secret ${name} does not exist`));
    expect(await fetchFile(url, 'a', renewed)).toBeUndefined();
    for (const session of sessions) expect(await session.isLoggedIn()).toBe(false);
  });

  test('follows no link out of a share whose name and comment are hostile, and disturbs no other', async () => {
    const odd = `${name} é "q" [global]\n%U $uri;{}\\`;
    const comment = `"é" %$(PATH) \${x}\n[office.default]\nguest ok = yes\r\n"; } \\`;
    const { url, path } = await serve(`odd-${name}`, staffed(protocol, { sharedElementPath: odd, comment }));
    expect(path).toBe(`/srv/cim/${odd}`);
    await sh(
      'node-a',
      'mkdir -pm 777 /srv/cim/outside; echo secret >/srv/cim/outside/secret; cd "$1"; ln -s ../outside up; ln -s /srv/cim/outside far; ln -s /srv/cim/outside/secret file; echo fine >own; ln -s own near',
      path,
    );
    const read = await Promise.all(['up/secret', 'far/secret', 'file', 'near'].map((file) => fetchFile(url, file)));
    expect(read).toEqual([undefined, undefined, undefined, 'fine\n']);
    for (const file of ['up/new', 'far/new', 'file']) await put(url, file);
    if (protocol === 'WebDAV')
      for (const method of ['COPY', 'MOVE', 'DELETE'])
        await tryAs({}, [...curl(), '-X', method, '-H', `Destination: ${url}taken`, `${url}up/secret`]);
    expect(await sh('node-a', 'cd /srv/cim/outside; ls; cat secret; [ ! -e "$1/taken" ]', path)).toBe(
      'secret\nsecret\n',
    );
    const shown = await tryAs(
      {},
      protocol === 'CIFS' ? smbclient('-L//192.0.2.11') : [...curl({ password: 'wrong' }), '-v', url],
    );
    expect(shown.stdout + shown.stderr).not.toContain('""é');
    expect(shown.stdout + shown.stderr).toMatch(/é\\?" .\$\(PATH\) \$\{x\} \[office.default\] guest ok = yes/);
    const office = 'smb://192.0.2.11/office.default';
    expect([await fetchFile(office, 'a'), await fetchFile(office, 'a', { user: null })]).toEqual([hosts, undefined]);
  });
});

test.each(['CIFS', 'FTP'])(
  'a %s session holds a deletion back, though it is idle, until its password changes',
  async (protocol) => {
    const name = `busy-${protocol.toLowerCase()}`;
    await lab.apply(secret(name, { [name]: 'first' }));
    const { url } = await serve(
      name,
      staffed(protocol, { users: { secretName: name }, inUseOptions: 'DoNotExecuteRequest' }),
    );
    await holdOpen(url, { user: name, password: 'first' });
    await kubectl('delete', `fileshare/${name}`, '--wait=false');
    await becomes(`fileshare/${name}`, { reason: 'ShareInUseFailed', ...saying('until no client is connected') });
    await lab.apply(secret(name, { [name]: 'second' }));
    await kubectl('wait', '--for=delete', '--timeout=120s', `fileshare/${name}`);
  },
);

test('two namespaces with one user name share no account, and a name has one Secret in each', async () => {
  await patch('storagepool/pool-a', { allowedNamespaces: ['default', 'other'] });
  await lab.apply(
    namespace('other'),
    secret('staff', { alice: 'theirs' }, 'other'),
    secret('rival', { alice: 'x', bob: 'y', Carol: 'z' }),
  );
  const { url } = await serve('theirs', staffed('CIFS'), 'other');
  const [ours, theirs] = [{}, { user: 'alice.other', password: 'theirs' }];
  const tries = [
    [url, theirs],
    [url, ours],
    [url, { ...theirs, password: 'change-me' }],
    ['smb://192.0.2.11/office.default', theirs],
  ];
  expect(await Promise.all(tries.map(([where, login]) => put(where, 'a', login)))).toEqual([true, false, false, false]);
  expect((await tryAs({}, smbclient('-L//192.0.2.11', theirs))).stdout.match(/\S+\.(default|other)/g)).toEqual([
    'theirs.other',
  ]);

  await lab.apply(share('rival', staffed('CIFS', { users: { secretName: 'rival' } })));
  await becomes('fileshare/rival', saying('has that name from Secret staff'));
  await kubectl('patch', 'secret/rival', '-p', '{"data":{"alice":null}}');
  const { url: rival } = await becomes('fileshare/rival', saying('User Carol of Secret rival cannot log in'));
  expect([await put(rival, 'a', { user: 'bob', password: 'y' }), await put(rival, 'a')]).toEqual([true, false]);
});

test('CIFS has guests, nested client lists, encryption, execute rights, and nothing before SMB 2.1', async () => {
  const clientAccess = [
    { client: '192.0.2.8/29', readWrite: 'NoAccess' },
    { client: 'node-c', readWrite: 'ReadWrite' },
  ];
  const { url } = await serve('open', {
    fileSharingProtocol: 'CIFS',
    guestAccess: true,
    clientAccess,
    writePolicy: 'Synchronous',
  });
  expect(await Promise.all(['client', 'node-b', 'node-c'].map((host) => put(url, host, { user: null, host })))).toEqual(
    [true, false, true],
  );
  const speaks = (where, version, user?) =>
    put(where, 'v', { user, flags: ['--option=client min protocol=NT1', '-m', version] });
  expect(await Promise.all(['NT1', 'SMB2_02', 'SMB2_10'].map((version) => speaks(url, version, null)))).toEqual([
    false,
    false,
    true,
  ]);
  const office = 'smb://192.0.2.11/office.default';
  expect([await speaks(office, 'SMB2_10'), await speaks(office, 'SMB3')]).toEqual([false, true]);

  await sh('node-a', 'cd /srv/cim/open; cp /bin/true tool; chmod 755 tool');
  const RUN = `from samba import credentials, param
from samba.samba3 import libsmb_samba_internal as smb, param as p
lp = p.get_context(); lp.load('/dev/null'); login = credentials.Credentials(); login.guess(lp); login.set_anonymous()
share = smb.Conn('192.0.2.11', 'open.default', lp, login)
for name in 'tool', 'client':
  try: share.create(name, DesiredAccess=0x21); print(name)
  except Exception: pass`;
  const runnable = () => lab.exec('client', ['/usr/bin/python3', '-c', RUN]);
  expect(await runnable()).toBe('tool\n');
  await change('open', { defaultExecute: 'Execute' });
  expect(await runnable()).toBe('tool\nclient\n');
  await change('open', { defaultExecute: 'NoAccess' });
  expect([await runnable(), await put(url, 'still', { user: null })]).toEqual(['', true]);
});

test('CIFS admits exactly the IPv6 hosts that are named', async () => {
  const addresses = ['2001:db8::11', '2001:db8::12', '2001:db8:8000::1', '2001:db8:8000::2'];
  for (const address of addresses) await sh('node-a', 'ip address add "$1" dev lo', address);
  const { url } = await serve('six', staffed('CIFS', { clients: [addresses[2]] }));
  const admitted = () =>
    Promise.all(addresses.map((one) => put(url, one.at(-1), { host: 'node-a', flags: ['-I', one] })));
  expect(await admitted()).toEqual([false, false, true, false]);
  await change('six', { clients: ['2001:db8::/33'], clientAccess: [{ client: addresses[0], readWrite: 'NoAccess' }] });
  expect(await admitted()).toEqual([false, true, false, false]);
});

test('WebDAV takes a collection without its slash, and puts nothing onto or into itself', async () => {
  const { url, path } = await serve('tree', staffed('WebDAV'));
  const dav = async (method, from, to?) => {
    const destination = to === undefined ? [] : ['-H', `Destination: ${url}${to}`];
    return (await tryAs({}, [...curl(), '-X', method, ...destination, '-w', '%{http_code}', url + from])).stdout;
  };
  expect([await dav('MKCOL', 'a+b'), await dav('MKCOL', 'a+b/in'), await put(url, 'a+b/in/f')]).toEqual([
    '201',
    '201',
    true,
  ]);
  await sh('node-a', 'ln -s a+b "$1/link"', path);
  const overlaps = [
    ['a+b/in/f', 'a+b/in/f'],
    ['a+b/', '%61+b/'],
    ['a+b', 'a+b/in/deeper'],
    ['a+b/in/', 'a+b/./'],
    ['a+b/in', 'link/in'],
  ];
  for (const method of ['COPY', 'MOVE'])
    for (const [from, to] of overlaps) expect([from, to, await dav(method, from, to)]).toEqual([from, to, '403']);
  expect([await dav('DELETE', 'link'), await dav('COPY', 'a+b', 'a+bc'), await dav('MOVE', 'a+bc', 'c')]).toEqual([
    '204',
    '201',
    '201',
  ]);
  expect([await dav('DELETE', 'a+b'), await dav('PUT', 'a+b/f')]).toEqual(['204', '409']);
  expect([await put(url, '.cim-uploads-2'), await fetchFile(url, 'c/in/f')]).toEqual([true, hosts]);
  expect(await sh('node-a', 'cd "$1"; find * -printf "%p %m\\n"', path)).toBe('c 777\nc/in 777\nc/in/f 666\n');
});

test('WebDAV, HTTP and FTP demand TLS from a Secret, take a new certificate, and never fall back to plain text', async () => {
  const certify = async () => {
    await sh(
      'client',
      'cd /run; openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=x -addext subjectAltName=IP:192.0.2.11 -keyout tls.key -out tls.crt',
    );
    const read = async (file) => [file, await readFile(lab.path('hosts/client/run', file), 'utf8')];
    await lab.apply(secret('tls', Object.fromEntries(await Promise.all(['tls.crt', 'tls.key'].map(read)))));
  };
  const names = ['WebDAV', 'HTTP', 'FTP'].map((protocol) => [`safe-${protocol.toLowerCase()}`, protocol]);
  await lab.apply(...names.map(([name, protocol]) => share(name, staffed(protocol, { tls: { secretName: 'tls' } }))));
  expect(await becomes('fileshare/safe-ftp', saying('There is no certificate'))).not.toHaveProperty('url');
  const secured = { flags: ['--ssl-reqd', '--cacert', '/run/tls.crt'] };
  for (let round = 0; round < 2; round++) {
    await certify();
    for (const [name] of names) {
      const { url } = await ready(`fileshare/${name}`);
      await expect.poll(() => put(url, 'a', secured)).toBe(true);
      expect([await fetchFile(url, 'a', secured), await fetchFile(url.replace('https', 'http'), 'a')]).toEqual([
        hosts,
        undefined,
      ]);
    }
  }
  await lab.apply(secret('tls', { 'tls.crt': 'junk', 'tls.key': 'junk' }));
  expect(await put((await becomes('fileshare/safe-http', saying('in PEM'))).url, 'b', secured)).toBe(true);
});

test('WebDAV has collections and locks, HTTP has neither, and FTP has guests', async () => {
  const dav = async (method, path, port = 20100, ...more) =>
    (
      await tryAs({}, [
        ...curl(port === 20100 ? {} : { user: null }),
        '-X',
        method,
        ...more,
        '-w',
        ' %{http_code}',
        `http://192.0.2.11:${port}/${path}`,
      ])
    ).stdout;
  expect([await dav('MKCOL', 'box/'), await dav('MKCOL', 'box/', 20101)]).toEqual([' 201', ' 405']);
  expect(await dav('DELETE', '')).toBe(' 403');
  expect(await dav('MOVE', 'a', 20100, '-H', 'Destination: /box/%C3%A9')).toBe(' 204');
  expect(await dav('PROPFIND', 'box/', 20100, '-H', 'Depth: 1')).toMatch(/\/box\/%C3%A9.* 207$/s);
  expect([await dav('LOCK', 'box/%C3%A9'), await dav('DELETE', 'box/%C3%A9')]).toMatchObject([
    expect.stringContaining('locktoken'),
    ' 423',
  ]);
  const { url } = await change('scans', { guestAccess: true });
  expect((await tryAs({}, [...curl(), '-v', '-Q', 'FEAT', url])).stderr).toMatch(/^< +UTF8/m);
  expect([await put(url, 'guest', { user: null }), await fetchFile(url, 'guest', { user: null })]).toEqual([
    true,
    hosts,
  ]);
});

test('engines come back with their shares, without the agent, and a port that cannot be had is named', async () => {
  await lab.apply(share('clash', staffed('HTTP', { port: 20100 })), share('low', staffed('FTP', { port: 22 })));
  await becomes('fileshare/clash', saying('Another share on the node has port 20100'));
  await becomes('fileshare/low', saying('port must be from 20100 to 20299'));
  await lab.stop('node-a', 'agent');
  // These two overwrite the environment by which the lab knows its processes.
  await sh('node-a', 'pkill -KILL -ox smbd; pkill -KILL -f "^nginx: master"');
  for (const url of ['smb://192.0.2.11/office.default', 'http://192.0.2.11:20100/'])
    await expect.poll(() => put(url, 'again')).toBe(true);
  for (const victim of ['smb', 'web']) await lab.kill('node-a', victim);
  for (const url of ['smb://192.0.2.11/office.default', 'http://192.0.2.11:20100/', 'ftp://192.0.2.11:20102/'])
    await expect.poll(() => put(url, 'again')).toBe(true);
  await lab.start('node-a', 'agent');
  await kubectl('delete', 'fileshares', '--all');
  expect([await put('smb://192.0.2.11/office.default', 'late'), await sh('node-a', 'pgrep nginx || true')]).toEqual([
    false,
    '',
  ]);
  expect(await sh('node-a', 'ls -A /srv/cim/notes')).toBe('again\nbox\n');
});

test.each([
  [{ fileSharingProtocol: 'DAFS' }, 'DAFS is not supported'],
  [{ fileSharingProtocol: 'CIFS' }, 'nobody could log in'],
  [{ users: { secretName: 'staff' } }, 'is only for CIFS, WebDAV, HTTP, FTP'],
  [staffed('FTP', { writePolicy: 'Synchronous' }), 'is only for NFS, CIFS'],
  [staffed('HTTP', { persistentVolumeClaim: {} }), 'is only for NFS'],
  [staffed('CIFS', { rootAccess: 'AllowRootAccess', rootAccessHosts: ['+*'] }), 'is only for NFS'],
  [staffed('CIFS', { clientAccess: [{ client: '*', readWrite: 'ReadOnly' }] }), 'Samba cannot let some hosts write'],
  [{ fileSystem: 'too' }, 'either pool or fileSystem'],
])('%j is refused, with or without a cluster', async (spec, words) => {
  expect((await tryApply(share('bad', spec))).stderr).toContain(words);
  expect(
    (await lab.attempt(['cim-operator', 'validate', '-'], { input: JSON.stringify(share('bad', spec)) })).stdout,
  ).toContain(words);
});
