// What the agent and the smb and web engines share. An engine outlives agents, so a release may only add to it.
import { lstat, realpath } from 'node:fs/promises';
import { type Outcome, waiting } from '../../cim/outcome.ts';
import type { Brief } from '../../briefs/contract.ts';
import { identityOf } from '../../host/confined-path.ts';
import { type AccessTable, takesAway } from './access.ts';
import type { Directory } from './directory.ts';
import type { Protocol } from './protocols.ts';

/** FTP's clients log in as these when they are guests. */
export const GUEST_NAMES = ['ftp', 'anonymous'];

export interface Accounts {
  /** The Secret, and its resource version. */
  source?: { name: string; revision: string };
  /** By user. */
  passwords: Record<string, string>;
}

export interface Settings {
  table: AccessTable;
  uid: number;
  gid: number;
  accounts: Accounts;
  guests: boolean;
  comment: string;
  synchronous: boolean;
  encrypted: boolean;
  execute?: 'NoAccess' | 'Execute';
  tls?: { certificate: string; key: string };
}

export interface ShareBrief extends Brief {
  protocol: Protocol;
  /** When the node first had it. Of two that want one thing, the earlier has it. */
  since: number;
  directory: Directory;
  /** Absent for CIFS, whose shares have one port. */
  port?: number;
  /** Absent while it is not served. */
  settings?: Settings;
}

export type Served = ShareBrief & { settings: Settings };

export interface ShareFacts {
  fault?: Outcome;
  ports: { first: number; last: number };
}

/** The users whose sessions must end. */
export function revoked(before: Accounts, after?: Accounts): string[] {
  const kept = new Map(Object.entries(after?.passwords ?? {}));
  return Object.entries(before.passwords).flatMap(([user, password]) => (kept.get(user) === password ? [] : user));
}

/** Whether a client that is connected might not be admitted again, or with other rights. Accounts aside. */
export function cutsOff(before?: Settings, after?: Settings): boolean {
  if (!before || !after) return before !== undefined;
  const demands = ({ uid, gid, execute, encrypted, tls }: Settings): string =>
    [uid, gid, execute, encrypted, !tls].join();
  return demands(before) !== demands(after) || (before.guests && !after.guests) || takesAway(before.table, after.table);
}

/** Why a directory must not be served, if that is so. Beneath a disk that is not mounted there may be a namesake. */
export async function displaced({ path, identity }: Directory): Promise<Outcome | undefined> {
  const found = await Promise.all([realpath(path), lstat(path, { bigint: true })]).catch(() => undefined);
  if (found?.[0] === path && identityOf(found[1]) === identity) return undefined;
  return waiting(
    'BaseDirectoryElementOfRootIsNotAccessible',
    `The engine does not find the share's directory at ${path}. Mount its disk. If the chart's paths have changed, delete the engine's pod.`,
  );
}
