import { readyCondition } from '../../cim/status.ts';
import type { Gauge } from '../../controller/planner.ts';
import type { StorageReplica } from './schema.ts';

function lastInSync({ status }: StorageReplica): number | undefined {
  const level = status?.syncMaintained && status.bytesBehind === 0 && readyCondition(status)?.status === 'True';
  if (level) return Math.floor(Date.now() / 1000);
  return status?.whenSynced ? Date.parse(status.whenSynced) / 1000 : undefined;
}

export const gauges: Gauge<StorageReplica>[] = [
  {
    name: 'cim_replica_state',
    help: "A replica's states, as labels.",
    labels: ['sync_state', 'job_state'],
    sample: ({ status }) => status?.syncState && { sync_state: status.syncState, job_state: status.jobState ?? '' },
  },
  {
    name: 'cim_replica_complete_ratio',
    help: "How far a replica's current or last operation has come.",
    sample: ({ status }) => status?.percentComplete && status.percentComplete / 100,
  },
  {
    name: 'cim_replica_consistent',
    help: 'Whether a replica is a whole image of its source at one moment.',
    sample: ({ status }) => Number(status?.consistent ?? false),
  },
  {
    name: 'cim_replica_behind_bytes',
    help: 'How much a resync would copy. Absent when that is not known.',
    sample: ({ status }) => status?.bytesBehind,
  },
  {
    name: 'cim_replica_last_sync_timestamp_seconds',
    help: 'When a replica last had all that its source had. Absent while it is not consistent.',
    sample: lastInSync,
  },
  {
    name: 'cim_replica_space_consumed_bytes',
    help: 'How much a delta snapshot stores.',
    sample: ({ status }) => status?.spaceConsumed,
  },
];
