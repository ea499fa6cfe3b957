import type { KubeObject } from '../../kube/objects.ts';
import type { Manifest } from './package.ts';

const RBAC = 'rbac.authorization.k8s.io';
export const USER_KINDS = ['ServiceAccount', `Role.${RBAC}`, `RoleBinding.${RBAC}`];

interface Subject {
  kind?: string;
  name?: string;
  namespace?: string;
}

interface Binding extends KubeObject {
  subjects?: Subject[];
  roleRef?: Subject;
}

const userPrefix = (namespace: string): string => `system:serviceaccount:${namespace}:`;
const groupOf = (namespace: string): string => `system:serviceaccounts:${namespace}`;

/** An account can be bound as itself, as a user, or in its namespace's group. */
function standsFor({ kind, name, namespace }: Subject, home: string, account: string): boolean {
  if (kind === 'ServiceAccount') return (namespace ?? home) === home && name === account;
  return name === (kind === 'User' ? userPrefix(home) + account : groupOf(home));
}

function* accountsNamedIn(value: unknown): Generator<string> {
  if (typeof value !== 'object' || value === null) return;
  for (const [key, member] of Object.entries(value)) {
    if (key === 'serviceAccountName' && typeof member === 'string') yield member;
    else yield* accountsNamedIn(member);
  }
}

/** Of a namespace's accounts, roles and bindings: the selected ones, the accounts that `objects` use, and what binds those. */
export function usersOf(
  objects: KubeObject[],
  all: Binding[],
  isSelected: (object: KubeObject) => boolean,
): KubeObject[] {
  const chosen = (kind: string, test: (one: Binding) => boolean): Binding[] =>
    all.filter((one) => one.kind === kind && (isSelected(one) || test(one)));
  const named = new Set(objects.flatMap((one) => [...accountsNamedIn((one as { spec?: unknown }).spec)]));
  const accounts = chosen('ServiceAccount', ({ metadata }) => named.has(metadata.name));
  const bindings = chosen('RoleBinding', ({ subjects = [], metadata }) =>
    subjects.some((one) => accounts.some((account) => standsFor(one, metadata.namespace ?? '', account.metadata.name))),
  );
  const roles = chosen('Role', ({ metadata }) =>
    bindings.some(({ roleRef }) => roleRef?.kind === 'Role' && roleRef.name === metadata.name),
  );
  return [...accounts, ...roles, ...bindings];
}

/** A binding's accounts move with it. Those of other namespaces stay where they are. */
export function moved(manifest: Manifest, from: string, to: string): Manifest {
  if (manifest.kind !== 'RoleBinding' || !Array.isArray(manifest.subjects)) return manifest;
  const subjects = (manifest.subjects as (Subject | null)[]).map((one) => {
    const name = `${one?.name}`;
    if (one?.kind === 'ServiceAccount' && one.namespace === from) return { ...one, namespace: to };
    if (one?.kind === 'Group' && name === groupOf(from)) return { ...one, name: groupOf(to) };
    const isAccount = one?.kind === 'User' && name.startsWith(userPrefix(from));
    return isAccount ? { ...one, name: userPrefix(to) + name.slice(userPrefix(from).length) } : one;
  });
  return { ...manifest, subjects };
}
