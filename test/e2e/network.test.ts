import { beforeAll, describe, expect, test } from 'vitest';
import { startPrometheus } from '../lab/prometheus.ts';
import { API_SERVICE, NODES } from '../lab/topology.ts';
import { bgp, ONE, peer, routeMap, speak } from './bgp.ts';
import { dashboardQueries, empty } from './dashboards.ts';
import { becomes, http, kubectl, lab, patch, ready, secret, sh, tryApply, useLab } from './harness.ts';
import { ipsec, tunnel } from './ipsec.ts';
import { nat, natRule, OFFICE_LAN } from './nat.ts';
import { named, networkOf, resource } from './networks.ts';

useLab('nodes', ['bgp', 'ipsec']);

const KINDS = 'bgppeers,bgproutemaps,natrules,ipsectunnels,ikeproposals';
const everywhere = () => Promise.all(NODES.map(({ name }) => networkOf(name)));
let atFirst;

beforeAll(async () => {
  await sh('node-a', OFFICE_LAN);
  await sh(
    'node-b',
    'ip route add 10.50.0.0/16 via 192.0.2.1 proto bird table 220; ip rule add priority 220 table 220',
  );
  atFirst = await everywhere();
});

describe('NAT', nat);
describe('BGP', bgp);
describe('IPsec', ipsec);

test("the dashboard's panels have data, and promtool finds no fault in the metrics", async () => {
  await startPrometheus(lab, (component) => (/agent|bgp|ipsec/.test(component) ? NODES : []), '1s');
  const ours = (await dashboardQueries()).filter(({ panel }) => /: (BGP|NAT|IPsec)/.test(panel));
  await expect.poll(async () => [ours.length, await empty(ours, 'bare')]).toEqual([3, []]);
  await lab.kill('hub', 'prometheus');
  for (const port of [9770, 9777, 9778])
    await lab.run(['promtool', 'check', 'metrics'], { input: await http('node-a', port, '/metrics') });
});

test.each([
  [routeMap('bad', 'Input', { match: { destinationPort: 80 } }), 'mean nothing to BGP'],
  [routeMap('bad', 'Input', { match: { asPath: '1\nexit' } }), 'asPath'],
  [
    natRule('bad', {
      isInside: false,
      overloadingPermitted: true,
      filterList: [{ source: '10.0.0.1' }],
      translationPool: ['10.0.0.2'],
    }),
    'only for inside rules',
  ],
  [
    natRule('bad', { filterList: [{ destination: '10.0.0.1' }], translationPool: ['10.0.0.2'] }),
    'as addressExamined says',
  ],
  [resource('IKEProposal', 'bad', { cipherAlgorithm: 'DES' }), 'set allowLegacyAlgorithms'],
  [resource('IKEProposal', 'bad', { groupId: 3, allowLegacyAlgorithms: true }), 'strongSwan lacks it'],
  [tunnel('bad', 'node-a', { peer: { address: '10.0.0.1' } }), 'give one of preSharedKey'],
])('bad input %# is refused, with or without a cluster', async (object, words) => {
  const offline = lab.attempt(['cim-operator', 'validate', '-'], { input: JSON.stringify(object) });
  for (const { stdout, stderr } of await Promise.all([tryApply(object), offline]))
    expect(stdout + stderr).toContain(words);
});

test('a change that costs a node the API server is rolled back, even by an agent that was killed meanwhile', async () => {
  await kubectl('delete', KINDS, '--all');
  const harmless = [{ source: '10.99.0.1' }];
  await speak(ONE, { routes: [`${API_SERVICE}/32`] });
  await sh('node-a', `ip route add 198.18.0.0/24 via 192.0.2.1; ip route delete ${API_SERVICE}`);
  await lab.apply(
    natRule('cut', { nodeNames: ['node-b'], filterList: harmless, translationPool: ['10.98.0.1'] }),
    secret('cut', { psk: 'x'.repeat(16) }),
  );
  await ready('natrule/cut');

  await patch('natrule/cut', { filterList: [{ source: '192.0.2.12' }] });
  await lab.apply(
    routeMap('all', 'Input', {}),
    peer('cut', ONE, { routeMaps: ['all'] }),
    tunnel('cut', 'node-c', {
      peer: { address: '192.0.2.200', subnets: ['198.18.0.0/24'] },
      preSharedKey: named('cut'),
    }),
  );
  const rules = () => sh('node-b', 'nft list table inet cim-operator-nat');
  await expect.poll(rules).toContain('saddr 192.0.2.12');
  await lab.kill('node-b', 'agent');
  for (const kind of ['natrule', 'bgppeer', 'ipsectunnel'])
    await becomes(`${kind}/cut`, { condition: 'Stalled', reason: 'RolledBack' });
  expect(await rules()).toContain('saddr 10.99.0.1');
  await patch('natrule/cut', { filterList: [...harmless, { source: '10.99.0.2' }] });
  await ready('natrule/cut');
  await sh('node-a', `ip route add ${API_SERVICE} via 192.0.2.1; ip route delete 198.18.0.0/24`);
});

test("deleting everything leaves each node's rules and routes as they were", async () => {
  await kubectl('delete', KINDS, '--all');
  await expect.poll(everywhere).toEqual(atFirst);
  for (const { name } of NODES)
    expect(await sh(name, 'cd /var/lib/cim-operator; find network bgp ipsec -type f')).toBe('');
});
