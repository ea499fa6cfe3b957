import type { Companion } from '../../controller/planner.ts';
import type { KubeObject, ResourceType } from '../../kube/objects.ts';
import { exportPath, type FileShare, type ShareReport } from './schema.ts';
import { sha256 } from '../../host/digest.ts';

interface Phased extends KubeObject {
  status?: { phase?: string };
}

export const PersistentVolume: ResourceType<Phased> = {
  apiVersion: 'v1',
  kind: 'PersistentVolume',
  plural: 'persistentvolumes',
};

export const PersistentVolumeClaim: ResourceType<Phased> = {
  apiVersion: 'v1',
  kind: 'PersistentVolumeClaim',
  plural: 'persistentvolumeclaims',
};

/** Kubernetes demands a size, and enforces none for NFS. */
const NOMINAL_SIZE = { storage: '1Gi' };

export function claimName({ metadata, spec }: FileShare): string | undefined {
  return spec.persistentVolumeClaim && (spec.persistentVolumeClaim.name ?? metadata.name);
}

/** The engine has no lock manager for version 3, so a client must keep its locks to itself. */
function mountOptions(share: FileShare, port: number): string[] {
  const version = share.spec.protocolVersions?.toSorted().at(-1) ?? '4';
  return [`nfsvers=${version}`, 'hard', `port=${port}`, ...(version === '3' ? ['nolock', 'mountproto=tcp'] : [])];
}

/** A volume and a claim, each naming the other, so that neither can bind elsewhere. */
export function volumeAndClaim(share: FileShare, report?: ShareReport): Companion<Phased>[] | undefined {
  const name = claimName(share);
  if (!name) return [];
  if (!report?.endpoint) return undefined;
  const { namespace, uid } = share.metadata;
  const { address, port } = report.endpoint;
  const volumeName = `cim-${uid}-${sha256(name, 6)}`;
  const common = { accessModes: ['ReadWriteMany'], volumeMode: 'Filesystem' };
  const volume: Companion<Phased> = {
    type: PersistentVolume,
    draft: {
      metadata: { name: volumeName },
      spec: {
        ...common,
        persistentVolumeReclaimPolicy: 'Retain',
        nfs: { server: address, path: exportPath(share.metadata) },
        mountOptions: mountOptions(share, port),
        capacity: NOMINAL_SIZE,
        claimRef: { namespace, name },
      },
    },
    // A volume whose claim was deleted never binds again.
    judge: ({ status }) => (status?.phase === 'Released' || status?.phase === 'Failed' ? 'Spent' : 'Usable'),
  };
  const claim: Companion<Phased> = {
    type: PersistentVolumeClaim,
    draft: {
      metadata: { name, namespace },
      spec: { ...common, storageClassName: '', volumeName, resources: { requests: NOMINAL_SIZE } },
    },
    judge: ({ status }) => (status?.phase === 'Bound' ? 'Usable' : status?.phase === 'Lost' ? 'Spent' : 'Pending'),
  };
  return [volume, claim];
}
