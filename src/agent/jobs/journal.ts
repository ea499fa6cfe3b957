import { join } from 'node:path';
import type { Logger } from 'pino';
import { removeDurably, writeDurably } from '../../host/atomic-file.ts';
import { loadStored } from '../../host/stored-format.ts';
import type { Result } from '../driver.ts';

export interface Entry<Notes> {
  version: 1;
  startTime?: string;
  /** How often the work has been begun. */
  attempts: number;
  locks?: string[];
  /** What must be undone, however the job ends. */
  notes?: Notes;
  /** How it ended. It is kept until the controller has taken note, so that no restart runs the job again. */
  result?: Result<object>;
}

/** What one kind's jobs must remember through a crash, a file for each. */
export class Journal<Notes> {
  private constructor(
    private readonly folder: string,
    readonly entries: Map<string, Entry<Notes>>,
  ) {}

  static async load<Notes>(folder: string, log: Logger): Promise<Journal<Notes>> {
    return new Journal(folder, await loadStored<Entry<Notes>>(folder, log));
  }

  async update(uid: string, change: Partial<Entry<Notes>>): Promise<void> {
    const entry: Entry<Notes> = { version: 1, attempts: 0, ...this.entries.get(uid), ...change };
    this.entries.set(uid, entry);
    await writeDurably(join(this.folder, `${uid}.json`), JSON.stringify(entry));
  }

  async remove(uid: string): Promise<void> {
    await removeDurably(join(this.folder, `${uid}.json`));
    this.entries.delete(uid);
  }
}
