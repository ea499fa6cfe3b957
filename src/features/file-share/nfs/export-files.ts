import { randomInt } from 'node:crypto';
import { join } from 'node:path';
import type { Logger } from 'pino';
import type { Owner } from '../../../cim/assignment.ts';
import { removeDurably, writeDurably } from '../../../host/atomic-file.ts';
import { dropIfDamaged, listStored, readStored } from '../../../host/stored-format.ts';
import { Turns } from '../../../host/turns.ts';
import { exportPath } from '../schema.ts';
import { exportBlock, type NfsExport } from './export-block.ts';
import { type Layout, readExport } from './layout.ts';

const HIGHEST_ID = 65535;

export function exportFile(layout: Layout, uid: string): string {
  return join(layout.exports, `${uid}.conf`);
}

/**
 * What the node serves, on disk. A share's file is its Ganesha configuration with our record in a comment on the first
 * line, so one rename changes both.
 */
export class ExportFiles {
  private readonly byUid = new Map<string, NfsExport>();
  private readonly byId = new Map<number, NfsExport>();
  private readonly byName = new Map<string, NfsExport>();
  private readonly counterFile: string;
  /** Ids that are given out and not yet saved. */
  private readonly reserved = new Set<number>();
  private serial = 0;
  private savedSerial = 0;
  private readonly savingSerial = new Turns();

  private constructor(private readonly layout: Layout) {
    this.counterFile = join(layout.state, 'export-ids.json');
  }

  /** A damaged file is dropped, since its Assignment can make it again. One from a newer release stops the agent. */
  static async load(layout: Layout, log: Logger): Promise<ExportFiles> {
    const files = new ExportFiles(layout);
    const counter = await readStored<{ version: 1; serial: number }>(files.counterFile, 1).catch(dropIfDamaged(log));
    files.serial = files.savedSerial = counter?.serial ?? 0;
    for (const file of await listStored(layout.exports, '.conf')) {
      const stored = await readExport(file).catch(dropIfDamaged(log));
      if (stored) files.remember(stored);
    }
    // A node that has lost its state would otherwise start on the very ids that its clients still hold.
    files.serial ||= randomInt(30_000);
    return files;
  }

  all(): NfsExport[] {
    return [...this.byUid.values()];
  }

  get(uid: string): NfsExport | undefined {
    return this.byUid.get(uid);
  }

  named(owner: Owner): NfsExport | undefined {
    return this.byName.get(exportPath(owner));
  }

  serves(exportId: number): boolean {
    return this.reserved.has(exportId) || this.byId.get(exportId)?.settings !== undefined;
  }

  /** Ids are 16 bits. One comes round again only after all the others have been used. */
  allocate(remembered?: number): Pick<NfsExport, 'exportId' | 'serial'> {
    const free = (id: number): boolean => !this.byId.has(id) && !this.reserved.has(id);
    if (this.byId.size + this.reserved.size >= HIGHEST_ID) {
      throw new Error(`A node can hold ${HIGHEST_ID} shares, and this one does. Use a pool on another node`);
    }
    let exportId = remembered ?? 0;
    while (exportId === 0 || !free(exportId)) exportId = (this.serial++ % HIGHEST_ID) + 1;
    this.reserved.add(exportId);
    return { exportId, serial: Math.max(this.serial, exportId) };
  }

  async save(stored: NfsExport): Promise<void> {
    const block = stored.settings ? exportBlock({ ...stored, settings: stored.settings }) : '';
    try {
      await writeDurably(
        exportFile(this.layout, stored.owner.uid),
        `# ${JSON.stringify({ version: 1, export: stored })}\n${block}`,
      );
      this.remember(stored);
    } finally {
      this.reserved.delete(stored.exportId);
    }
  }

  async remove(uid: string): Promise<void> {
    const stored = this.byUid.get(uid);
    if (!stored) return;
    // This file may be the only proof that its id was used.
    await this.savingSerial.take(() => this.saveSerial(stored.serial));
    await removeDurably(exportFile(this.layout, uid));
    this.forget(uid);
  }

  private async saveSerial(atLeast: number): Promise<void> {
    if (this.savedSerial >= atLeast) return;
    const { serial } = this;
    await writeDurably(this.counterFile, JSON.stringify({ version: 1, serial }));
    this.savedSerial = serial;
  }

  private remember(stored: NfsExport): void {
    this.forget(stored.owner.uid);
    this.byUid.set(stored.owner.uid, stored);
    this.byId.set(stored.exportId, stored);
    this.byName.set(exportPath(stored.owner), stored);
    this.serial = Math.max(this.serial, stored.serial);
  }

  private forget(uid: string): void {
    const stored = this.byUid.get(uid);
    if (!stored) return;
    this.byUid.delete(uid);
    this.byId.delete(stored.exportId);
    this.byName.delete(exportPath(stored.owner));
  }
}
