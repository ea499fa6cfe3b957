import { run } from '../../../host/program.ts';
import type { Daemon } from './daemon.ts';
import { uniqueName } from './unit.ts';

export interface Bitmap {
  node: string;
  name: string;
}

/** The unit in which QEMU's backup job and its copy-before-write filter copy. */
const CLUSTER = 2 ** 16;
/** Up to this size a bitmap of 4 KiB pages takes at most 32 MiB. */
const FINELY_TRACKED = 2 ** 40;

export async function addBitmap(daemon: Daemon, node: string, from?: Bitmap, granularity = CLUSTER): Promise<Bitmap> {
  const bitmap = { node, name: uniqueName('b') };
  await daemon.call('block-dirty-bitmap-add', { ...bitmap, granularity });
  if (from) await daemon.call('block-dirty-bitmap-merge', { node, target: bitmap.name, bitmaps: [from] });
  return bitmap;
}

export async function bytesIn(daemon: Daemon, { node, name }: Bitmap): Promise<number> {
  type Nodes = { 'node-name': string; 'dirty-bitmaps'?: { name?: string; count: number }[] }[];
  const nodes = await daemon.call<Nodes>('query-named-block-nodes', { flat: true });
  const count = nodes
    .find((one) => one['node-name'] === node)
    ?.['dirty-bitmaps']?.find((one) => one.name === name)?.count;
  if (count === undefined) throw new Error('qemu-storage-daemon has lost a bitmap');
  return count;
}

/** A bitmap that has begun to record. Unless it is kept, it ends with its scope. */
export interface Successor extends AsyncDisposable {
  keep(pair: string, lineage: string): Promise<void>;
}

/**
 * Where a volume may differ from each of its targets. No bitmap is ever cleared: a new one is begun before a copy, and
 * takes the old one's place only when the target has all that came before. So a failure at any step loses nothing.
 */
export class Changes {
  private readonly known = new Map<string, { lineage: string; bitmap: Bitmap }>();

  constructor(
    private readonly daemon: Daemon,
    private readonly node: string,
    private readonly size: () => number,
  ) {}

  get granularity(): number {
    return this.size() <= FINELY_TRACKED ? 4096 : CLUSTER;
  }

  of(pair: string, lineage?: string): Bitmap | undefined {
    const known = this.known.get(pair);
    return lineage === undefined || known?.lineage === lineage ? known?.bitmap : undefined;
  }

  async bytes(pair: string): Promise<number | undefined> {
    const bitmap = this.of(pair);
    return bitmap && bytesIn(this.daemon, bitmap);
  }

  async begin(from?: Bitmap): Promise<Successor> {
    const bitmap = await addBitmap(this.daemon, this.node, from, this.granularity);
    let kept = false;
    return {
      keep: async (pair, lineage) => {
        const old = this.of(pair);
        kept = true;
        this.known.set(pair, { lineage, bitmap });
        await this.remove(old);
      },
      [Symbol.asyncDispose]: () => this.remove(kept ? undefined : bitmap),
    };
  }

  async forget(pair: string): Promise<void> {
    const old = this.of(pair);
    this.known.delete(pair);
    await this.remove(old);
  }

  /** Writes them to an otherwise empty qcow2 file, and returns each pair's lineage. Nothing may write to the volume. */
  async save(file: string): Promise<Record<string, string>> {
    if (this.known.size === 0) return {};
    await run(['qemu-img', 'create', '-f', 'qcow2', file, `${this.size()}`]);
    const saved = [...this.known];
    await this.opened(file, async (node) => {
      for (const [name, { bitmap }] of saved) {
        await this.daemon.call('block-dirty-bitmap-add', {
          node,
          name,
          granularity: this.granularity,
          persistent: true,
        });
        await this.daemon.call('block-dirty-bitmap-merge', { node, target: name, bitmaps: [bitmap] });
      }
    });
    return Object.fromEntries(saved.map(([pair, { lineage }]) => [pair, lineage]));
  }

  async load(file: string, lineages: [pair: string, lineage: string][]): Promise<void> {
    if (lineages.length === 0) return;
    await this.opened(
      file,
      async (node) => {
        for (const [name, lineage] of lineages) await (await this.begin({ node, name })).keep(name, lineage);
      },
      true,
    );
  }

  private async opened(filename: string, use: (node: string) => Promise<void>, readOnly = false): Promise<void> {
    const node = uniqueName('saved');
    await this.daemon.addNode(node, { driver: 'qcow2', 'read-only': readOnly, file: { driver: 'file', filename } });
    await use(node).finally(() => this.daemon.call('blockdev-del', { 'node-name': node }));
  }

  private async remove(bitmap?: Bitmap): Promise<void> {
    if (bitmap) await this.daemon.undo('block-dirty-bitmap-remove', bitmap);
  }
}
