import { Nbd } from '../../../host/nbd.ts';
import { LIMITS } from '../limits.ts';
import { BlockJob, type Watcher } from './block-job.ts';
import { addBitmap, type Bitmap, bytesIn, Changes } from './changes.ts';
import { type Daemon, fileNode } from './daemon.ts';
import type { Image } from './image.ts';
import { sendChanges } from './send-changes.ts';
import { uniqueName } from './unit.ts';

/** A node that is removed when its scope ends. */
export interface Node extends AsyncDisposable {
  name: string;
}

/** The volume as it was at one moment. */
export interface View extends Node {
  asOf: string;
  /** Exactly what has been overwritten since, and so is in the store. */
  stored: Bitmap;
}

export interface Shield extends Node {
  /** Throws if a write has failed behind it. */
  check(): void;
}

export const TOP = 'top';
export const BASE = 'base';
const FILE = 'file';
const SLOTS = Array.from({ length: LIMITS.replicasPerSource }, (_, i) => `slot${i}`);

const passingTo = (file: string): object => ({ driver: 'raw', file, discard: 'unmap' });

/**
 * A volume's nodes in its daemon: `top → slot0 → … → slot7 → base → file`. Clients and the live mirror are on `top`,
 * and bitmaps on `file`. QEMU can change what lies beneath a raw node while it is in use, and beneath no filter, so
 * each view's filter goes under a slot of its own.
 */
export class Graph {
  readonly changes: Changes;
  private readonly free = new Set(SLOTS);

  private constructor(
    readonly daemon: Daemon,
    readonly image: Image,
    /** Where its exports are. */
    readonly socket: string,
    public size: number,
  ) {
    this.changes = new Changes(daemon, FILE, () => this.size);
  }

  static async build(daemon: Daemon, image: Image, socket: string, size: number): Promise<Graph> {
    await daemon.addNode(FILE, fileNode(image.file));
    let beneath = FILE;
    for (const name of [BASE, ...SLOTS.toReversed(), TOP]) {
      await daemon.addNode(name, passingTo(beneath));
      beneath = name;
    }
    return new Graph(daemon, image, socket, size);
  }

  /** It must have no export, view or job. */
  async grow(size: number): Promise<void> {
    await this.daemon.call('block_resize', { 'node-name': TOP, size });
    this.size = size;
    await this.image.file.sync();
  }

  async add(options: object): Promise<Node> {
    const name = uniqueName('n');
    await this.daemon.addNode(name, options);
    return { name, [Symbol.asyncDispose]: () => this.daemon.undo('blockdev-del', { 'node-name': name }) };
  }

  /**
   * Hides `target`'s failures from a job, behind a quorum whose other member takes everything. A backup job would pass
   * them on to the volume's writer, and a live mirror that fails can crash QEMU 7.2.
   */
  async shield(target: Node): Promise<Shield> {
    const children = [target.name, { driver: 'null-co', size: this.size }];
    const check = (): void => {
      if (this.daemon.failed.delete(target.name)) throw new Error('A write to the target failed');
    };
    return { ...(await this.add({ driver: 'quorum', 'vote-threshold': 1, children })), check };
  }

  /** A quorum passes no discard on, so while one is mirrored to, the volume must take none either. */
  async ignoreDiscards(): Promise<AsyncDisposable> {
    const options = (discard: string): object => ({
      options: [{ ...passingTo(SLOTS[0] ?? BASE), 'node-name': TOP, discard }],
    });
    await this.daemon.call('blockdev-reopen', options('ignore'));
    return { [Symbol.asyncDispose]: () => this.daemon.undo('blockdev-reopen', options('unmap')) };
  }

  /** From now on, what a write is about to destroy goes to `store` first. If that fails, the view does and not the write. */
  async view(store: string): Promise<View> {
    const [slot] = this.free;
    if (!slot) throw new Error('the volume has no slot left for a snapshot');
    const beneath = SLOTS[SLOTS.indexOf(slot) + 1] ?? BASE;
    const reopen = (file: string): object => ({ options: [{ ...passingTo(file), 'node-name': slot }] });
    const undo: (() => PromiseLike<unknown>)[] = [async () => this.free.add(slot)];
    const dispose = async (): Promise<void> => {
      for (const step of undo.splice(0).toReversed()) await step();
    };
    this.free.delete(slot);
    try {
      const copying = { driver: 'copy-before-write', 'on-cbw-error': 'break-snapshot', discard: 'unmap' };
      const filter = await this.add({ ...copying, file: beneath, target: store });
      undo.push(filter[Symbol.asyncDispose]);
      const stored = await addBitmap(this.daemon, filter.name);
      const asOf = new Date().toISOString();
      await this.daemon.call('blockdev-reopen', reopen(filter.name));
      undo.push(() => this.daemon.undo('blockdev-reopen', reopen(beneath)));
      const access = await this.add({ driver: 'snapshot-access', file: filter.name });
      undo.push(access[Symbol.asyncDispose]);
      return { name: access.name, asOf, stored, [Symbol.asyncDispose]: dispose };
    } catch (error) {
      await dispose();
      throw error;
    }
  }

  /** Has QEMU copy a node as it is now: the clusters that `only` touches, or else all of it. */
  async copy(device: string, target: string, only: Bitmap | undefined, watcher: Watcher): Promise<void> {
    const bitmap = only && (await addBitmap(this.daemon, device, only));
    // The mirror job keeps holes, and with `top` in place of `full` it does not wipe the target first.
    const [command, how] = bitmap
      ? (['blockdev-backup', { sync: 'bitmap', bitmap: bitmap.name, 'bitmap-mode': 'never' }] as const)
      : (['blockdev-mirror', { sync: 'top' }] as const);
    await using _ = {
      [Symbol.asyncDispose]: async () => bitmap && this.daemon.undo('block-dirty-bitmap-remove', bitmap),
    };
    await using job = await BlockJob.start(this.daemon, command, { device, target, ...how }, watcher.bytesPerSecond());
    await job.finish(watcher);
  }

  /** Copies exactly what `changes` marks now. */
  async send(view: View, changes: Bitmap, target: Nbd, watcher: Watcher): Promise<void> {
    const { daemon } = this;
    const bitmap = await addBitmap(daemon, view.name, changes, this.changes.granularity);
    await daemon.call('block-dirty-bitmap-disable', bitmap);
    const id = uniqueName('export');
    await daemon.export(id, view.name, `passing/${id}`, { bitmaps: [bitmap.name] });
    try {
      using source = await Nbd.open(this.socket, `passing/${id}`, `qemu:dirty-bitmap:${bitmap.name}`);
      await sendChanges(source, target, await bytesIn(daemon, bitmap), watcher);
    } finally {
      await daemon.unexport(id, 'hard').catch(() => {});
    }
  }

  /** Returns when every request that had begun has ended. */
  async drain(): Promise<void> {
    await this.daemon.call('transaction', { actions: [] });
  }
}
