import type { FileHandle } from 'node:fs/promises';
import { join } from 'node:path';
import type { Work } from '../../../agent/jobs/work.ts';
import { JobError } from '../../../cim/job.ts';
import { Nbd } from '../../../host/nbd.ts';
import { finished, handedOver, start } from '../../../host/program.ts';
import type { LocalShelf } from '../../../host/shelf.ts';
import { pause } from '../../../kube/backoff.ts';
import { checkQcow2, type Image, nameOf, stack, ZSTD } from '../images.ts';
import { diskFile, type Export } from '../manifest.ts';
import { CLUSTER, copyChanges, isDirty, mayHoldData, type Range, rangesOf, sizeOfRanges } from './changes.ts';
import { changesOf, type Moment } from './moment.ts';

const ALLOCATION = 'base:allocation';

/** One disk's differences from the same disk in an earlier export. */
export class Increment {
  private readonly closers: (() => unknown)[] = [];
  private source?: Nbd;
  private base?: Nbd;
  private baseIsUnchanged = async (): Promise<void> => {};

  /** @param socketFolder Somewhere private. */
  constructor(
    private readonly target: string,
    private readonly socketFolder: string,
    private readonly work: Work,
  ) {}

  get tracked(): boolean {
    return !this.base;
  }

  /** Opens both sides, or only the source if its changes are known, and returns how many bytes must be read. */
  async open(
    moment: Moment,
    image: Image,
    tracked: boolean,
    base: { pool: LocalShelf; layers: Export[] },
  ): Promise<number> {
    const context = tracked ? `qemu:dirty-bitmap:${changesOf(this.target)}` : ALLOCATION;
    this.source = moment.socket
      ? await this.connect(moment.socket, this.target, context)
      : await this.serve(image, '--read-only');
    if (!tracked)
      this.base = await this.serve(stack('qcow2', await this.openLayers(base.pool, base.layers)), '--read-only');
    return sizeOfRanges(this.ranges());
  }

  /** @param backing The base's file, from the new export's directory. */
  async write(file: FileHandle, backing: string, compress: boolean): Promise<void> {
    const { source, base, work } = this;
    if (!source) throw new Error('The increment is not open');
    await work.run(
      [
        'qemu-img',
        'create',
        '-q',
        '-f',
        'qcow2',
        ...(compress ? ZSTD : []),
        '-u',
        '-F',
        'qcow2',
        '-b',
        backing,
        handedOver(0),
        `${source.size}`,
      ],
      { files: [file] },
    );
    // QEMU's compressing filter takes only disks of whole clusters.
    const plain = stack('qcow2', [file]);
    const target = await this.serve(
      compress && source.size % CLUSTER === 0
        ? { ...plain, options: { driver: 'compress', file: plain.options } }
        : plain,
      '--cache=writeback',
    );
    await copyChanges(this.ranges(), { source, base, target }, work);
    await target.flush();
    await this.close();
  }

  async close(): Promise<void> {
    const check = this.baseIsUnchanged();
    this.baseIsUnchanged = async () => {};
    await check.finally(async () => {
      for (const close of this.closers.splice(0).toReversed()) await close();
    });
  }

  private ranges(): AsyncIterable<Range> {
    const disks = [this.source, this.base].filter((disk) => disk !== undefined);
    return rangesOf(disks, this.source?.size ?? 0, this.base ? mayHoldData : isDirty);
  }

  /** A tenant may be able to write these files. One that changes after its header was checked voids the export. */
  private async openLayers(pool: LocalShelf, layers: Export[]): Promise<FileHandle[]> {
    const files: FileHandle[] = [];
    this.closers.push(() => Promise.all(files.map((file) => file.close())));
    const paths = layers.map(({ directory }) => join(directory, diskFile(this.target)));
    for (const path of paths) files.push(await pool.open(path));
    const state = async (): Promise<string> =>
      (await Promise.all(files.map((file) => file.stat({ bigint: true })))).map(({ ctimeNs }) => ctimeNs).join();
    const before = await state();
    // Longer than a tick of the file system's clock, so that any later write shows.
    await pause(20);
    for (const [i, file] of files.entries()) await checkQcow2(file, paths[i] ?? '', { mayHaveBacking: true });
    this.baseIsUnchanged = async () => {
      if ((await state()) !== before)
        throw new JobError('InUse', `${paths[0]} or its base was changed during the export. Create the job again.`);
    };
    return files;
  }

  private async connect(socket: string, name: string, context: string): Promise<Nbd> {
    const nbd = await Nbd.open(socket, name, context, this.work.signal);
    this.closers.push(() => nbd.close());
    return nbd;
  }

  private async serve(image: Image, mode: string): Promise<Nbd> {
    const socket = join(this.socketFolder, `nbd-${crypto.randomUUID().slice(0, 8)}`);
    const command = ['qemu-nbd', `--socket=${socket}`, mode, nameOf(image)];
    const child = start(command, image);
    const ended = finished(child, command).then(() => Promise.reject(new Error('qemu-nbd ended early')));
    ended.catch(() => {});
    this.closers.push(() => (child.kill(), ended.catch(() => {})));
    for (;;) {
      const nbd = await this.connect(socket, '', ALLOCATION).catch(() => undefined);
      if (nbd) return nbd;
      await Promise.race([ended, pause(10)]);
      await this.work.pace();
    }
  }
}
