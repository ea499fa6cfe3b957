import { GROUP, type Resource } from '../../src/cim/kind.ts';
import { FileShare } from '../../src/features/file-share/schema.ts';
import { crdOf } from '../../src/install/crd.ts';
import type { ResourceType } from '../../src/kube/objects.ts';
import type { Lab } from '../lab/lab.ts';

/** Installs FileShare's schema in a group that no controller watches, so that a write to it costs the API server the same. */
export async function copyOfFileShare(lab: Lab): Promise<ResourceType<Resource>> {
  const group = 'baseline.example.org';
  await lab.apply(JSON.parse(JSON.stringify(crdOf(FileShare)).replaceAll(GROUP, group)) as object);
  await lab.run(['kubectl', 'wait', '--for=condition=Established', `crd/${FileShare.plural}.${group}`]);
  return { apiVersion: FileShare.apiVersion.replace(GROUP, group), kind: FileShare.kind, plural: FileShare.plural };
}
