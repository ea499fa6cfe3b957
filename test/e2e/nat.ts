import { expect, test } from 'vitest';
import { becomes, kubectl, lab, patch, ready, saying, sh } from './harness.ts';
import { captured, metric, resource, udp } from './networks.ts';

const [SERVER, SERVER6, OFFICE] = ['192.0.2.100', '2001:db8::100', 'natrule/office'];
const INSIDE = ['ip', 'netns', 'exec', 'inside'];

/** Machines behind node-a, and beside our table one that masquerades them, as a CNI's would. */
export const OFFICE_LAN = `
sysctl -qw net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1 net.ipv6.conf.default.accept_dad=0
ip netns add inside
ip link add lan up type veth peer name eth0 netns inside
ip address add 10.1.0.1/24 dev lan; ip address add 10.1.1.1/24 dev lan; ip address add fd00::1/64 dev lan nodad
ip netns exec inside sh -ec 'sysctl -qw net.ipv6.conf.eth0.accept_dad=0; ip link set eth0 up; ip link set lo up
  for n in 0.2 0.3 0.4 1.2; do ip address add 10.1.$n/24 dev eth0; done; ip address add fd00::2/64 dev eth0 nodad
  ip route add default via 10.1.0.1; ip route add default via fd00::1'
nft 'add table ip cni; add chain ip cni out { type nat hook postrouting priority srcnat; }; add rule ip cni out ip saddr 10.1.0.0/16 oifname eth0 masquerade'`;

export const natRule = (name, spec) =>
  resource('NATRule', name, { nodeNames: ['node-a'], outsideInterface: 'eth0', ...spec });

const change = (spec, what = OFFICE) => patch(what, spec).then(() => ready(what));
const dropped = (reason, name = 'office') =>
  metric('node-a', 9770, `cim_nat_dropped_packets_total{name="${name}",reason="${reason}"}`);

async function ends() {
  const [server, inside] = await Promise.all([
    udp('client', [SERVER, SERVER6]),
    udp('node-a', ['10.1.0.2', '10.1.0.3'], INSIDE),
  ]);
  const seenAs = async (from, port = 0, to = SERVER) => (await inside.ask(`${from} ${port} ${to}`))?.split(' ')[0];
  return { server, inside, seenAs };
}

export function nat() {
  test('a server sees the pool, and a change reaches exactly the flows that it is for', async () => {
    await sh('client', 'ip route add 203.0.113.0/24 via 192.0.2.11; ip route add 2001:db8:9::/64 via 2001:db8::11');
    const { seenAs } = await ends();
    const flows = async () =>
      Object.fromEntries(
        [...(await sh('node-a', 'conntrack -L -p udp -o id')).matchAll(/ sport=(400\d) .* id=(\d+)/g)].map(
          ([, ...pair]) => pair,
        ),
      );
    const all = async () => [
      await seenAs('10.1.0.2', 4001),
      await seenAs('10.1.0.3', 4002),
      await seenAs('10.1.1.2', 4003),
    ];
    await expect.poll(all).toEqual(['192.0.2.11', '192.0.2.11', '192.0.2.11']);
    // This one matches the filter, and stays inside.
    await udp('node-a', ['10.1.0.1']);
    expect(await seenAs('10.1.0.2', 4004, '10.1.0.1')).toBe('10.1.0.2');
    const first = await flows();

    await kubectl('apply', '-f', 'examples/nat-rule.yaml');
    await becomes(OFFICE, { ready: 'True', nodes: [{ nodeName: 'node-a', primaryStatus: 'OK' }] });
    expect(await flows()).toEqual({ 4003: first[4003], 4004: first[4004] });
    const pooled = expect.stringMatching(/^203\.0\.113\.[12]$/);
    expect(await all()).toEqual([pooled, pooled, '192.0.2.11']);

    const second = await flows();
    await change({
      filterList: [
        { action: 'Deny', source: '10.1.0.3', protocol: 'UDP', destinationPortStart: 7000 },
        { source: '10.1.0.0/24' },
      ],
    });
    expect(await flows()).toEqual({ ...second, 4002: undefined });
    await change({ translationPool: ['203.0.113.9'] });
    expect(await all()).toEqual(['203.0.113.9', '192.0.2.11', '192.0.2.11']);

    await lab.apply(
      natRule('policy', {
        priority: 1,
        addressExamined: 'BothSourceAndDestination',
        filterList: [{ source: '10.1.0.0/16', destination: SERVER }],
        translationPool: ['203.0.113.8'],
        overloadingPermitted: true,
      }),
    );
    await ready('natrule/policy');
    expect(await all()).toEqual(['203.0.113.8', '203.0.113.8', '203.0.113.8']);
    await kubectl('delete', 'natrule/policy');
    expect(await all()).toEqual(['203.0.113.9', '192.0.2.11', '192.0.2.11']);
  });

  test('without overloading each source has its own address, and the rest are dropped and counted, never leaked', async () => {
    const { server, seenAs } = await ends();
    await change({
      overloadingPermitted: false,
      filterList: [{ source: '10.1.0.0/24' }],
      translationPool: ['203.0.113.20/31'],
    });
    const all = async () => [await seenAs('10.1.0.3'), await seenAs('10.1.0.2'), await seenAs('10.1.0.4')];
    expect(await all()).toEqual(['203.0.113.20', '203.0.113.21', undefined]);
    await becomes(OFFICE, { ready: 'True', reason: 'PoolExhausted', nodes: [{ boundAddresses: 2 }] });
    expect(await dropped('exhausted')).toBe(1);
    await lab.kill('node-a', 'agent');
    await change({ priority: 2 });
    expect(await all()).toEqual(['203.0.113.20', '203.0.113.21', undefined]);
    expect(await server.counts()).toEqual({ '203.0.113.20': 2, '203.0.113.21': 2 });

    // An answer to a ping that nobody sent is invalid to conntrack, so NAT never sees it.
    const stray = `s = socket.socket(socket.AF_INET, socket.SOCK_RAW, 1); s.sendto(bytes.fromhex('0000ffff00000000'), ('${SERVER}', 0))`;
    expect(
      await captured('client', 'eth0', 'net 10.1.0.0/16', () =>
        lab.exec('node-a', [...INSIDE, '/usr/bin/python3', '-c', `import socket; ${stray}`]),
      ),
    ).toEqual([]);
    await expect.poll(() => dropped('untracked')).toBe(1);

    await change({ filterList: [{ action: 'Deny', source: '10.1.0.3' }, { source: '10.1.0.0/24' }] });
    expect(await all()).toEqual(['192.0.2.11', '203.0.113.21', '203.0.113.20']);
    await patch(OFFICE, { idleTimeout: '99999h' });
    await becomes(OFFICE, saying('idleTimeout is over'));

    await change({ filterList: [{ source: '10.1.0.0/24' }], idleTimeout: '1s', translationPool: ['203.0.113.22'] });
    expect(await seenAs('10.1.0.2', 4005)).toBe('203.0.113.22');
    await expect.poll(() => seenAs('10.1.0.4')).toBe('203.0.113.22');
  });

  test('destinations, the outside and IPv6 are translated, and a flushed table comes back', async () => {
    const { server, inside, seenAs } = await ends();
    const rules = [
      natRule('servers', {
        addressExamined: 'Destination',
        filterList: [{ destination: '203.0.113.30-203.0.113.32' }],
        translationPool: ['10.1.0.2/31'],
      }),
      natRule('visitors', {
        isInside: false,
        filterList: [{ source: SERVER, protocol: 'UDP' }],
        translationPool: ['10.7.0.1'],
      }),
      natRule('alias', {
        isInside: false,
        addressExamined: 'Destination',
        filterList: [{ destination: '10.8.0.1' }],
        translationPool: [SERVER],
      }),
      natRule('six', { filterList: [{ source: 'fd00::/64' }], translationPool: ['2001:db8:9::1'] }),
    ];
    await patch(OFFICE, { idleTimeout: null, overloadingPermitted: true });
    await lab.apply(...rules);
    for (const what of [OFFICE, ...rules.map(({ metadata }) => `natrule/${metadata.name}`)]) await ready(what);
    const reached = (n) => server.ask(`${SERVER} 0 203.0.113.${n}`);
    expect([await reached(30), await reached(31), await reached(32)]).toEqual([
      '10.7.0.1 10.1.0.2',
      '10.7.0.1 10.1.0.3',
      null,
    ]);
    await expect.poll(() => dropped('exhausted', 'servers')).toBe(1);
    expect(await inside.ask('10.1.0.2 0 10.8.0.1')).toBe(`203.0.113.22 ${SERVER}`);
    await expect.poll(() => seenAs('fd00::2', 0, SERVER6)).toBe('2001:db8:9::1');

    await sh('node-a', 'nft flush table inet cim-operator-nat');
    await expect.poll(() => seenAs('10.1.0.2', 4006)).toBe('203.0.113.22');
    await sh('node-a', "nft 'add table inet cim-operator-nat { flags dormant; }'");
    await expect.poll(() => seenAs('10.1.0.2', 4007)).toBe('203.0.113.22');
    const table = () => sh('node-a', 'nft list table inet cim-operator-nat');
    const [, hooked] = /chain (\S+) {\s+type filter/.exec(await table())!;
    await sh('node-a', `nft 'chain inet cim-operator-nat ${hooked} { policy drop; }'`);
    await expect.poll(table).not.toContain('policy drop');
  });

  test.each([
    [{ translationPool: ['10.0.0.9-10.0.0.1'] }, 'is no range'],
    [{ translationPool: ['10.0.0.0/8'] }, 'over 256 addresses'],
    [{ translationPool: ['::1'] }, 'is IPv4, and the pool IPv6'],
    [{ translationPool: ['10.7.0.0/30'] }, 'NATRule visitors has 10.7.0.1 in its pool too'],
    [{ outsideInterface: 'absent' }, 'no interface absent'],
  ])('%j is named', async (spec, words) => {
    const name = `bad-${words.length}`;
    await lab.apply(natRule(name, { filterList: [{ source: '10.99.0.1' }], translationPool: ['10.98.0.1'], ...spec }));
    await becomes(`natrule/${name}`, saying(words));
  });
}
