import { Nbd } from '../../../host/nbd.ts';
import { LIMITS } from '../limits.ts';
import { Stack } from './scope.ts';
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

export interface Quorum extends Node {
  /** Throws if its first member has failed a request. */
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
  /** When a link last timed out, which the writer may have had to wait for. */
  stalledAt = -Infinity;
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
  shield(target: Node): Promise<Quorum> {
    return this.quorum(target, { driver: 'null-co', size: this.size });
  }

  /**
   * Fits the volume for a live mirror into a shield. That can pass on neither a discard nor a fast zero, so the volume
   * must drop the one and refuse the other. And QEMU mirrors no write that fails here, though part of it may have landed.
   */
  async guard(): Promise<Quorum> {
    const [top = BASE] = SLOTS;
    await using stack = new Stack();
    // A raw node takes its abilities from the node that it is opened over, and keeps them when it is moved.
    const nothing = stack.use(await this.add({ driver: 'null-co', size: this.size }));
    const plain = stack.use(await this.add(passingTo(nothing.name)));
    const watched = stack.use(await this.quorum(plain));
    // In one step, since a quorum lets nothing else write to its members.
    stack.use(await this.move([TOP, top, watched.name], [plain.name, nothing.name, top]));
    return { ...watched, ...stack.keep() };
  }

  private async quorum(member: Node, ...others: object[]): Promise<Quorum> {
    const check = (): void => {
      if (this.daemon.failed.delete(member.name)) throw new Error('A read or a write failed, so the pair may differ');
    };
    const children = [member.name, ...others];
    return { ...(await this.add({ driver: 'quorum', 'vote-threshold': 1, 'read-pattern': 'fifo', children })), check };
  }

  /** Moves raw nodes from one node onto another, until its scope ends. */
  private async move(...moves: [node: string, from: string, to: string][]): Promise<AsyncDisposable> {
    const onto = (end: 1 | 2): object => ({
      options: moves.map((move) => ({ ...passingTo(move[end]), 'node-name': move[0] })),
    });
    await this.daemon.call('blockdev-reopen', onto(2));
    return { [Symbol.asyncDispose]: () => this.daemon.undo('blockdev-reopen', onto(1)) };
  }

  /** From now on, what a write is about to destroy goes to `store` first. If that fails, the view does and not the write. */
  async view(store: string): Promise<View> {
    const [slot] = this.free;
    if (!slot) throw new Error('the volume has no slot left for a snapshot');
    const beneath = SLOTS[SLOTS.indexOf(slot) + 1] ?? BASE;
    await using stack = new Stack();
    this.free.delete(slot);
    stack.defer(async () => this.free.add(slot));
    const copying = { driver: 'copy-before-write', 'on-cbw-error': 'break-snapshot', discard: 'unmap' };
    const filter = stack.use(await this.add({ ...copying, file: beneath, target: store }));
    const stored = await addBitmap(this.daemon, filter.name);
    const asOf = new Date().toISOString();
    stack.use(await this.move([slot, beneath, filter.name]));
    const { name } = stack.use(await this.add({ driver: 'snapshot-access', file: filter.name }));
    return { name, asOf, stored, ...stack.keep() };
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
