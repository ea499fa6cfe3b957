import { expect, test } from 'vitest';
import { StoragePool } from '../features/storage-pool/schema.ts';
import { granting } from './grants.ts';

const pools = { outer: '/srv/cim', vault: '/srv/cim/vault/', inner: '/srv/cim/vault/x', beside: '/srv/cim/vault-2' };

function usesOf(namespace, name, more = {}) {
  const spec = {
    securityLevel: 'Secret',
    rank: 1,
    securityCategories: [],
    elements: [{ kind: 'StoragePool', name: 'vault' }],
    clearedNamespaces: ['high'],
    ...more,
  };
  const grant = granting({
    get: (_, pool) => ({
      metadata: { name: pool },
      spec: { nodeName: 'a', path: pools[pool], allowedNamespaces: ['*'] },
    }),
    list: () => [{ metadata: { name: 'secret' }, spec }],
  } as never);
  return (['Read', 'Write'] as const).filter((use) => grant(StoragePool, name, namespace, use).granted).join('');
}

test.each([
  ['vault', 'Write', 'ReadWrite'],
  ['inner', 'Write', 'ReadWrite'],
  ['outer', 'Write', 'Read'],
  ['beside', 'ReadWrite', 'Read'],
])('a label holds through whichever pool leads to the files: %s', (pool, low, high) => {
  expect([usesOf('low', pool), usesOf('high', pool)]).toEqual([low, high]);
});

test('an expired label clears nobody, and still guards its elements', () => {
  const expired = { labelExpiration: '2020-01-01T00:00:00Z' };
  expect([usesOf('high', 'vault', expired), usesOf('low', 'vault', expired)]).toEqual(['Write', 'Write']);
});
