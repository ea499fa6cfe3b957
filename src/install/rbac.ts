import { GROUP } from '../cim/kind.ts';
import { CONTROLLER_LEASE } from '../controller/controller.ts';
import type { Planner } from '../controller/planner.ts';
import { groupOf } from '../kube/discovery.ts';
import { admissionPolicies, type Installation } from './policies.ts';

const RBAC = 'rbac.authorization.k8s.io';
const LEASES = 'coordination.k8s.io';
const WATCH = ['list', 'watch'];
const MAKE = ['get', 'create', 'patch'];
/** Only NFS shares have them. Without NFS the controller still watches them, and deletes those that it once made. */
const CLAIMS = ['persistentvolumes', 'persistentvolumeclaims'];

function allow(group: string, resources: string[], verbs: string[], resourceNames?: string[]): object {
  return { apiGroups: [group], resources, verbs, resourceNames };
}

function controllerRules(planners: Planner[]): object[] {
  const plurals = planners.map(({ kind }) => kind.plural);
  const companions = planners.flatMap((planner) => planner.companions?.types ?? []);
  return [
    allow(GROUP, plurals, [...WATCH, 'patch']),
    allow(
      GROUP,
      [...plurals, 'managednodes'].map((plural) => `${plural}/status`),
      ['patch'],
    ),
    allow(
      GROUP,
      planners.filter(({ forEachNode }) => forEachNode).map(({ kind }) => kind.plural),
      ['create'],
    ),
    allow(GROUP, ['assignments'], [...WATCH, 'create', 'patch', 'delete']),
    allow(GROUP, ['managednodes'], [...WATCH, 'delete']),
    allow('', ['nodes'], WATCH),
    allow('', ['events'], ['create']),
    ...companions.map((type) =>
      allow(groupOf(type), [type.plural], [...WATCH, ...(CLAIMS.includes(type.plural) ? [] : MAKE), 'delete']),
    ),
  ];
}

const CONTROLLER_LEASES = [
  allow(LEASES, ['leases'], [...WATCH, 'create']),
  allow(LEASES, ['leases'], ['get', 'patch'], [CONTROLLER_LEASE]),
];

/** RBAC cannot say "its own node": the admission policy does. */
const AGENT_RULES = [
  allow(GROUP, ['assignments'], WATCH),
  allow(GROUP, ['managednodes'], ['get', 'create']),
  allow(GROUP, ['assignments/status', 'managednodes/status'], ['patch']),
];

const AGENT_LEASES = [allow(LEASES, ['leases'], ['get', 'create', 'patch'])];

function role(kind: string, metadata: { name: string; namespace?: string }, rules: object[], holder: object): object[] {
  return [
    { apiVersion: `${RBAC}/v1`, kind, metadata, rules },
    {
      apiVersion: `${RBAC}/v1`,
      kind: `${kind}Binding`,
      metadata,
      roleRef: { apiGroup: RBAC, kind, name: metadata.name },
      subjects: [{ kind: 'ServiceAccount', ...holder }],
    },
  ];
}

function account(name: string, namespace: string, clusterRules: object[], namespaceRules: object[]): object[] {
  const holder = { name, namespace };
  return [
    { apiVersion: 'v1', kind: 'ServiceAccount', metadata: holder },
    ...role('ClusterRole', { name }, clusterRules, holder),
    ...role('Role', { name, namespace }, namespaceRules, holder),
  ];
}

function alsoForController({ prefix, namespace }: Installation, purpose: string, rule: object): object[] {
  return role('ClusterRole', { name: `${prefix}-${purpose}` }, [rule], { name: `${prefix}-controller`, namespace });
}

/** Lets the controller act as service accounts of these names; with none, as any. */
export function automationObjects(installation: Installation, names?: string[]): object[] {
  return alsoForController(installation, 'automation', allow('', ['serviceaccounts'], ['impersonate'], names));
}

/** Lets the controller see which service accounts exist. */
export function accountListObjects(installation: Installation): object[] {
  return alsoForController(installation, 'accounts', allow('', ['serviceaccounts'], WATCH));
}

/** Lets the controller make volumes and claims. */
export function claimObjects(installation: Installation): object[] {
  return alsoForController(installation, 'claims', allow('', CLAIMS, MAKE));
}

/** RBAC cannot grant the names of Secrets without their values. */
export function secretObjects(installation: Installation): object[] {
  return alsoForController(installation, 'secrets', allow('', ['secrets'], [...WATCH, 'get']));
}

/** Whoever may view or edit a namespace may do the same to our kinds in it. */
function tenantRoles(planners: Planner[], prefix: string): object[] {
  const plurals = planners.filter(({ kind }) => kind.scope === 'Namespaced').map(({ kind }) => kind.plural);
  const verbs = { view: ['get', ...WATCH], edit: ['create', 'update', 'patch', 'delete', 'deletecollection'] };
  return Object.entries(verbs).map(([role, allowed]) => ({
    apiVersion: `${RBAC}/v1`,
    kind: 'ClusterRole',
    metadata: { name: `${prefix}-${role}`, labels: { [`${RBAC}/aggregate-to-${role}`]: 'true' } },
    rules: [allow(GROUP, plurals, allowed)],
  }));
}

/** Service accounts, with all that they may and may not do. The chart and `manifests` both come from this. */
export function accessObjects(planners: Planner[], installation: Installation): object[] {
  const { prefix, namespace } = installation;
  return [
    ...admissionPolicies(planners, installation),
    ...account(`${prefix}-controller`, namespace, controllerRules(planners), CONTROLLER_LEASES),
    ...account(`${prefix}-agent`, namespace, AGENT_RULES, AGENT_LEASES),
    ...tenantRoles(planners, prefix),
  ];
}
