import { mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Host } from '../../agent/driver.ts';
import { writeDurably } from '../../host/atomic-file.ts';
import { dropIfDamaged, readStored } from '../../host/stored-format.ts';
import type { Position } from './media/batch.ts';
import { sha256 } from '../../host/digest.ts';

/** Where a job began to write on a cartridge, and the digest of the first thing that it wrote there. */
export interface Beginning {
  uid: string;
  start: Position;
  first: string;
}

interface Pages {
  /** By request: a job that is done. With `inode` it is done only if the image has become that file. */
  done: { at: string; report: object; inode?: string };
  /** By cartridge: its last writer, so that an interrupted job writes over its own work and nobody else's. */
  writers: Beginning;
}

/** What the node remembers of tape jobs. A tape has no place for such records that would leave it an exact copy. */
export class Ledger {
  constructor(private readonly host: Pick<Host, 'stateDir' | 'log'>) {}

  read<P extends keyof Pages>(page: P, key: unknown): Promise<Pages[P] | undefined> {
    const stored = readStored<{ version: 1 }>(this.fileOf(page, key), 1).catch(dropIfDamaged(this.host.log));
    return stored as Promise<Pages[P] | undefined>;
  }

  async write<P extends keyof Pages>(page: P, key: unknown, entry: Pages[P]): Promise<void> {
    const file = this.fileOf(page, key);
    await mkdir(dirname(file), { recursive: true, mode: 0o700 });
    await writeDurably(file, JSON.stringify({ version: 1, ...entry }));
  }

  private fileOf(page: string, key: unknown): string {
    return join(this.host.stateDir, 'tapes', page, `${sha256(JSON.stringify(key), 32)}.json`);
  }
}
