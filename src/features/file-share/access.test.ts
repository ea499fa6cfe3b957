import fc from 'fast-check';
import { expect, test } from 'vitest';
import { accessTable, rightsOf, takesAway } from './access.ts';
import { holds } from '../../host/network.ts';
import { hostsAllowed } from './smb/config.ts';
import { parseNetwork } from '../../host/network.ts';

const naming = { host: (name) => [parseNetwork(name)!], accessPoint: (name) => [parseNetwork(name)!] };
const RANKS = ['NoAccess', 'ReadOnly', 'ReadWrite'];

// Sixteen addresses and one outsider, few enough to ask about each.
const ADDRESSES = [...Array.from({ length: 16 }, (_, i) => i), 99];
const host = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.tuple(fc.nat(15), fc.integer({ min: 28, max: 32 })).map(([n, bits]) => `192.0.2.${n}/${bits}`),
  },
  fc.constant('*'),
);
const signed = fc.array(
  fc.tuple(fc.constantFrom('+', '+', '-'), host).map((parts) => parts.join('')),
  { maxLength: 4 },
);
const policy = fc.record({
  defaultReadWrite: fc.constantFrom(...RANKS),
  clients: fc.option(fc.array(host, { maxLength: 3 }), { nil: undefined }),
  clientAccess: fc.array(fc.record({ client: host, readWrite: fc.constantFrom(...RANKS) }), { maxLength: 4 }),
  rootAccess: fc.constantFrom('NoRootAccess', 'AllowRootAccess'),
  rootAccessHosts: signed,
  accessPoints: fc.constantFrom('None', 'ServiceDefault', 'All', 'NamedPoints'),
  accessPointPorts: signed,
});

/** The documented rules, for one address, without any table. */
function model(rules, n) {
  const bits = (entry) => (entry === '*' ? 0 : Number(entry.split('/')[1]));
  const covers = (entry) =>
    entry === '*' || n >> (32 - bits(entry)) === Number(entry.split(/[./]/)[3]) >> (32 - bits(entry));
  const narrowest = (pairs) => {
    const matching = pairs.filter(([entry]) => covers(entry));
    const most = Math.max(...matching.map(([entry]) => bits(entry)));
    return matching.length > 0
      ? Math.min(...matching.filter(([entry]) => bits(entry) === most).map(([, rank]) => rank))
      : undefined;
  };
  const allowed = (list) =>
    !list.includes('-*') && narrowest(list.map((entry) => [entry.slice(1), Number(entry[0] === '+')])) === 1;
  const admitted =
    rules.accessPoints === 'NamedPoints' ? allowed(rules.accessPointPorts) : rules.accessPoints !== 'None';
  const usual = (rules.clients ?? ['*']).some(covers) ? RANKS.indexOf(rules.defaultReadWrite) : 0;
  const rank = admitted
    ? (narrowest(rules.clientAccess.map(({ client, readWrite }) => [client, RANKS.indexOf(readWrite)])) ?? usual)
    : 0;
  return {
    readWrite: RANKS[rank],
    root: rank > 0 && rules.rootAccess === 'AllowRootAccess' && allowed(rules.rootAccessHosts),
  };
}

test('the table gives every address what the rules say', () => {
  const property = fc.property(policy, (rules) => {
    const table = accessTable(rules, naming);
    expect(ADDRESSES.map((n) => rightsOf(table, `192.0.2.${n}/32`))).toEqual(ADDRESSES.map((n) => model(rules, n)));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('a change that costs any address a right is seen to take access away, and no change is not', () => {
  const property = fc.property(policy, policy, (before, after) => {
    const loses = ADDRESSES.map((n) => [model(before, n), model(after, n)]).some(
      ([had, has]) => RANKS.indexOf(has!.readWrite!) < RANKS.indexOf(had!.readWrite!) || (had!.root && !has!.root),
    );
    if (loses) expect(takesAway(accessTable(before, naming), accessTable(after, naming))).toBe(true);
    expect(takesAway(accessTable(before, naming), accessTable(before, naming))).toBe(false);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test.each([
  ['192.0.2.77/24', '192.0.2.0/24'],
  ['2001:0DB8:0::1', '2001:db8::1/128'],
  ['2001:db8::1/32', '2001:db8::/32'],
  ['cafe', undefined],
  ['10.1', undefined],
])('%s is the network %s', (text, network) => {
  expect(parseNetwork(text)).toBe(network);
});

test("Samba's list admits exactly whom the table does", () => {
  const networks = [
    '0.0.0.0/0',
    '192.0.2.0/24',
    '192.0.2.8/29',
    '192.0.2.13/32',
    '::/0',
    '2001:db8::/32',
    '2001:db8::1/128',
  ];
  const probes = [
    '198.51.100.1/32',
    '192.0.2.1/32',
    '192.0.2.12/32',
    '192.0.2.13/32',
    '::1/128',
    '2001:db8::/128',
    '2001:db8::1/128',
  ];
  const rows = fc.tuple(...networks.map(() => fc.constantFrom(undefined, 'NoAccess', 'ReadOnly')));
  const property = fc.property(rows, (rights) => {
    const table = networks
      .flatMap((network, i) => (rights[i] ? { network, readWrite: rights[i], root: false } : []))
      .toReversed();
    const allowed = hostsAllowed(table);
    for (const probe of probes)
      expect(allowed.some((one) => holds(one, probe))).toBe(rightsOf(table, probe).readWrite !== 'NoAccess');
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});
