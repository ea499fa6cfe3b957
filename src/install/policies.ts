import { GROUP, type Kind } from '../cim/kind.ts';
import { AGENT_LEASE_PREFIX } from '../cim/managed-node.ts';
import { OWNER } from '../controller/cluster.ts';
import type { Planner } from '../controller/planner.ts';

export interface Installation {
  /** Starts the name of every object. */
  prefix: string;
  namespace: string;
}

const ADMISSION = 'admissionregistration.k8s.io/v1';
const NODE_CLAIM = 'authentication.kubernetes.io/node-name';

const userOf = (namespace: string, account: string): string => `"system:serviceaccount:${namespace}:${account}"`;

/** A policy that holds the requests for which `expression` is true to `spec.validations`. */
function policy(name: string, expression: string, resources: Record<string, string[]>, spec: object): object[] {
  const resourceRules = Object.entries(resources).map(([group, plurals]) => ({
    apiGroups: [group],
    apiVersions: ['*'],
    operations: ['CREATE', 'UPDATE', 'DELETE'],
    resources: plurals,
  }));
  return [
    {
      apiVersion: ADMISSION,
      kind: 'ValidatingAdmissionPolicy',
      metadata: { name },
      spec: {
        failurePolicy: 'Fail',
        matchConstraints: { resourceRules },
        matchConditions: [{ name: 'account', expression }],
        ...spec,
      },
    },
    {
      apiVersion: ADMISSION,
      kind: 'ValidatingAdmissionPolicyBinding',
      metadata: { name },
      spec: { policyName: name, validationActions: ['Deny'] },
    },
  ];
}

const agentResources = {
  [GROUP]: ['assignments', 'assignments/status', 'managednodes', 'managednodes/status'],
  'coordination.k8s.io': ['leases'],
};

const ownNodeOnly = {
  variables: [{ name: 'node', expression: `request.userInfo.?extra["${NODE_CLAIM}"][?0].orValue("")` }],
  validations: [
    {
      expression: 'variables.node != ""',
      message: "an agent's token must be bound to a pod or a node",
      reason: 'Forbidden',
    },
    {
      expression: [
        'request.resource.resource == "assignments" ? dyn(oldObject).spec.nodeName == variables.node :',
        `object.metadata.name == (request.resource.resource == "leases" ? "${AGENT_LEASE_PREFIX}" : "") + variables.node`,
      ].join(' '),
      message: "an agent may write only its own node's objects",
      reason: 'Forbidden',
    },
  ],
};

/** The right to make volumes would otherwise be the right to mount any host path, and to delete anyone's data. */
const ownVolumesOnly = {
  validations: [
    {
      expression: `[object, oldObject].all(o, o == null || o.metadata.?labels["${OWNER}"].hasValue())`,
      message: 'the controller may touch only the volumes, claims and ConfigMaps that it made',
      reason: 'Forbidden',
    },
    {
      expression: 'object == null || request.resource.resource != "persistentvolumes" || has(dyn(object).spec.nfs)',
      message: 'the controller may make only NFS volumes',
      reason: 'Forbidden',
    },
  ],
};

/** Nothing that is done with another's rights changes, as when a label is set, or a finalizer, or a job is stopped. */
const harmless = (jobs: string[]): string =>
  'object == null || oldObject != null && request.?subResource.orValue("") == "" && ' +
  `(dyn(object).spec == dyn(oldObject).spec || request.resource.resource in ${JSON.stringify(jobs)})`;

/** Whoever writes these, or their status, must hold the right that the controller will use for them. */
function lending(
  name: string,
  controller: string,
  kinds: Kind[],
  right: { expression: string; message: string },
): object[] {
  const plurals = kinds.flatMap(({ plural }) => [plural, `${plural}/status`]);
  const jobs = kinds.filter(({ job }) => job).map(({ plural }) => plural);
  const validations = [{ ...right, expression: `${harmless(jobs)} || ${right.expression}`, reason: 'Forbidden' }];
  return policy(name, `request.userInfo.username != ${controller}`, { [GROUP]: plurals }, { validations });
}

const allowed = (verb: string, plural: string, field: string): string =>
  `authorizer.group("").resource("${plural}").namespace(request.namespace).name(dyn(object).spec.${field}).check("${verb}").allowed()`;

const mayUseAccount = {
  expression:
    'request.userInfo.username == "system:serviceaccount:" + request.namespace + ":" + dyn(object).spec.serviceAccountName || ' +
    allowed('impersonate', 'serviceaccounts', 'serviceAccountName'),
  message: 'you may name only a service account that you may impersonate: name another, or ask for that right',
};

const mayReadSecret = {
  expression: allowed('get', 'secrets', 'secretName'),
  message: 'you may name only a Secret that you may get: name another, or ask for that right',
};

export function admissionPolicies(planners: Planner[], { prefix, namespace }: Installation): object[] {
  const [agent, controller] = [userOf(namespace, `${prefix}-agent`), userOf(namespace, `${prefix}-controller`)];
  const kindsThat = (test: (planner: Planner) => boolean): Kind[] => planners.filter(test).map(({ kind }) => kind);
  return [
    ...policy(`${prefix}-agent`, `request.userInfo.username == ${agent}`, agentResources, ownNodeOnly),
    ...policy(
      `${prefix}-controller`,
      `request.userInfo.username == ${controller}`,
      { '': ['persistentvolumes', 'persistentvolumeclaims', 'configmaps'] },
      ownVolumesOnly,
    ),
    ...lending(
      `${prefix}-accounts`,
      controller,
      kindsThat((one) => 'deputy' in one),
      mayUseAccount,
    ),
    ...lending(
      `${prefix}-secrets`,
      controller,
      kindsThat((one) => one.describesSecret === true),
      mayReadSecret,
    ),
  ];
}
