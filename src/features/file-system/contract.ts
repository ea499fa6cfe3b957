// What the agent and the filesystem engine share. An engine outlives agents, so a release may only add to it.
import type { Outcome } from '../../cim/outcome.ts';
import type { FileSystemType } from '../../cim/storage-capabilities.ts';
import type { Answer, Brief } from '../../briefs/contract.ts';
import type { Destination } from '../../host/output.ts';
import type { FileSystemReport, Recipe } from './schema.ts';

export interface DiskBrief extends Brief {
  image?: Destination;
  /** Its path as it was ordered, before links were resolved. */
  ordered?: string;
  device?: string;
  /** Absent for a StorageExtent, which is only looked at. */
  mount?: Recipe & { at: string };
}

export interface DiskAnswer extends Answer {
  report?: FileSystemReport;
  /** These change all the time, so they go to the metrics and not the status. */
  use?: Record<'bytes' | 'inodes', { size: number; free: number }>;
}

export interface DiskFacts {
  fault?: Outcome;
  types: FileSystemType[];
}
