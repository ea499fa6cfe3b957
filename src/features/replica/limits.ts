import { MODIFY_OPERATIONS, type ReplicationCapabilities, SYNCHRONIZATION_TYPES } from '../../cim/replication.ts';
import { readableStates, supports } from './transitions.ts';

export const BLOCK_PORT = 10809;

export const LARGEST_VOLUME = 64 * 2 ** 40;

export const LIMITS = {
  replicasPerSource: 8,
  /** QEMU runs one mirror job on a volume. */
  syncPerSource: 1,
  targetsPerNode: 256,
};

export const DEFAULTS = { priority: 'High', interval: '2s', warningThreshold: 80 } as const;

export const BYTES_PER_SECOND = { Low: 8 * 2 ** 20, Same: 64 * 2 ** 20, High: 0 };

export function capabilities(port: number): ReplicationCapabilities {
  return {
    peerConnectionProtocol: 'NBD over TLS-PSK, version 1',
    port,
    maximumReplicasPerSource: LIMITS.replicasPerSource,
    maximumPeerConnections: LIMITS.targetsPerNode,
    maximumLocalReplicationDepth: 1,
    maximumRemoteReplicationDepth: 1,
    replicationPriorityDefault: DEFAULTS.priority,
    spaceLimitWarningThresholdDefault: DEFAULTS.warningThreshold,
    types: SYNCHRONIZATION_TYPES.map((type) => ({
      supportedSynchronizationType: type,
      supportedModifyOperations: MODIFY_OPERATIONS.filter((operation) => supports(type, operation)),
      hostAccessibleState: readableStates(type),
      maximumReplicasPerSource: type === 'Sync' ? LIMITS.syncPerSource : LIMITS.replicasPerSource,
      persistentReplicasSupported: type !== 'UnSyncAssocDelta',
      spaceLimitSupported: type === 'UnSyncAssocDelta',
    })),
  };
}
