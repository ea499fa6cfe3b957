import { join } from 'node:path';
import type { Logger } from 'pino';
import type { Owner } from '../../../cim/assignment.ts';
import { type Outcome, retrying } from '../../../cim/outcome.ts';
import { writeDurably } from '../../../host/atomic-file.ts';
import { sha256 } from '../../../host/digest.ts';
import { dropIfDamaged, readStored } from '../../../host/stored-format.ts';
import { Turns } from '../../../host/turns.ts';
import { type Brief, idOf, type Layout, type Reports, type Role } from './contract.ts';
import type { Daemon } from './daemon.ts';
import type { Door } from './door.ts';

/** What the engine gives each thing that it runs. */
export interface Site {
  layout: Layout;
  door: Door;
  log: Logger;
  /** Has the agent told, if the report has changed. */
  announce(): void;
  startDaemon(): Daemon;
}

export interface Unit<B extends Brief = Brief> {
  /** The brief that `report` answers. */
  readonly brief: B;
  update(brief: B): void;
  report(): Reports[Role];
  /** Never rejects. `stop`'s reason is `RELEASED` when the work is given up, and not just the engine ending. */
  run(stop: AbortSignal): Promise<void>;
}

export const RELEASED = new Error('it was released');

export const outcomeOf = (error: unknown): Outcome => retrying(error, 'engine');

/** What a unit must know after a restart. A change holds at once, and is on disk when its promise settles. */
export class Memory<T extends object> {
  private readonly writes = new Turns();
  private onDisk: Partial<T>;

  private constructor(
    readonly file: string,
    public now: Partial<T>,
  ) {
    this.onDisk = now;
  }

  static async load<T extends object>({ layout, log }: Site, { role, owner }: Brief): Promise<Memory<T>> {
    const file = join(layout.records, `${idOf(role, owner.uid)}.json`);
    const stored = await readStored<{ version: 1 }>(file, 1).catch(dropIfDamaged(log));
    return new Memory<T>(file, (stored ?? {}) as Partial<T>);
  }

  change(changes: Partial<T>): Promise<void> {
    this.now = { ...this.now, ...changes };
    return this.flush();
  }

  flush(): Promise<void> {
    return this.writes.take(async () => {
      const { now } = this;
      if (now !== this.onDisk) await writeDurably(this.file, JSON.stringify({ ...now, version: 1 }));
      this.onDisk = now;
    });
  }
}

const LONGEST_SOCKET_PATH = 107;

/** The same for a resource that is created again, so that clients need no new address. */
export function publicSocket({ run }: Layout, { kind, namespace, name }: Owner): string {
  const path = join(run, kind === 'StorageVolume' ? 'volumes' : 'replicas', `${name}.${namespace}.sock`);
  return path.length <= LONGEST_SOCKET_PATH ? path : join(run, sha256(path, 20));
}

let serial = 0;

/** QEMU takes names of up to 31 characters. */
export const uniqueName = (prefix: string): string => `${prefix}${(++serial).toString(36)}`;

export const privateSocket = ({ run }: Layout): string => join(run, 'own', uniqueName('s'));

export const localUri = (socket: string, name: string): string => `nbd+unix:///${name}?socket=${socket}`;
