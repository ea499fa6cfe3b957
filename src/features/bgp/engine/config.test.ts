import { expect, test } from 'vitest';
import { configOf, parseConfig, routerCommands } from './config.ts';
import { commandsFor } from './configurer.ts';

const order = {
  ...{ peerAddress: '2001:db8::2', peerAS: 2, localAS: 1, port: 179, holdTime: 90 },
  ...{ routeReflectorClient: false, announce: [], announceLearnedRoutes: false, routeMaps: [] },
};

test.each([
  ['8.4.4', false],
  ['10.3', true],
])('whether FRR %s is told to take any first AS: %s', (version, told) => {
  const wanted = configOf([{ uid: 'u', order, policy: new Map() }], '192.0.2.1');
  expect(routerCommands(parseConfig(`frr version ${version}\n`), wanted).includes('no bgp enforce-first-as')).toBe(
    told,
  );
});

test('an IPv6 address reads as it was written, and a password as it is', () => {
  const { lines } = parseConfig(`router bgp 1
 neighbor ::ffff:192.0.2.2 password a:1.2.3.4
 neighbor 192.0.2.2 password a:1.2.3.4
 address-family ipv6 unicast
  network ::10.0.0.0/104`);
  expect(lines).toEqual([
    'neighbor ::ffff:c000:202 password a:1.2.3.4',
    'neighbor 192.0.2.2 password a:1.2.3.4',
    'address-family ipv6 unicast\tnetwork ::a00:0/104',
  ]);
});

test.each([
  [8, [6000]],
  [10, [3999, 2001]],
])('FRR %s takes a large change in steps of %j commands, with no entry divided', (version, sizes) => {
  const entries = (action) =>
    new Map(
      Array.from({ length: 2000 }, (_, i) => `route-map m ${action} ${i + 1}`).map((key) => [
        key,
        [key, 'match tag 1'],
      ]),
    );
  const stanzas = entries('deny');
  const commands = commandsFor({ stanzas: entries('permit'), lines: [], version }, { stanzas, lines: [] }, stanzas);
  const steps = [...commands.join('\n').matchAll(/XFRR_start_configuration\n([^]*?)\nXFRR_end/g)].map(([, step]) =>
    step!.split('\n'),
  );
  expect(steps.map((step) => step.length)).toEqual(sizes);
  expect(steps.at(-1)!.slice(-3)).toEqual(['no route-map m permit 2000', 'route-map m deny 2000', 'match tag 1']);
});
