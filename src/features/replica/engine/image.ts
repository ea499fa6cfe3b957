import { constants } from 'node:fs';
import { type FileHandle, lstat, lutimes, open, rm, statfs } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { codeOf, removeDurably, writeDurably } from '../../../host/atomic-file.ts';
import { entryOf, identityOf, openDirectory } from '../../../host/confined-path.ts';
import { type Destination, O_TMPFILE } from '../../../host/output.ts';
import { handedOver, run } from '../../../host/program.ts';
import { openFileIn } from '../../../host/shelf.ts';
import { parseStored } from '../../../host/stored-format.ts';

/** What a target holds. It lies beside the image, so it outlasts the replica and the node's state. */
export interface Label {
  version: 1;
  /** The identities of the image, and of the source that it copies. */
  image: string;
  source: string;
  /** A record of changes is good only against the lineage that it was begun for. */
  lineage: string;
  /** The moment of the source that the image is a whole copy of. Absent while it is none. */
  asOf?: string;
  /** A whole stage waits to be merged in, which will make the image a copy of this moment. */
  staged?: string;
  /** It does not follow its source, so nothing overwrites it unasked. */
  atRest?: boolean;
  /** It holds only what a delta snapshot's source has overwritten. */
  store?: boolean;
  /** The image as we left it. Absent while we write. */
  stamp?: string;
}

const LONGEST_LABEL = 4096;
const EXTENDED_L2 = 16n;
const NEW_FILE = constants.O_RDWR | constants.O_CREAT | constants.O_EXCL;

function absent(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT') throw error;
  return undefined;
}

/** A raw image in a pool, with the files that we keep beside it. No link is followed on the way to any of them. */
export class Image {
  private constructor(
    private readonly directory: FileHandle,
    private readonly name: string,
    readonly file: FileHandle,
    readonly identity: string,
  ) {}

  /** Nothing, if it is absent. */
  static find(where: Destination): Promise<Image | undefined> {
    return Image.open(where, false).catch(absent);
  }

  static create(where: Destination): Promise<Image> {
    return Image.open(where, true);
  }

  private static async open({ root, path }: Destination, make: boolean): Promise<Image> {
    const [directory, name] = [await openDirectory(root, dirname(path), { make }), basename(path)];
    try {
      const file = await (make ? open(entryOf(directory, name), NEW_FILE, 0o600) : openFileIn(directory, name, 'r+'));
      if (make) await directory.sync();
      return new Image(directory, name, file, identityOf(await file.stat({ bigint: true })));
    } catch (error) {
      await directory.close();
      throw error;
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all([this.file.close(), this.directory.close()]);
  }

  get labelName(): string {
    return `.${this.name}.replica.json`;
  }

  private get stageName(): string {
    return `.${this.name}.stage.qcow2`;
  }

  async measure(): Promise<{ size: number; allocated: number; stamp: string }> {
    const { size, blocks, mtimeNs } = await this.file.stat({ bigint: true });
    return { size: Number(size), allocated: Math.min(Number(size), 512 * Number(blocks)), stamp: `${size}:${mtimeNs}` };
  }

  async isInPlace(): Promise<boolean> {
    const found = await lstat(entryOf(this.directory, this.name), { bigint: true }).catch(absent);
    return found !== undefined && identityOf(found) === this.identity;
  }

  async freeBytes(): Promise<number> {
    const { bavail, bsize } = await statfs(entryOf(this.directory, '.'));
    return bavail * bsize;
  }

  async resize(size: number): Promise<void> {
    if ((await this.measure()).size === size) return;
    await this.file.truncate(size);
    await this.file.sync();
  }

  /** It skips holes, and stops at the first byte that is not zero. */
  async isBlank(): Promise<boolean> {
    if ((await this.measure()).size === 0) return true;
    const compare = ['qemu-img', 'compare', '-U', '-f', 'raw', '-F', 'raw', handedOver(0), '/dev/null'];
    return run(compare, { files: [this.file] }).then(
      () => true,
      () => false,
    );
  }

  /** A file with no name on the image's disk, which is gone once it is closed. */
  async scratch(size: number): Promise<FileHandle> {
    const file = await open(entryOf(this.directory, '.'), O_TMPFILE | constants.O_RDWR, 0o600);
    await file.truncate(size).catch((error: unknown) => file.close().then(() => Promise.reject(error)));
    return file;
  }

  /** One that was left by an earlier image of this name says nothing of this one. */
  async label(): Promise<Label | undefined> {
    const file = await openFileIn(this.directory, this.labelName).catch(absent);
    if (!file) return undefined;
    const { buffer, bytesRead } = await file.read(Buffer.alloc(LONGEST_LABEL)).finally(() => file.close());
    const label = parseStored<Label>(buffer.toString('utf8', 0, bytesRead), this.labelName, 1);
    return label.image === this.identity ? label : undefined;
  }

  async setLabel(label: Label): Promise<void> {
    await writeDurably(entryOf(this.directory, this.labelName), JSON.stringify(label));
  }

  /** Says that we may still be writing. It hangs with the file system. */
  async touchLabel(): Promise<void> {
    await lutimes(entryOf(this.directory, this.labelName), new Date(), new Date()).catch(absent);
  }

  /** How long after the label was last written or touched the image was written. */
  async writtenAfterLabelMs(): Promise<number> {
    return (await this.file.stat()).mtimeMs - (await lstat(entryOf(this.directory, this.labelName))).mtimeMs;
  }

  async removeLabel(): Promise<void> {
    await this.removeStage();
    await removeDurably(entryOf(this.directory, this.labelName));
  }

  /** An empty overlay, to gather a copy in until it is whole. */
  async newStage(size: number): Promise<FileHandle> {
    await this.removeStage();
    const stage = await open(entryOf(this.directory, this.stageName), NEW_FILE, 0o600);
    // With subclusters of 4 KiB, a small change takes no more room than it has.
    const format = '-f qcow2 -o cluster_size=128k,extended_l2=on -u -b none -F raw'.split(' ');
    const create = ['qemu-img', 'create', ...format, handedOver(0), `${size}`];
    await run(create, { files: [stage] }).catch((error: unknown) => stage.close().then(() => Promise.reject(error)));
    return stage;
  }

  /** Doing it twice does no harm, so it can be done again after a crash. */
  async mergeStage(): Promise<void> {
    const stage = await openFileIn(this.directory, this.stageName, 'r+');
    try {
      // These are qcow2's "incompatible features". One of them would make QEMU open a file that the header names.
      const { buffer } = await stage.read(Buffer.alloc(8), 0, 8, 72);
      if (buffer.readBigUInt64BE() !== EXTENDED_L2) throw new Error(`${this.stageName} is not as we wrote it`);
      const file = (index: number): object => ({ driver: 'file', filename: handedOver(index), discard: 'unmap' });
      const chain = { driver: 'qcow2', file: file(0), backing: { driver: 'raw', file: file(1), discard: 'unmap' } };
      await run(['qemu-img', 'commit', '-d', `json:${JSON.stringify(chain)}`], { files: [stage, this.file] });
      await this.file.datasync();
    } finally {
      await stage.close();
    }
  }

  removeStage(): Promise<void> {
    return rm(entryOf(this.directory, this.stageName), { force: true });
  }

  async remove(): Promise<void> {
    await rm(entryOf(this.directory, this.name), { force: true });
    await this.removeLabel();
  }
}
