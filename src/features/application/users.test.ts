import { expect, test } from 'vitest';
import { moved } from './users.ts';

const subjectsOf = (namespace) => [
  { kind: 'ServiceAccount', name: 'a', namespace },
  { kind: 'User', name: `system:serviceaccount:${namespace}:a` },
  { kind: 'Group', name: `system:serviceaccounts:${namespace}` },
];

test("every way to bind the old namespace's accounts moves, and no other subject does", () => {
  const binding = {
    apiVersion: 'v1',
    kind: 'RoleBinding',
    metadata: { name: 'a' },
    subjects: ['old', 'old-2'].flatMap(subjectsOf),
  };
  expect(moved(binding, 'old', 'new').subjects).toEqual(['new', 'old-2'].flatMap(subjectsOf));
});
