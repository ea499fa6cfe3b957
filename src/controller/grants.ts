import { posix } from 'node:path';
import { allows, type Grant, type Use } from '../cim/grant.ts';
import type { Kind } from '../cim/kind.ts';
import { hasExpired, mayRead, mayWrite, SecuritySensitivity } from '../cim/sensitivity.ts';
import { isWithin } from '../host/confined-path.ts';
import { byName } from '../kube/objects.ts';
import type { ClusterView } from './planner.ts';

type Reader = Pick<ClusterView, 'get' | 'list'>;

/** Whether all that `inner` grants is granted by `outer` too. */
function holds({ spec: outer }: Grant, { spec: inner }: Grant): boolean {
  const [above, below] = [outer.path ?? outer.device, inner.path ?? inner.device];
  if (outer.nodeName !== inner.nodeName || !above || !below) return false;
  return isWithin(posix.resolve(above), posix.resolve(below));
}

const named = (labels: SecuritySensitivity[]): string =>
  labels.map(({ metadata, spec }) => `${metadata.name} (${spec.securityLevel})`).join(', ') || 'none';

/** Why the security labels forbid a use, if they do. */
function labelFault(cluster: Reader, kind: Kind<Grant>, grant: Grant, namespace: string, use: Use): string | undefined {
  const all = cluster.list(SecuritySensitivity).sort(byName);
  const labelsOn = (related: (other: Grant) => boolean): SecuritySensitivity[] =>
    all.filter(({ spec }) =>
      spec.elements.some((element) => {
        const other = element.kind === kind.kind && cluster.get(kind, element.name);
        return other && (element.name === grant.metadata.name || related(other));
      }),
    );
  const given = all.filter(({ spec }) => spec.clearedNamespaces.includes(namespace));
  const expired = given.filter((label) => hasExpired(label, Date.now()));
  const clearances = given.filter((label) => !expired.includes(label));
  const specs = (labels: SecuritySensitivity[]): SecuritySensitivity['spec'][] => labels.map(({ spec }) => spec);
  const refusal = (verb: string, labels: SecuritySensitivity[]): string =>
    `Namespace ${namespace} may not ${verb} ${kind.kind} ${grant.metadata.name}. Its label is ${named(labels)}, and the ` +
    `namespace's clearance is ${named(clearances)}${expired.length > 0 ? `; ${named(expired)} has expired` : ''}. ` +
    'Use another, or ask an administrator to change the SecuritySensitivity.';

  // What is written lands under the labels of the pools around this one. A reader also reaches the pools inside it.
  const reached = labelsOn((other) => holds(other, grant) || holds(grant, other));
  if (use !== 'Write' && !mayRead(specs(clearances), specs(reached))) return refusal('read up from', reached);
  const own = labelsOn((other) => holds(other, grant));
  return use !== 'Read' && !mayWrite(specs(clearances), specs(own)) ? refusal('write down to', own) : undefined;
}

/** The one way from a namespace to hardware: its grant, and then the security labels. */
export function granting(cluster: Reader): ClusterView['grant'] {
  return (kind, name, namespace, use) => {
    const grant = cluster.get(kind, name);
    const title = `${kind.kind} ${name}`;
    if (!grant) return { why: `${title} does not exist. Correct the name, or ask an administrator to create it.` };
    if (grant.metadata.deletionTimestamp) return { why: `${title} is being deleted.` };
    const why = allows(grant, namespace)
      ? labelFault(cluster, kind, grant, namespace ?? '', use)
      : `${title} is not granted to namespace ${namespace}. Ask an administrator to add it to spec.allowedNamespaces.`;
    return why ? { why } : { granted: grant };
  };
}
