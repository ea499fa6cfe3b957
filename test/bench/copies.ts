import { GROUP, type Kind, type Resource } from '../../src/cim/kind.ts';
import { crdOf } from '../../src/install/crd.ts';
import type { ResourceType } from '../../src/kube/objects.ts';
import type { Lab } from '../lab/lab.ts';

const OTHER_GROUP = 'baseline.example.org';

/** A kind's twin in a group that no controller watches. A write to it costs the API server the same. */
export function copyOf({ apiVersion, kind, plural }: Kind): ResourceType<Resource> {
  return { apiVersion: apiVersion.replace(GROUP, OTHER_GROUP), kind, plural };
}

export async function installCopy(lab: Lab, kind: Kind): Promise<ResourceType<Resource>> {
  await lab.apply(JSON.parse(JSON.stringify(crdOf(kind)).replaceAll(GROUP, OTHER_GROUP)) as object);
  await lab.run(['kubectl', 'wait', '--for=condition=Established', `crd/${kind.plural}.${OTHER_GROUP}`]);
  return copyOf(kind);
}
