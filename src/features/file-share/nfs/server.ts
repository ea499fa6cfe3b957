import { messageOf, type Outcome, waiting } from '../../../cim/outcome.ts';
import { publish } from '../../../host/atomic-file.ts';
import { readStored } from '../../../host/stored-format.ts';
import { shared } from '../../../host/turns.ts';
import { exportPath } from '../schema.ts';
import type { Traffic } from '../traffic.ts';
import { type ExportSettings, grantsExactly, type ServedExport } from './export-block.ts';
import { exportFile } from './export-files.ts';
import { GaneshaBus, NotRunning } from './ganesha-bus.ts';
import { type Layout, mountTable, NFS_PORT, type Notice } from './layout.ts';

export interface ServerState {
  port: number;
  /** Unknown where no engine runs. */
  v3?: boolean;
  /** Why it cannot be used. */
  fault?: Outcome;
}

/** Ganesha's own root export. */
const PSEUDO_ROOT = 0;

/** The node's NFS engine, as the agent sees it. */
export class NfsServer {
  private readonly bus: GaneshaBus;
  /** What has been read back since anyone else could last have changed the engine, by export id. */
  private verified = new Map<number, string>();
  private swept = false;
  private readonly mountTable = shared(mountTable);
  private mounts?: { table: string; published: Promise<void> };

  constructor(
    private readonly layout: Layout,
    private readonly nodeName: string,
    wake: () => void,
  ) {
    this.bus = new GaneshaBus(layout.bus, () => {
      this.verified = new Map();
      this.swept = false;
      this.mounts = undefined;
      wake();
    });
  }

  async state(): Promise<ServerState> {
    let notice: Notice | undefined;
    let fault: Outcome | undefined;
    try {
      notice = await readStored<Notice>(this.layout.notice, 1);
      await this.bus.requests(PSEUDO_ROOT);
    } catch (error) {
      fault = this.explain(error, notice);
    }
    return { port: notice?.port ?? NFS_PORT, v3: notice?.v3, fault };
  }

  /** Makes the engine serve an export as its file says, reads that back, and returns its request count. */
  async serve(wanted: ServedExport): Promise<number> {
    const { exportId, owner, settings } = wanted;
    const { verified } = this;
    const requests = await this.bus.requests(exportId);
    if (requests !== undefined && verified.get(exportId) === fingerprint(settings)) return requests;
    const file = exportFile(this.layout, owner.uid);
    verified.delete(exportId);
    const difference = requests === undefined ? 'Absent' : await this.compare(wanted);
    if (difference === 'Place') await this.bus.remove(exportId);
    if (difference === 'Rights') await this.bus.update(file, exportId);
    else if (difference) await this.add(file, exportId);
    if (difference && (await this.compare(wanted)))
      throw new Error('NFS-Ganesha took the export, but reports other settings');
    verified.set(exportId, fingerprint(settings));
    return requests ?? 0;
  }

  /** How many requests an export has had, or nothing if it is not served. */
  requests(exportId: number): Promise<number | undefined> {
    return this.bus.requests(exportId);
  }

  /** By export id. */
  async traffic(): Promise<Map<number, Traffic>> {
    const sums = new Map<number, Traffic>();
    for (const { exportId, read, written } of await this.bus.transfers()) {
      const sum = sums.get(exportId) ?? { read: 0, written: 0 };
      sums.set(exportId, { read: sum.read + read, written: sum.written + written });
    }
    return sums;
  }

  async remove(exportId: number): Promise<void> {
    this.verified.delete(exportId);
    try {
      if ((await this.bus.requests(exportId)) !== undefined) await this.bus.remove(exportId);
    } catch (error) {
      // One that is just starting may still have read the old file. The sweep that follows its start mends that.
      if (!(error instanceof NotRunning)) throw error;
    }
  }

  /** The engine is ours alone, so an export that no share accounts for must go. */
  async removeAllBut(isWanted: (exportId: number) => boolean): Promise<void> {
    if (this.swept) return;
    try {
      this.swept = true;
      for (const exportId of await this.bus.exportIds()) {
        if (exportId !== PSEUDO_ROOT && !isWanted(exportId)) await this.remove(exportId);
      }
    } catch (error) {
      this.swept = false;
      if (!(error instanceof NotRunning)) throw error;
    }
  }

  close(): void {
    this.bus.close();
  }

  /** Ganesha reads the mount table for each new export, and the export's disk may be newer than the engine. */
  private async add(file: string, exportId: number): Promise<void> {
    const table = await this.mountTable();
    if (this.mounts?.table !== table) this.mounts = { table, published: publish(this.layout.mountTable, table) };
    try {
      await this.mounts.published;
      await this.bus.add(file, exportId);
    } catch (error) {
      this.mounts = undefined;
      const hint =
        "The engine's log says why. The pool's file system must support NFS exports, as ext4, XFS and Btrfs do";
      throw error instanceof NotRunning ? error : new Error(`${messageOf(error)} ${hint}`, { cause: error });
    }
  }

  private async compare({
    exportId,
    owner,
    directory,
    settings,
  }: ServedExport): Promise<'Place' | 'Rights' | undefined> {
    const shown = await this.bus.display(exportId);
    if (shown.path !== directory.path || shown.pseudo !== exportPath(owner)) return 'Place';
    return grantsExactly(shown, settings) ? undefined : 'Rights';
  }

  private explain(error: unknown, notice?: Notice): Outcome {
    const engine = `The NFS engine on node ${this.nodeName}`;
    const inaccessible = (message: string): Outcome => waiting('FileExportServiceNotAccessible', message);
    if (!(error instanceof NotRunning))
      return inaccessible(`${engine} does not answer (${messageOf(error)}). Check its pod.`);
    if (notice?.problem) return inaccessible(`${engine} cannot start. ${notice.problem}`);
    if (notice) return inaccessible(`${engine} is starting, or has stopped. If this lasts, check its pod.`);
    const fix = "Set the chart's nfs.enabled to true, and let nfs.nodeSelector and nfs.tolerations admit the node.";
    return waiting('NotSupported', `No NFS engine runs on node ${this.nodeName}. ${fix}`);
  }
}

function fingerprint(settings: ExportSettings): string {
  return JSON.stringify(settings);
}
