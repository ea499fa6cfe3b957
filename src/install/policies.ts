import { GROUP } from '../cim/kind.ts';
import { AGENT_LEASE_PREFIX } from '../cim/managed-node.ts';
import { OWNER } from '../controller/cluster.ts';

export interface Installation {
  /** Starts the name of every object. */
  prefix: string;
  namespace: string;
}

const ADMISSION = 'admissionregistration.k8s.io/v1';
const NODE_CLAIM = 'authentication.kubernetes.io/node-name';

/** A policy that holds one service account, and nobody else, to `spec.validations`. */
function confine(name: string, namespace: string, resources: Record<string, string[]>, spec: object): object[] {
  const resourceRules = Object.entries(resources).map(([group, plurals]) => ({
    apiGroups: [group],
    apiVersions: ['*'],
    operations: ['CREATE', 'UPDATE', 'DELETE'],
    resources: plurals,
  }));
  const expression = `request.userInfo.username == "system:serviceaccount:${namespace}:${name}"`;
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

export function admissionPolicies({ prefix, namespace }: Installation): object[] {
  return [
    ...confine(`${prefix}-agent`, namespace, agentResources, ownNodeOnly),
    ...confine(
      `${prefix}-controller`,
      namespace,
      { '': ['persistentvolumes', 'persistentvolumeclaims', 'configmaps'] },
      ownVolumesOnly,
    ),
  ];
}
