import type { TObject, TString } from 'typebox';
import { objectName, record } from '../cim/fields.ts';
import type { Secrets } from '../cim/sealing.ts';
import type { KubeObject, ResourceType } from '../kube/objects.ts';
import type { ClusterView } from './planner.ts';

/** Only their metadata is watched. A Secret's values are read when a resource names it, and when it changes. */
export const Secret: ResourceType<KubeObject & { data?: Record<string, string> }> = {
  apiVersion: 'v1',
  kind: 'Secret',
  plural: 'secrets',
};

/** For a kind that has no namespace of its own. */
export const secretReference = (description: string): TObject<{ namespace: TString; name: TString }> =>
  record(description, { namespace: objectName('Its namespace.'), name: objectName('Its name.') });

/** It keeps an Assignment well within what the API server stores. */
const MOST_BYTES = 128 * 1024;

type Reading =
  | { revision: string; values: Secrets; why?: undefined }
  | { why: string; revision?: undefined; values?: undefined };

/** The chart's features that need Secrets. With none of them, the controller may read none. */
export const SECRET_FEATURES = ['smb', 'web', 'block', 'bgp', 'ipsec', 'fingerprints'];

/** A Secret, or why it cannot be had. */
export function findSecret(
  cluster: ClusterView,
  name: string,
  namespace?: string,
): NonNullable<typeof Secret.object> | string {
  if (cluster.forbidden?.includes(Secret)) {
    const values = SECRET_FEATURES.map((feature) => `${feature}.enabled`).join(', ');
    return `Secret ${name} cannot be read, since no feature that needs Secrets is on. Set this one's value in the chart: ${values}.`;
  }
  const secret = cluster.get(Secret, name, namespace) && cluster.fetch(Secret, name, namespace);
  return secret ?? `Secret ${name} does not exist in namespace ${namespace}. Create it.`;
}

/** The named keys of a Secret, or all of them, as a placement takes them; or what is wrong. */
export function readSecret(
  cluster: ClusterView,
  name: string,
  namespace: string | undefined,
  wanted: string[] | { upTo: number },
): Reading {
  const secret = findSecret(cluster, name, namespace);
  if (typeof secret === 'string') return { why: secret };
  const data = new Map(Object.entries(secret.data ?? {}));
  const keys = Array.isArray(wanted) ? wanted : [...data.keys()];
  if ('upTo' in wanted && (keys.length === 0 || keys.length > wanted.upTo))
    return { why: `Secret ${name} has ${keys.length} keys. Give it 1 to ${wanted.upTo}.` };
  const missing = keys.find((key) => !data.has(key));
  if (missing) return { why: `Secret ${name} has no key "${missing}". Add it.` };
  const values = Object.fromEntries(keys.map((key) => [key, Buffer.from(data.get(key) ?? '', 'base64').toString()]));
  if (Buffer.byteLength(JSON.stringify(values)) > MOST_BYTES)
    return { why: `Secret ${name} has over 128 KiB. Make it smaller.` };
  return { revision: secret.metadata.resourceVersion, values };
}
