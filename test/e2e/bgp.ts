import { expect, test } from 'vitest';
import { startSpeaker } from '../lab/speaker.ts';
import { CONTROLLERS } from '../lab/topology.ts';
import { becomes, kubectl, lab, patch, ready, saying, secret, sh } from './harness.ts';
import { metric, named, resource } from './networks.ts';

/** Two more speakers, on the hosts of the controllers. */
export const [ONE, TWO] = CONTROLLERS;

export const peer = (name, { address }, spec = {}) =>
  resource('BGPPeer', name, { nodeNames: ['node-a'], localAS: 64500, peerAS: 64502, peerAddress: address, ...spec });
export const routeMap = (name, direction, ...entries) =>
  resource('BGPRouteMap', name, { direction, entries: numbered(entries) });
const numbered = (entries) => entries.map((entry, i) => ({ sequence: 10 * (i + 1), action: 'Permit', ...entry }));
const only = (...prefixes) => ({ prefixes: prefixes.map((prefix) => ({ prefix })) });

export const speak = (host, { as = 64502, routes = [] as string[], more = '', family = 4 } = {}) =>
  startSpeaker(
    lab,
    host,
    `protocol static { ipv${family}; ${routes.map((route) => `route ${route.replace(/^\S+/, '$& blackhole')};`).join(' ')} }
    protocol bgp node {
      local as ${as}; neighbor ${family === 4 ? '192.0.2.11' : '2001:db8::11'} as 64500; direct; passive; error wait time 1, 1; ${more}
      ipv${family} { import all; export where source = RTS_STATIC; };
    }`,
  );

/** What a speaker has been sent: each prefix with its attributes. */
async function heardBy(host) {
  const listed = await sh(host, "birdc 'show route all where source = RTS_BGP' || true");
  return Object.fromEntries(
    listed
      .split(/\n(?=\S)/)
      .filter((route) => /^\S+\/\d+/.test(route))
      .map((route) => [
        route.split(' ')[0],
        Object.fromEntries([...route.matchAll(/BGP\.(\w+): ?(.*)/g)].map(([, ...pair]) => pair)),
      ]),
  );
}
const learned = async (family = '-4') =>
  (await sh('node-a', `ip ${family} route show proto bgp`)).match(/^\S+/gm) ?? [];
const frr = (...commands) =>
  sh(
    'node-a',
    'vtysh --vty_socket /run/cim-operator-scratch/bgp -d bgpd "$@" 2>/dev/null',
    ...commands.flatMap((one) => ['-c', one]),
  );
const sessionOf = async ({ address }) => JSON.parse(await frr(`show bgp neighbors ${address} json`))[address];

export function bgp() {
  test('the example announces, filters and installs routes', async () => {
    await kubectl('apply', '-f', 'examples/bgp.yaml');
    await becomes('bgppeer/router', {
      ready: 'True',
      nodes: [{ nodeName: 'node-a', state: 'Established', prefixesAccepted: 2, prefixesSent: 2 }],
    });
    await becomes('bgproutemap/to-router', {
      ready: 'True',
      peers: ['router'],
      nodes: [{ nodeName: 'node-a', primaryStatus: 'OK' }],
    });
    await expect
      .poll(() => heardBy('client'))
      .toMatchObject({
        '203.0.113.0/25': { as_path: '64500' },
        '203.0.113.128/25': { as_path: '64500 64500 64500', community: '(64500,100)' },
      });
    await expect.poll(learned).toEqual(['198.51.100.0/25', '198.51.100.128/25']);
    expect(await metric('node-a', 9777, 'cim_bgp_prefixes{name="router",direction="accepted"}')).toBe(2);
  });

  test('a second speaker sees each attribute that a map sets, and nothing that it denies', async () => {
    const from = (path, community = '') =>
      `{ ${path.map((as) => `bgp_path.prepend(${as});`).join(' ')} ${community && `bgp_community.add((${community}));`} }`;
    await speak(ONE, { as: 64500 });
    await speak(TWO, {
      as: 64500,
      routes: [
        '10.2.1.0/24',
        `10.2.2.0/24 ${from([64999, 64888])}`,
        `10.2.3.0/24 ${from([64777], '64777,7')}`,
        '10.2.4.0/24',
        '10.2.1.0/25',
      ],
    });
    const set = {
      ...{
        origin: 'EGP',
        asPathPrepend: [4_200_000_000],
        nextHop: '192.0.2.77',
        multiExitDisc: 0,
        localPref: 250,
        atomicAggregate: true,
      },
      ...{
        aggregator: { asNumber: 64600, address: '192.0.2.66' },
        communities: ['64500:1', 'no-export'],
        originatorID: '192.0.2.55',
      },
    };
    await lab.apply(
      routeMap('all', 'Input', {}),
      routeMap(
        'picky',
        'Output',
        { match: only('10.2.1.0/24'), set },
        { action: 'Deny', match: { asPath: '_64999$' } },
        { match: { communities: ['64777:7'] }, set: { addCommunities: ['64500:2'] } },
        {
          match: { routeSource: '192.0.2.100', prefixes: [{ prefix: '0.0.0.0/0', minLength: 25 }] },
          set: { multiExitDisc: 9 },
        },
        { match: { asPath: '^64888_' } },
      ),
      peer('one', ONE, {
        peerAS: 64500,
        routeReflectorClient: true,
        announceLearnedRoutes: true,
        routeMaps: ['picky'],
      }),
      peer('two', TWO, { peerAS: 64500, routeMaps: ['all'] }),
    );
    await becomes('bgppeer/two', { ready: 'True', nodes: [{ prefixesAccepted: 5, prefixesSent: 0 }] });
    await expect
      .poll(() => heardBy(ONE!.name))
      .toEqual({
        '10.2.1.0/24': {
          ...{
            origin: 'EGP',
            as_path: '4200000000',
            next_hop: '192.0.2.77',
            med: '0',
            local_pref: '250',
            atomic_aggr: '',
          },
          ...{
            aggregator: '192.0.2.66 AS64600',
            community: '(64500,1) (65535,65281)',
            originator_id: '192.0.2.55',
            cluster_list: '192.0.2.11',
          },
        },
        '10.2.3.0/24': expect.objectContaining({ community: '(64500,2) (64777,7)' }),
        '198.51.100.0/25': expect.objectContaining({ med: '9' }),
        '198.51.100.128/25': expect.objectContaining({ med: '9' }),
      });
    // A peer with no map of its own gets nothing that was meant for another.
    expect(await heardBy(TWO!.name)).toEqual({});
  });

  test('a change leaks nothing and keeps the session, a restarted agent changes nothing, and drift is mended', async () => {
    const secrets = (n) => Array.from({ length: 200 }, (_, i) => `10.3.${i}.${n}/32`);
    const entries = (n) =>
      numbered([
        {
          action: 'Deny',
          match: { prefixes: [{ prefix: '10.3.0.0/16', maxLength: 32 }, { prefix: `10.4.${n}.0/24` }] },
        },
        { set: { multiExitDisc: n } },
      ]);
    const change = async (n) => {
      await patch('bgproutemap/picky', { entries: entries(n) });
      await expect.poll(async () => (await heardBy(ONE!.name))['10.2.1.0/24']?.med).toBe(`${n}`);
    };
    await speak(TWO, { as: 64500, routes: ['10.2.1.0/24'] });
    await change(1);
    const updates = async () => /Import updates: +(\d+)/.exec(await sh(ONE!.name, 'birdc show protocols all node'))![1];
    const [before, each] = [Number(await updates()), Object.keys(await heardBy(ONE!.name)).length];
    for (const n of [2, 3])
      await Promise.all([speak(TWO, { as: 64500, routes: ['10.2.1.0/24', ...secrets(n)] }), change(n)]);
    expect(Number(await updates()) - before).toBeLessThan(6 * each);

    const config = await frr('show running-config');
    await lab.kill('node-a', 'agent');
    await frr('configure terminal', `route-map ${/route-map (\S+-output-entries) deny/.exec(config)![1]} permit 77`);
    await expect.poll(() => frr('show running-config')).toBe(config);
    expect(await sessionOf(ONE)).toMatchObject({ connectionsEstablished: 1, connectionsDropped: 0 });
  });

  test('a map that is wrong or missing leaves its peers as they were', async () => {
    await patch('bgproutemap/picky', {
      entries: numbered([{ match: { prefixes: [{ prefix: '10.0.0.0/16', maxLength: 8 }] } }]),
    });
    for (const what of ['bgproutemap/picky', 'bgppeer/one'])
      await becomes(what, saying('In entry 10 of BGPRouteMap picky, the lengths'));
    await patch('bgproutemap/picky', { entries: numbered([{ match: { asPath: '[[.1]' } }]) });
    await becomes('bgproutemap/picky', saying('FRR refuses'));
    await lab.kill('node-a', 'bgp');
    await expect.poll(() => sessionOf(ONE)).toMatchObject({ bgpState: 'Established' });
    await kubectl('delete', 'bgproutemap/picky');
    await becomes('bgppeer/one', { reason: 'RouteMapNotFound', nodes: [{ state: 'Established' }] });
    await expect.poll(async () => (await heardBy(ONE!.name))['10.2.1.0/24']?.med).toBe('3');
    await lab.apply(
      routeMap('picky', 'Output'),
      peer('twin', ONE),
      peer('rival', { address: '192.0.2.200' }, { localAS: 1 }),
    );
    await expect.poll(() => heardBy(ONE!.name)).toEqual({});
    await becomes('bgppeer/twin', saying('BGPPeer one is for 192.0.2.2 too'));
    await becomes('bgppeer/rival', saying('has localAS 64500'));
    await kubectl('delete', 'bgppeers', 'one', 'two', 'twin', 'rival');
  });

  test("a route server's routes are taken, though their paths lack its AS", async () => {
    await speak(TWO, { routes: ['10.2.9.0/24 { bgp_path.prepend(64999); }'], more: 'rs client;' });
    await lab.apply(peer('server', TWO, { routeMaps: ['all'] }));
    await expect.poll(learned).toContain('10.2.9.0/24');
    await kubectl('delete', 'bgppeer/server');
  });

  test('a peer with no password is not configured, and one with it has IPv6 routes, also after its engine is killed', async () => {
    const password = `p!#'$(x)|?`;
    await speak(ONE, { family: 6, routes: ['2001:db8:1::/48'], more: `password "${password}";` });
    const address = '2001:db8::2';
    await lab.apply(
      routeMap('both', 'Both', { action: 'Deny', match: only('10.0.0.0/8') }, { set: { multiExitDisc: 6 } }),
      peer(
        'six',
        { address: '2001:DB8:0::2' },
        {
          password: named('six'),
          announce: ['2001:db8:2::/48'],
          routeMaps: ['both'],
          holdTime: 180,
          multihop: 255,
          maximumPrefixes: 9,
        },
      ),
    );
    await becomes('bgppeer/six', saying('not configured without its password. Secret six does not exist'));
    await lab.apply(secret('six', { password: `${password}\nrouter bgp 1` }));
    await becomes('bgppeer/six', saying('no space or line break'));
    expect(await frr('show running-config')).not.toContain(address);
    await lab.apply(secret('six', { password: 'wrong' }));
    await becomes('bgppeer/six', { reason: 'SessionDown' });
    await lab.apply(secret('six', { password }));
    await ready('bgppeer/six');
    await expect.poll(() => learned('-6')).toEqual(['2001:db8:1::/48']);

    await lab.stop('node-a', 'agent');
    await lab.kill('node-a', 'bgp');
    await expect.poll(() => sessionOf({ address })).toMatchObject({ bgpState: 'Established' });
    await expect.poll(() => heardBy(ONE!.name)).toMatchObject({ '2001:db8:2::/48': { med: '6' } });
    await lab.start('node-a', 'agent');
    const log = await lab.log('node-a', 'bgp');
    expect(log).not.toContain(password);
    // FRR 10's zebra says this without end where it has no mgmtd.
    expect(log.split('Error notifying').length).toBeLessThan(1000);
  });
}
