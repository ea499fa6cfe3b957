import type { KubeObject, ResourceType } from '../kube/objects.ts';
import { type Access, type FORBIDDEN, orNone } from './access.ts';

export interface Pod extends KubeObject {
  spec: { nodeName?: string };
  status: {
    phase?: string;
    containerStatuses?: { ready: boolean; restartCount: number; state?: { waiting?: { reason?: string } } }[];
  };
}

const Pod: ResourceType<Pod> = { apiVersion: 'v1', kind: 'Pod', plural: 'pods' };
const Deployment: ResourceType = { apiVersion: 'apps/v1', kind: 'Deployment', plural: 'deployments' };

const OURS = 'app.kubernetes.io/name=cim-operator';
const COMPONENT = 'app.kubernetes.io/component';

/** Where the chart is installed, or else where it is by default. */
export async function operatorNamespace(access: Access): Promise<string> {
  const [controller] = orNone(
    await access.list(Deployment, { labelSelector: `${OURS},${COMPONENT}=controller`, metadataOnly: true }),
  );
  return controller?.metadata.namespace ?? 'cim-system';
}

export function podsOf(access: Access, nodeName?: string): Promise<Pod[] | typeof FORBIDDEN> {
  return access.list(Pod, { labelSelector: OURS, fieldSelector: nodeName && `spec.nodeName=${nodeName}` });
}

export const componentOf = ({ metadata }: Pod): string | undefined => metadata.labels?.[COMPONENT];

/** What is wrong with a pod, and where to look. */
export function troubleWith({ metadata: { namespace, name }, status }: Pod): string | undefined {
  const [container] = status.containerStatuses ?? [];
  if (container?.ready) return undefined;
  const state = container?.state?.waiting?.reason ?? (status.phase === 'Running' ? 'not ready' : status.phase);
  return `Pod ${name} is ${state}, after ${container?.restartCount ?? 0} restarts. See \`kubectl -n ${namespace} describe pod ${name}\`.`;
}
