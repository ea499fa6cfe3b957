import type { KubeObject, ResourceType } from './objects.ts';

export interface Lease extends KubeObject {
  spec: {
    holderIdentity?: string;
    leaseDurationSeconds?: number;
    acquireTime?: string;
    renewTime?: string;
    leaseTransitions?: number;
  };
}

export const Lease: ResourceType<Lease> = { apiVersion: 'coordination.k8s.io/v1', kind: 'Lease', plural: 'leases' };

/** A Lease takes exactly six fractional digits. */
export function microTime(at: Date): string {
  return at.toISOString().replace('Z', '000Z');
}
