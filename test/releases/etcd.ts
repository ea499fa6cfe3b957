import { GROUP } from '../../src/cim/kind.ts';
import { kinds } from '../../src/features/index.ts';
import type { KubeObject } from '../../src/kube/objects.ts';
import type { Lab } from '../lab/lab.ts';
import { HUB } from '../lab/topology.ts';

function putOf({ metadata, ...rest }: KubeObject): string {
  const { plural } = kinds.find(({ kind }) => kind === rest.kind) ?? {};
  const key = ['/registry', GROUP, plural, metadata.namespace, metadata.name].filter(Boolean).join('/');
  // This lab's Nodes have other uids.
  const ownerReferences = metadata.ownerReferences?.filter(({ kind }) => kind !== 'Node');
  const value = JSON.stringify({ ...rest, metadata: { ...metadata, ownerReferences, resourceVersion: undefined } });
  const body = JSON.stringify({ key: btoa(key), value: Buffer.from(value).toString('base64') });
  return `url = http://127.0.0.1:2379/v3/kv/put\nnoproxy = *\nfail\ndata = ${JSON.stringify(body)}\n`;
}

/**
 * Puts objects in the lab's etcd, where an upgrade finds them. The API server would give them new uids, by which the
 * nodes' files go. Owners come first, or the garbage collector would take what they own.
 */
export async function storeAsTheyWere(lab: Lab, objects: KubeObject[]): Promise<void> {
  const owners = ({ metadata }: KubeObject): number =>
    metadata.ownerReferences?.filter(({ kind }) => kind !== 'Node').length ?? 0;
  const puts = objects.toSorted((a, b) => owners(a) - owners(b)).map(putOf);
  await lab.exec(HUB.name, ['curl', '-sS', '--fail-early', '--config', '-'], { input: puts.join('next\n') });
}
