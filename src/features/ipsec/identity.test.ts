import fc from 'fast-check';
import { expect, test } from 'vitest';
import { admit, filterFault, typed } from './identity.ts';

const filter = (matchIdentityType, matchIdentityValue, isNegated = false) => ({
  matchIdentityType,
  matchIdentityValue,
  isNegated,
});

test.each([
  ['FQDN', '*.example.org', 'GW.Example.org', 'fqdn:GW.Example.org'],
  ['FQDN', '*.example.org', 'gw.example.org.evil.net', undefined],
  ['FQDN', '*.example.org', 'me@gw.example.org', undefined],
  ['FQDN', '*', '192.0.2.1', undefined],
  ['FQDN', '*.example.org', '*.example.org', undefined],
  ['UserFQDN', '*@example.org', 'me@example.org', 'rfc822:me@example.org'],
  ['IPV4Address', '192.0.2.1', '192.0.2.10', undefined],
  ['IPV4SubnetAddress', '192.0.2.0/25', '192.0.2.127', '192.0.2.127'],
  ['IPV4SubnetAddress', '192.0.2.0/25', '192.0.2.128', undefined],
  ['IPV4SubnetAddress', '0.0.0.0/0', '0.0.0.0', undefined],
  ['IPV4SubnetAddress', '0.0.0.0/0', '::1', undefined],
  ['IPV4AddressRange', '192.0.2.9-192.0.2.100', '192.0.2.10', '192.0.2.10'],
  ['IPV6AddressRange', '2001:db8::1-2001:db8::f', '2001:db8::10', undefined],
  ['IPV6SubnetAddress', '2001:db8::/32', '2001:db8::10', '2001:db8::10'],
  ['DERASN1DN', 'O=Example,CN=gw*', 'O=Example, CN=gw-1', 'O=Example, CN=gw-1'],
  ['DERASN1DN', 'O=*, CN=gw', 'O=Evil, OU=x, CN=gw', undefined],
  ['DERASN1DN', 'O=Example, Inc., CN=*', 'O=Example, Inc., CN=gw', '/O=Example, Inc./CN=gw'],
  ['DERASN1DN', 'CN=*, emailAddress=*@example.org', 'CN=gw, E=me@example.org', 'CN=gw, E=me@example.org'],
  ['KeyID', 'a*', `${'61:'.repeat(19)}62`, `keyid:#${'61'.repeat(19)}62`],
  ['KeyID', 'a*', '61:62', undefined],
  ['KeyID', 'site-*', 'site-7', 'keyid:site-7'],
  ['KeyID', '01:ff', '01:ff', 'keyid:#01ff'],
])('%s %s takes %s as %s', (type, value, identity, demanded) => {
  expect([filterFault(filter(type, value)), admit([filter(type, value)], identity)]).toEqual([undefined, demanded]);
});

test('a negated filter refuses whatever the others say, and alone admits the rest', () => {
  const not = filter('FQDN', 'lab*', true);
  expect([admit([filter('FQDN', '*'), not], 'lab.org'), admit([not], 'lab.org'), admit([not], 'hq.org')]).toEqual([
    undefined,
    undefined,
    'fqdn:hq.org',
  ]);
});

test('a key id stays one, whatever it looks like', () => {
  const ids = ['keyid:me@example.org', 'keyid:a=b, c'];
  expect(ids.map((id) => typed(id))).toEqual(ids);
});

test('a wildcard means what it does in a regular expression', () => {
  const word = (letters) => fc.string({ unit: fc.constantFrom(...letters), minLength: 1, maxLength: 7 });
  fc.assert(
    fc.property(word('ab*'), word('ab'), (pattern, name) => {
      expect(admit([filter('FQDN', pattern)], name) !== undefined).toBe(
        new RegExp(`^${pattern.replaceAll('*', '.*')}$`).test(name),
      );
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test.each([
  ['IPV4Address', '192.0.2.0/24'],
  ['IPV6SubnetAddress', '192.0.2.0/24'],
  ['IPV4AddressRange', '192.0.2.9-192.0.2.1'],
  ['FQDN', '*@example.org'],
  ['DERASN1DN', '*'],
])('%s cannot be %s', (type, value) => {
  expect(filterFault(filter(type, value))).toContain(`is no ${type}`);
});
