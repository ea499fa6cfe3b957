// On nodes whose kernel lacks ESP, so that strongSwan encrypts by itself. `kernel-ipsec.ts` has the rest.
import { mkdir, readFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { becomes, kubectl, lab, patch, saying, secret, sh } from './harness.ts';
import { natRule } from './nat.ts';
import { answered, captured, lostDuring, metric, named, resource, udp } from './networks.ts';

const [B, C, EXAMPLE] = ['192.0.2.12', '192.0.2.13', 'ipsectunnel/b-to-c'];
export const tunnel = (name, node, spec) => resource('IPsecTunnel', name, { nodeNames: [node], ...spec });
const between = (act) => captured('node-b', 'eth0', `ip and host ${C}`, act);
const inClear = (packets) => packets.filter((line) => !/ESP\(|isakmp/.test(line));

async function certificate(name, subject, authority?) {
  const file = (one, extension) => lab.path('ipsec', `${one}.${extension}`);
  await mkdir(lab.path('ipsec'), { recursive: true });
  const issued = authority
    ? ['-CA', file(authority, 'crt'), '-CAkey', file(authority, 'key'), '-addext', 'basicConstraints=CA:FALSE']
    : [];
  await lab.run([
    ...'openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes'.split(' '),
    ...['-subj', subject, '-keyout', file(name, 'key'), '-out', file(name, 'crt'), ...issued],
  ]);
  const [crt, key, ca] = await Promise.all(
    [file(name, 'crt'), file(name, 'key'), file('ca', 'crt')].map((one) => readFile(one, 'utf8')),
  );
  return secret(name, { 'tls.crt': crt, 'tls.key': key, 'ca.crt': ca });
}

export function ipsec() {
  test('a capture of the example shows only encrypted traffic, and new keys and a killed agent lose no packet', async () => {
    await kubectl('apply', '-f', 'examples/ipsec-tunnel.yaml');
    const up = { established: true, algorithms: 'AES_GCM_16/256' };
    await becomes(EXAMPLE, {
      ready: 'True',
      nodes: [
        { nodeName: 'node-b', peerIdentity: C, ...up },
        { nodeName: 'node-c', peerIdentity: B, ...up },
      ],
    });
    await becomes('ikeproposal/strong', { ready: 'True', tunnels: ['b-to-c'] });
    await patch('ikeproposal/strong', { maxLifetimeSeconds: 20 });
    const lives = (node) =>
      sh(node, 'swanctl --list-sas --raw --uri unix:///run/cim-operator-scratch/ipsec/vici 2>/dev/null');
    const settled = async () =>
      (await Promise.all(['node-b', 'node-c'].map(lives)))
        .join()
        .match(/life-time=\d+/g)
        ?.map((one) => Number(one.slice(10)) < 18);
    await expect.poll(settled).toEqual([true, true]);
    let lost;
    const packets = await between(async () => {
      lost = await lostDuring('node-b', C, async () => {
        await lab.kill('node-b', 'agent');
        const first = /spi-in=\w+/.exec(await lives('node-b'))![0];
        await expect.poll(() => lives('node-b')).not.toContain(first);
      });
    });
    const spis = new Set(packets.map((line) => /spi=(\w+)/.exec(line)?.[1]).filter(Boolean));
    expect([inClear(packets), lost, spis.size >= 4]).toEqual([[], 0, true]);
    await expect
      .poll(() => metric('node-b', 9778, 'cim_ipsec_bytes_total{name="b-to-c",direction="out"}'))
      .toBeGreaterThan(1000);
  });

  test('while it is down nothing goes or comes in clear: with no Secret, and with no engine', async () => {
    await patch('ikeproposal/strong', { maxLifetimeSeconds: 0 });
    await kubectl('delete', 'secret/b-to-c');
    await becomes(EXAMPLE, {
      ...saying('Its traffic is dropped. Secret b-to-c does not exist'),
      nodes: [{ established: false }, { established: false }],
    });
    await lab.stop('node-b', 'ipsec', 'SIGKILL');
    expect(await between(async () => expect(await answered('node-b', C)).toBe(0))).toEqual([]);

    const [server, sender] = await Promise.all([udp('node-b', [B]), udp('node-c')]);
    await lab.stop('node-c', 'ipsec');
    await sh('node-c', 'nft delete table inet cim-operator-ipsec');
    expect([await sender.ask(`${C} 0 ${B}`), await server.counts()]).toEqual([null, {}]);
    for (const node of ['node-b', 'node-c']) await lab.start(node, 'ipsec');
    await expect
      .poll(() => metric('node-b', 9778, 'cim_ipsec_unprotected_packets_total{name="b-to-c",direction="in"}'))
      .toBeGreaterThan(0);
  });

  test('old algorithms work with the opt-in, and a daemon that is killed comes back', async () => {
    await lab.apply(secret('b-to-c', { psk: 'a "new" key, with é and } in it' }));
    await patch('ikeproposal/strong', {
      cipherAlgorithm: 'AES128CBC',
      hashAlgorithm: 'SHA1',
      groupId: 2,
      allowLegacyAlgorithms: true,
    });
    await becomes(EXAMPLE, { ready: 'True', nodes: [{ algorithms: 'AES_CBC/128/HMAC_SHA1_96' }, {}] });
    await expect.poll(() => answered('node-b', C)).toBe(1);
    await lab.kill('node-b', 'charon');
    await patch('ikeproposal/strong', { cipherAlgorithm: '3DES', hashAlgorithm: 'MD5' });
    await becomes(EXAMPLE, { ready: 'True', nodes: [{ algorithms: '3DES_CBC/HMAC_MD5_96' }, {}] });
    await kubectl('delete', EXAMPLE);
    expect(await answered('node-b', C)).toBe(1);
  });

  test('a tunnel that cannot be set up drops its traffic too, even what was masqueraded before it', async () => {
    const [server, inside] = await Promise.all([
      udp('client', ['192.0.2.100']),
      udp('node-a', [], ['ip', 'netns', 'exec', 'inside']),
    ]);
    const ask = () => inside.ask('10.1.1.2 4100 192.0.2.100');
    expect(await ask()).toContain('192.0.2.11');
    const peer = { nodeName: 'node-z', subnets: ['192.0.2.100/32'] };
    await lab.apply(
      tunnel('early', 'node-a', { local: { subnets: ['10.1.1.0/24'] }, peer, preSharedKey: named('b-to-c') }),
    );
    await becomes('ipsectunnel/early', { nodes: [{ nodeName: 'node-a', reason: 'NodeNotFound' }, {}] });
    expect([await ask(), await server.counts()]).toEqual([null, { '192.0.2.11': 1 }]);
    expect(await sh('node-a', 'conntrack -L -p udp --sport 4100')).toBe('');
    await kubectl('delete', 'ipsectunnel/early');
    expect(await ask()).toContain('192.0.2.11');
  });

  test('a peer with the wrong identity is refused before any traffic passes, and a masquerade does not lead round the tunnel', async () => {
    await sh('node-c', 'ip address add 10.3.0.1/32 dev lo');
    const [office, branch] = [['10.1.1.0/24'], ['10.3.0.1/32']];
    const identityFilters = [
      { matchIdentityType: 'FQDN', matchIdentityValue: '*.example.org' },
      { matchIdentityType: 'FQDN', matchIdentityValue: 'lab*', isNegated: true },
    ];
    const preSharedKey = named('b-to-c');
    await lab.apply(
      tunnel('hub', 'node-a', {
        local: { subnets: office },
        peer: { address: C, subnets: branch, identityFilters },
        preSharedKey,
      }),
      tunnel('spoke', 'node-c', {
        local: { subnets: branch, identity: 'lab.example.org' },
        peer: { address: '192.0.2.11', subnets: office },
        preSharedKey,
      }),
    );
    const [server, spoke] = await Promise.all([
      udp('node-a', ['10.1.1.2'], ['ip', 'netns', 'exec', 'inside']),
      udp('node-c', ['10.3.0.1']),
    ]);
    const flood = sh('node-c', 'timeout 4 ping -qi 0.005 -I 10.3.0.1 10.1.1.2 || true');
    const passed = await captured('node-a', 'lan', 'host 10.3.0.1', async () => {
      await becomes('ipsectunnel/hub', { reason: 'IdentityRefused', ...saying('"lab.example.org"') });
      await flood;
    });
    expect(passed).toEqual([]);

    await patch('ipsectunnel/spoke', { local: { identity: 'Branch.example.org' } });
    await becomes('ipsectunnel/hub', { ready: 'True', nodes: [{ peerIdentity: 'Branch.example.org' }] });
    await expect.poll(() => server.ask('10.1.1.2 0 10.3.0.1')).toBe('10.1.1.2 10.3.0.1');
    // A rule that the tunnel's traffic is kept from leaves its connections alone.
    const flows = () => sh('node-a', 'conntrack -L -p udp -d 10.3.0.1 -o id | grep -o "id=.*"');
    const before = await flows();
    await lab.apply(
      natRule('beside', {
        outsideInterface: 'ipsec0',
        filterList: [{ source: office[0] }],
        translationPool: ['203.0.113.77'],
      }),
    );
    await becomes('natrule/beside', { ready: 'True' });
    expect(await flows()).toBe(before);
    await kubectl('delete', 'natrule/beside');
    await patch('ipsectunnel/hub', {
      peer: { identityFilters: [{ matchIdentityType: 'IPV4AddressRange', matchIdentityValue: `${B}-${C}` }] },
    });
    await becomes('ipsectunnel/hub', { ready: 'False' });
    expect(await spoke.ask('10.3.0.1 0 10.1.1.2')).toBe(null);
    await patch('ipsectunnel/spoke', { local: { identity: null } });
    await becomes('ipsectunnel/hub', { ready: 'True', nodes: [{ peerIdentity: C }] });
  });

  test('certificates prove an identity, if they are from the authority', async () => {
    await certificate('ca', '/CN=Authority');
    await certificate('other', '/CN=Authority');
    await lab.apply(
      await certificate('hub', '/O=Example/CN=hub', 'ca'),
      await certificate('spoke', '/O=Example, Inc./CN=spoke', 'other'),
    );
    const by = (name, peer) =>
      patch(`ipsectunnel/${name}`, { preSharedKey: null, local: { certificate: named(name) }, peer });
    await kubectl('delete', 'secret/b-to-c');
    await becomes('ipsectunnel/hub', { reason: 'SecretNotFound' });
    await by('hub', {
      identityFilters: [{ matchIdentityType: 'DERASN1DN', matchIdentityValue: 'O=Example, Inc., CN=sp*' }],
    });
    await by('spoke', { identity: 'O=Example, CN=hub' });
    await becomes('ipsectunnel/hub', { reason: 'AuthenticationFailed' });
    await lab.apply(await certificate('spoke', '/O=Example, Inc./CN=spoke', 'ca'));
    await becomes('ipsectunnel/hub', { ready: 'True', nodes: [{ peerIdentity: 'O=Example, Inc., CN=spoke' }] });
    await expect.poll(() => answered('node-c', '10.1.1.2', 1, '-I', '10.3.0.1')).toBe(1);

    await lab.apply(
      tunnel('pair', 'node-b', {
        local: { certificate: named('hub') },
        peer: { nodeName: 'node-c', certificate: named('spoke') },
      }),
    );
    await becomes('ipsectunnel/pair', {
      ready: 'True',
      nodes: [{ peerIdentity: 'O=Example, Inc., CN=spoke' }, { peerIdentity: 'O=Example, CN=hub' }],
    });
    await lab.apply(tunnel('twin', 'node-b', { peer: { address: C }, preSharedKey: named('absent') }));
    await becomes('ipsectunnel/twin', saying('IPsecTunnel pair also protects traffic'));
    await sh('node-c', 'ip address delete 10.3.0.1/32 dev lo');
  });
}
