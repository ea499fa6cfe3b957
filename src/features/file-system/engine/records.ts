import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { readIfPresent, removeDurably, writeDurably } from '../../../host/atomic-file.ts';
import type { EngineLayout } from '../../../briefs/contract.ts';
import { sha256 } from '../../../host/digest.ts';
import { dropIfDamaged, readStored } from '../../../host/stored-format.ts';

/** What the node knows of a file system that it has made or adopted. It outlives the resource. */
export interface Known {
  version: 1;
  uuid: string;
  type: string;
  namespace?: string;
  /** The resource that has it now. */
  holder?: string;
  /** `Formatting` is made again, and `New` has its root opened to the shares' users. */
  stage: 'Formatting' | 'New' | 'Made';
  /** The size of its image or device that it fills. */
  filled?: number;
  /** Its holder's Format that it came from. */
  formatId?: string;
  /** An image's change time when it was let go. */
  stamp?: string;
}

/** That a resource has had a file system, and its last Format. It holds whatever becomes of the medium. */
export interface History {
  version: 1;
  formatId?: string;
}

export class Records {
  private readonly folder: string;

  constructor(
    private readonly layout: EngineLayout,
    private readonly log: Logger,
  ) {
    this.folder = join(layout.state, 'records');
  }

  async isLive(uid: string): Promise<boolean> {
    return (await readIfPresent(join(this.layout.briefs, `${uid}.json`))) !== undefined;
  }

  historyOf(uid: string): Promise<History | undefined> {
    return this.get(`resource ${uid}`);
  }

  remember(uid: string, formatId?: string): Promise<History> {
    return this.put(`resource ${uid}`, { version: 1, formatId });
  }

  forget(uid: string): Promise<void> {
    return this.remove(`resource ${uid}`);
  }

  get(key: string): Promise<Known | undefined> {
    return readStored<Known>(this.fileOf(key), 1).catch(dropIfDamaged(this.log));
  }

  async put<T extends History>(key: string, known: T): Promise<T> {
    await mkdir(this.folder, { recursive: true, mode: 0o700 });
    await writeDurably(this.fileOf(key), JSON.stringify(known));
    return known;
  }

  async remove(key: string): Promise<void> {
    if ((await readIfPresent(this.fileOf(key))) !== undefined) await removeDurably(this.fileOf(key));
  }

  private fileOf(key: string): string {
    return join(this.folder, `${sha256(key, 32)}.json`);
  }
}
