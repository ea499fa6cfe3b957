import { pause } from '../../../kube/backoff.ts';
import { BlockJob, type Watcher } from './block-job.ts';
import { type Bitmap, bytesIn } from './changes.ts';
import { fileNode } from './daemon.ts';
import { BASE, type Graph, type Quorum, TOP, type View } from './graph.ts';
import type { Link } from './link.ts';
import { Stack } from './scope.ts';
import { uniqueName } from './unit.ts';

/** A delta snapshot: a view whose store is the target. */
export interface Snapshot extends AsyncDisposable {
  view: View;
}

/** How much the live mirror may be left to catch up on, while the writer waits for it. */
const JOINING_BYTES = 4 * 2 ** 20;
const LIMITED_PASSES = 3;
const CHECKPOINT_MS = 1000;

const now = (): string => new Date().toISOString();

/** The ways in which data moves between one volume and one target. Each throws if it is cut short. */
export class Copier {
  /** The last moment at which the target was known to have every write. */
  levelAt?: string;

  constructor(
    private readonly pair: string,
    private readonly graph: Graph,
    private readonly link: Link,
  ) {}

  private get lineage(): string {
    return this.link.standing.lineage ?? '';
  }

  /** Where the two may differ, if that is known. */
  get changes(): Bitmap | undefined {
    return this.graph.changes.of(this.pair, this.lineage);
  }

  async bytesBehind(): Promise<number | undefined> {
    const [asked, { changes }] = [now(), this];
    const bytes = changes && (await bytesIn(this.graph.daemon, changes));
    if (bytes === 0) this.levelAt = asked;
    return bytes;
  }

  /** Makes the target an image of this moment. The writer does not wait for it: old data is set aside on this node. */
  async pass(watcher: Watcher): Promise<void> {
    const { graph, link, changes } = this;
    await using next = await graph.changes.begin();
    let asOf: string;
    {
      const scratch = await graph.image.scratch(graph.size);
      await using _ = { [Symbol.asyncDispose]: () => scratch.close() };
      await using aside = await graph.add(fileNode(scratch, { cache: { 'no-flush': true } }));
      await using view = await graph.view(aside.name);
      const bytes = changes ? await bytesIn(graph.daemon, changes) : (await graph.image.measure()).allocated;
      await link.ask('open', { purpose: 'copy', size: graph.size, bytes });
      if (changes) {
        using target = await link.client();
        await graph.send(view, changes, target, watcher);
      } else {
        await using target = await link.node();
        await graph.copy(view.name, target.name, undefined, watcher);
      }
      asOf = view.asOf;
    }
    await link.ask('seal', { asOf });
    await next.keep(this.pair, this.lineage);
  }

  /** Brings the target level, calls `onLevel`, and sends it every write until `watcher.signal` aborts. */
  async mirror(watcher: Watcher, onLevel: () => Promise<void>): Promise<void> {
    const { graph, link } = this;
    // The first is never skipped: it gives the target the volume's size. Against a writer that is faster than the
    // priority allows, the limit is lifted, since the target is not whole while the live mirror catches up.
    const unlimited = { ...watcher, bytesPerSecond: () => 0 };
    for (let passes = 0; passes === 0 || (passes < 2 * LIMITED_PASSES && !(await this.isClose())); passes++)
      await this.pass(passes < LIMITED_PASSES ? watcher : unlimited);
    await link.ask('open', { purpose: 'live', size: graph.size, bytes: 0 });
    {
      await using source = await graph.guard();
      await using remote = await link.node();
      await using target = await graph.shield(remote);
      const live = {
        device: TOP,
        target: target.name,
        sync: 'none',
        'copy-mode': 'write-blocking',
        'on-target-error': 'ignore',
      };
      await using job = await BlockJob.start(graph.daemon, 'blockdev-mirror', live);
      await this.catchUp(unlimited);
      await link.ask('seal', { asOf: await this.checkpoint(job, source, target), live: true });
      await onLevel();
      do {
        await pause(CHECKPOINT_MS, watcher.signal);
        await this.checkpoint(job, source, target);
      } while (!watcher.signal.aborted);
    }
    await link.ask('seal', { asOf: this.levelAt ?? '' });
  }

  /** It lasts no longer than the link. Clients read it from the volume's socket as `name`. */
  async snapshot(name: string): Promise<Snapshot> {
    const { graph, link } = this;
    const id = uniqueName('export');
    await graph.changes.forget(this.pair);
    await link.ask('open', { purpose: 'store', size: graph.size, bytes: 0 });
    await using next = await graph.changes.begin();
    await using stack = new Stack();
    const store = stack.use(await link.node());
    const view = stack.use(await graph.view(store.name));
    await graph.daemon.export(id, view.name, name);
    stack.defer(() => graph.daemon.unexport(id, 'hard').catch(() => {}));
    await next.keep(this.pair, this.lineage);
    return { view, ...stack.keep() };
  }

  /** Copies into a snapshot's store all that it lacks, so that it needs the volume no more. */
  async complete(snapshot: Snapshot, watcher: Watcher): Promise<void> {
    const { graph, link } = this;
    {
      await using target = await link.node();
      // A mirror job takes only a node that has no other above it, and moves that node's export onto its own filter.
      await using source = await graph.add({ driver: 'raw', file: snapshot.view.name });
      await graph.copy(source.name, target.name, undefined, watcher);
    }
    await snapshot[Symbol.asyncDispose]();
    await link.ask('seal', { asOf: snapshot.view.asOf });
  }

  /** A store has only what was overwritten, so a Restore from it must read exactly that, and from its disk. */
  async narrowTo({ view }: Snapshot): Promise<void> {
    await using exact = await this.graph.changes.begin(view.stored);
    await this.link.ask('flush', {});
    await exact.keep(this.pair, this.lineage);
  }

  /** Copies the target back over a volume that is held. */
  async restore(watcher: Watcher, snapshot?: Snapshot): Promise<void> {
    const { graph, link, changes } = this;
    if (!snapshot) await link.ask('open', { purpose: 'read', size: graph.size, bytes: 0 });
    await using source = await link.node({ readOnly: true });
    await graph.copy(source.name, TOP, changes, watcher);
    await graph.image.file.datasync();
  }

  /** After a Restore the two are the same. */
  async forgetChanges(): Promise<void> {
    await (await this.graph.changes.begin()).keep(this.pair, this.lineage);
  }

  private async isClose(): Promise<boolean> {
    return ((await this.bytesBehind()) ?? Infinity) <= JOINING_BYTES;
  }

  /** Sends what changed before the live mirror began. In the other order, writes would be lost. */
  private async catchUp(watcher: Watcher): Promise<void> {
    const { graph, changes } = this;
    if (!changes) throw new Error('The record of changes is lost');
    await using remote = await this.link.node();
    await using target = await graph.shield(remote);
    await graph.copy(BASE, target.name, changes, watcher);
    target.check();
  }

  /** Forgets the changes that the live mirror is known to have sent. */
  private async checkpoint(mirror: BlockJob, ...ends: Quorum[]): Promise<string> {
    const { graph } = this;
    const asOf = now();
    const written = this.changes && (await bytesIn(graph.daemon, this.changes));
    await using next = written === 0 ? undefined : await graph.changes.begin();
    if (next) await graph.drain();
    await mirror.check();
    for (const end of ends) end.check();
    this.link.signal.throwIfAborted();
    await next?.keep(this.pair, this.lineage);
    return (this.levelAt = asOf);
  }
}
