import { expect, test } from 'vitest';
import { section } from './config.ts';

function setting(name, settings) {
  const share = { owner: { name: 'a', namespace: 'n' }, settings: { table: [], comment: '', ...settings } };
  return new RegExp(`^  ${name} = (.*)$`, 'm').exec(section(share, [], '/link'))?.[1];
}

test.each([
  ['2001:db8::1/128', '2001:db8::1/ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff'],
  ['2001:db8::/33', '2001:db8::/ffff:ffff:8000::'],
  ['::/1', '::/8000::'],
  ['::/0', '::/0'],
  ['192.0.2.0/26', '192.0.2.0/26'],
])('Samba is given %s as %s', (network, written) => {
  expect(setting('hosts allow', { table: [{ network, readWrite: 'ReadOnly', root: false }] })).toBe(written);
});

test.each([
  ['a "b" c', 'a "b" c'],
  ['"a" "b"', '"a" "b"'],
  ['"whole"', '＂whole＂'],
  ['"', '＂'],
  ['%U\n[x] \\', '％U [x] ＼'],
])('the comment %j is written as %j', (comment, written) => {
  expect(setting('comment', { comment })).toBe(written);
});
