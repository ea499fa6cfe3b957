import { join } from 'node:path';
import type { Owner } from '../../../cim/assignment.ts';
import type { Outcome } from '../../../cim/outcome.ts';
import type { ReplicationCapabilities, SynchronizationType } from '../../../cim/replication.ts';
import type { Destination } from '../../../host/output.ts';
import type { Operation, SourceOrder, SourceReport, TargetReport } from '../schema.ts';
import type { VolumeReport } from '../volume-schema.ts';

// All that the agent and the engine share. An engine outlives agents, so a release may add to it and change nothing.

export interface Layout {
  /** The agent writes `<role>-<uid>.json` here, and the engine starts from what it finds. */
  briefs: string;
  /** The engine's own memory, under the same names. */
  records: string;
  run: string;
  /** Takes lines that each name a brief which has changed, and gives lines of `News`. */
  socket: string;
}

export function layoutOf({ stateDir, runDir }: { stateDir: string; runDir: string }): Layout {
  const [state, run] = [join(stateDir, 'block'), join(runDir, 'block')];
  return { briefs: join(state, 'briefs'), records: join(state, 'records'), run, socket: join(run, 'engine') };
}

interface Common {
  version: 1;
  owner: Owner;
  nodeName: string;
}

export interface VolumeBrief extends Common {
  role: 'volume';
  image: Destination;
  size?: number;
  socketGroupId?: number;
  remote?: { address: string; key: string };
  /** Stop serving as soon as no client is connected. */
  leaving?: boolean;
}

interface End extends Common {
  peer?: { name: string; address: string; port: number; key: string };
  synchronizationType: SynchronizationType;
  timeoutSeconds: number;
  operation?: Operation;
  detached?: boolean;
}

export interface SourceBrief extends End, Omit<SourceOrder, 'peer'> {
  role: 'source';
}

export interface TargetBrief extends End {
  role: 'target';
  image: Destination;
}

export interface Briefs {
  volume: VolumeBrief;
  source: SourceBrief;
  target: TargetBrief;
}

export interface Reports {
  volume: VolumeReport & { outcome: Outcome; left?: boolean };
  source: SourceReport;
  target: TargetReport;
}

export type Role = keyof Briefs;
export type Brief = Briefs[Role];

export const idOf = (role: Role, uid: string): string => `${role}-${uid}`;

/**
 * The greeting comes after news of every brief that the engine has. `revision` is the digest of the brief that a report
 * answers, and news without one says that the engine has let go.
 */
export type News =
  | { version: 1; capabilities: ReplicationCapabilities }
  | { id: string; revision?: string; report?: Reports[Role] };
