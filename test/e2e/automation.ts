import { expect, vi } from 'vitest';
import { PATIENCE_MS } from '../patience.ts';
import { becomes, get, kubectl, lab, namespace, resource } from './harness.ts';

const RBAC = 'rbac.authorization.k8s.io';
export const OURS = 'cim-operator.io';

export const configMap = (name, data, where = 'default', labels?) => ({
  apiVersion: 'v1',
  kind: 'ConfigMap',
  metadata: { name, namespace: where, labels },
  data,
});

/** A Role of these rules, or the ClusterRole of this name, bound to `subject`. */
export function binding(name, where, rights, subject) {
  const [metadata, own] = [{ name, namespace: where }, typeof rights !== 'string'];
  const roleRef = { apiGroup: RBAC, kind: own ? 'Role' : 'ClusterRole', name: own ? name : rights };
  return [
    ...(own ? [{ apiVersion: `${RBAC}/v1`, kind: 'Role', metadata, rules: rights }] : []),
    { apiVersion: `${RBAC}/v1`, kind: 'RoleBinding', metadata, roleRef, subjects: [subject] },
  ];
}

export const account = (name, where, rights) => [
  { apiVersion: 'v1', kind: 'ServiceAccount', metadata: { name, namespace: where } },
  ...binding(name, where, rights, { kind: 'ServiceAccount', name, namespace: where }),
];

/** A namespace that may use the pools, with one ConfigMap and the account `robot`, which administers it. */
export const tenant = (name) => [
  namespace(name),
  ...account('robot', name, 'admin'),
  configMap('settings', { a: 'b' }, name),
];

/** The cheapest job that there is. `bandwidthLimit: 1` makes it last for minutes. */
export const packing = (packagePath, more = {}) => ({
  serviceAccountName: 'robot',
  pool: 'pool-b',
  kinds: ['ConfigMap'],
  packagePath,
  ...more,
});

/** Makes, reads and changes resources in one namespace. */
export function within(where) {
  const n = `-n=${where}`;
  return {
    n,
    make: (kind, name, spec, labels?) => lab.apply(resource(kind, name, spec, where, labels)),
    reaches: (what, expected) => becomes(what, expected, n),
    set: (what, spec) => kubectl('patch', what, n, '--type=merge', '-p', JSON.stringify({ spec })),
    all: async (plural, ...args) => (await get(plural, n, ...args)).items,
  };
}

/** `expect.poll` cannot tell concurrent tests apart. */
export const eventually = (read, expected) =>
  vi.waitFor(async () => expect(await read()).toEqual(expected), { timeout: PATIENCE_MS, interval: 500 });

export const names = (items) => items.map(({ metadata }) => metadata.name);
export const words = (text) => expect.stringContaining(text);
