import type { Secrets } from '../cim/sealing.ts';
import type { KubeObject, ResourceType } from '../kube/objects.ts';
import type { ClusterView } from './planner.ts';

/** Only their metadata is watched. A Secret's values are read when a resource names it, and when it changes. */
export const Secret: ResourceType<KubeObject & { data?: Record<string, string> }> = {
  apiVersion: 'v1',
  kind: 'Secret',
  plural: 'secrets',
};

/** The named keys of a Secret, as a placement takes them, or what is missing. */
export function readSecret(
  cluster: ClusterView,
  name: string,
  namespace: string | undefined,
  keys: string[],
): { revision: string; values: Secrets } | { why: string } {
  const secret = cluster.get(Secret, name, namespace) && cluster.fetch(Secret, name, namespace);
  if (!secret) return { why: `Secret ${name} does not exist in namespace ${namespace}. Create it.` };
  const missing = keys.find((key) => secret.data?.[key] === undefined);
  if (missing) return { why: `Secret ${name} has no key "${missing}". Add it.` };
  const values = keys.map((key) => [key, Buffer.from(secret.data?.[key] ?? '', 'base64').toString()] as const);
  return { revision: secret.metadata.resourceVersion, values: Object.fromEntries(values) };
}
