import { randomUUID } from 'node:crypto';
import { type FileHandle, rm } from 'node:fs/promises';
import { type Outcome, Trouble, waiting } from '../../../cim/outcome.ts';
import { formatBytes } from '../../../cim/units.ts';
import { pause } from '../../../kube/backoff.ts';
import { type Daemon, fileNode } from './daemon.ts';
import type { Image, Label } from './image.ts';
import type { Purpose, Requests } from './protocol.ts';
import { privateSocket, type Site } from './unit.ts';

interface Serving {
  purpose: Purpose;
  daemon: Daemon;
  socket: string;
  stage?: FileHandle;
  /** Rejects if a write never reached the disk, which Linux tells only one sync. */
  flushing?: Promise<void>;
}

const FLUSH_MS = 100;
const TOUCHED_WITHIN_MS = 1500;

/**
 * A target's image, its label, and the one daemon that may have it open. The label is always written first, so after a
 * crash at any step it never claims more than the image holds. One call at a time.
 */
export class Holding {
  serving?: Serving;
  /** Its stage could not be merged. */
  private stuck = false;
  private touching?: Promise<void>;

  constructor(
    private readonly site: Site,
    readonly image: Image,
    public label: Label | undefined,
    /** Clients read it under this name, at this socket. */
    private readonly access: { name: string; socket: string },
  ) {}

  /** The moment that it is, or is about to be, a whole copy of. */
  get asOf(): string | undefined {
    return this.label?.asOf ?? (this.stuck ? undefined : this.label?.staged);
  }

  get readableAt(): string | undefined {
    return this.serving?.purpose === 'read' && this.label?.asOf ? this.serving.socket : undefined;
  }

  /** Whether something else has written to it since we did. */
  async isDiverged(): Promise<boolean> {
    return this.label?.stamp !== undefined && this.label.stamp !== (await this.image.measure()).stamp;
  }

  /** May be called at any time. */
  touch(): Promise<void> {
    return (this.touching ??= this.image.touchLabel().finally(() => (this.touching = undefined)));
  }

  /** After a crash there is no stamp to go by. If it was written to well after we last could have, no record of changes holds. */
  async distrustIfWrittenSince(): Promise<void> {
    if (this.label && !this.label.stamp && (await this.image.writtenAfterLabelMs()) > TOUCHED_WITHIN_MS)
      await this.relabel({ lineage: randomUUID() });
  }

  /** Makes it a target of `source` that holds nothing of worth. */
  async claim(source: string): Promise<void> {
    await this.abandon();
    const label: Label = { version: 1, image: this.image.identity, source, lineage: randomUUID() };
    await this.image.setLabel(label);
    this.label = label;
  }

  /** Ends any writing. `levelAt` is the last moment at which the source knew it to be level. */
  async settle(levelAt?: string): Promise<void> {
    if (this.serving?.purpose !== 'read') await this.close(levelAt);
  }

  /** Ends the daemon, and puts right what it or a crash left. A stage that is not whole is dropped. */
  private async close(levelAt?: string): Promise<void> {
    await this.abandon();
    if (!this.label) return;
    if (this.label.staged) await this.merge();
    else if (!this.label.stamp) await this.image.removeStage();
    const { asOf, stamp = (await this.image.measure()).stamp } = this.label;
    await this.relabel({ stamp, asOf: asOf && levelAt && levelAt > asOf ? levelAt : asOf });
  }

  async open({ purpose, size, bytes }: Requests['open']): Promise<void> {
    if (await this.isDiverged()) throw new Error('Something else has written to the target');
    const { size: old, allocated } = await this.image.measure();
    if (purpose === 'read' && this.serving?.purpose === 'read' && size === old) return;
    await this.close();
    if (purpose === 'read') {
      if (size > old) await this.relabel({ stamp: undefined }).then(() => this.image.resize(size));
      return this.close().then(() => this.serve('read'));
    }
    const free = await this.image.freeBytes();
    // With room for a stage and for merging it, a copy that is cut short leaves the image as it was.
    const staging =
      purpose === 'copy' &&
      this.asOf !== undefined &&
      free > 1.05 * bytes + Math.min(bytes, size - allocated) + 2 ** 24;
    if (!staging && bytes - allocated > free) throw new Trouble(tooSmall(bytes - allocated, free));
    const store = purpose === 'store';
    const asOf = staging ? this.asOf : undefined;
    await this.relabel({ stamp: undefined, atRest: false, asOf, store, ...(store && { lineage: randomUUID() }) });
    if (store) await this.image.resize(0);
    await this.image.resize(size);
    await this.serve(purpose, staging ? await this.image.newStage(size) : undefined);
  }

  async seal({ asOf, live }: Requests['seal']): Promise<void> {
    const { daemon, stage, flushing } = (live ? this.serving : await this.stop()) ?? {};
    try {
      if (!daemon || !(live || (await daemon.quit())))
        throw new Error("The target's qemu-storage-daemon ended too soon");
      if (!live) await flushing;
      await (stage ?? this.image.file).datasync();
    } finally {
      await stage?.close();
    }
    await this.relabel(stage ? { asOf: undefined, staged: asOf } : { asOf, store: false });
    if (!live) await this.close();
  }

  async rest(): Promise<void> {
    await this.settle();
    if (this.label?.store && (await this.image.measure()).size > 0) {
      await this.relabel({ stamp: undefined });
      await this.image.resize(0);
      await this.close();
    }
    await this.relabel({ atRest: true });
  }

  /** Lets clients read it exactly while it is whole and at rest. */
  async offer(): Promise<void> {
    if (this.serving?.daemon.ended.aborted && this.serving.purpose === 'read') await this.abandon();
    if (!this.serving && this.label?.asOf && this.label.atRest) await this.serve('read');
  }

  /** Ends the daemon and writes nothing. */
  async abandon(): Promise<void> {
    const { daemon, stage } = (await this.stop()) ?? {};
    await daemon?.kill();
    await stage?.close();
  }

  private async stop(): Promise<Serving | undefined> {
    const { serving } = this;
    this.serving = undefined;
    if (serving) await rm(serving.socket, { force: true });
    return serving;
  }

  private async merge(): Promise<void> {
    await this.image.mergeStage().catch((error: unknown) => {
      this.stuck = true;
      throw error;
    });
    this.stuck = false;
    await this.relabel({ asOf: this.label?.staged, staged: undefined });
    await this.image.removeStage();
  }

  private async relabel(changes: Partial<Label>): Promise<void> {
    if (!this.label) throw new Error('The source has not said hello');
    const label = { ...this.label, ...changes };
    if (JSON.stringify(label) !== JSON.stringify(this.label)) await this.image.setLabel(label);
    this.label = label;
  }

  private async serve(purpose: Purpose, stage?: FileHandle): Promise<void> {
    const [reading, bulk] = [purpose === 'read', purpose === 'copy' || purpose === 'store'];
    const socket = reading ? this.access.socket : privateSocket(this.site.layout);
    const serving: Serving = (this.serving = { purpose, daemon: this.site.startDaemon(), socket, stage });
    // A flush of gigabytes would look like a hung target, so the daemon ignores them and `seal` does the syncing.
    const cache = { 'no-flush': bulk };
    const image = fileNode(this.image.file, { cache, 'read-only': reading || stage !== undefined });
    const overlay = stage && {
      driver: 'qcow2',
      discard: 'unmap',
      file: fileNode(stage, { cache }),
      backing: { driver: 'raw', file: image },
    };
    await serving.daemon.addNode('image', overlay ?? image);
    await serving.daemon.listen(socket);
    const more = { writable: !reading, writethrough: purpose === 'live' };
    await serving.daemon.export('image', 'image', this.access.name, more);
    if (purpose === 'copy') (serving.flushing = this.flushWhile(serving)).catch(() => {});
  }

  /** Has the disk write while the copy goes on, so that little is left for the end. */
  private async flushWhile(serving: Serving): Promise<void> {
    const { ended } = serving.daemon;
    for (await pause(FLUSH_MS, ended); !ended.aborted; await pause(FLUSH_MS, ended))
      await (serving.stage ?? this.image.file).datasync();
  }
}

function tooSmall(needed: number, free: number): Outcome {
  return waiting(
    'Failed',
    `The target's pool is too small: the copy needs ${formatBytes(needed)} more, and ${formatBytes(free)} is free. Free some space.`,
  );
}
