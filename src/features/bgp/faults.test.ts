import { expect, test } from 'vitest';
import { mapFault } from './faults.ts';

const faultOf = (entry) => mapFault('m', [{ sequence: 1, action: 'Permit', ...entry }]);

test.each(['0.0.0.0', '224.0.0.5', '240.0.0.1', '::', '::1', 'FE80::1', 'ff02::1'])('%s is no next hop', (nextHop) => {
  expect(faultOf({ set: { nextHop } })).toContain(`nextHop ${nextHop} is not`);
});

test.each(['223.255.255.254', '169.254.0.1', 'fd00::1'])('%s is a next hop', (nextHop) => {
  expect(faultOf({ set: { nextHop } })).toBeUndefined();
});

test('community 0:0 can be set, and not matched', () => {
  expect(faultOf({ match: { communities: ['1:1', '0:0'] } })).toContain('0:0 cannot be matched');
  expect(faultOf({ match: { communities: ['0:1'] }, set: { communities: ['0:0'] } })).toBeUndefined();
});
