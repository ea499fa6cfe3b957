import { expect, test } from 'vitest';
import { refusalOf } from './vty.ts';

test('a commit that fails is a refusal, though its code is 0', () => {
  const said = '% Configuration failed.\n\nError type: validation\n';
  expect(refusalOf('XFRR_end_configuration', 0, said)?.message).toContain('Error type: validation');
  expect(refusalOf('write terminal', 0, 'frr version 10.3\n')).toBeUndefined();
});

test('a refusal does not repeat a password', () => {
  const command = 'neighbor 192.0.2.1 password secret';
  expect(refusalOf(command, 2, `% Unknown command: ${command}`)?.message).toBe(
    'FRR refuses "neighbor 192.0.2.1 password"',
  );
});
