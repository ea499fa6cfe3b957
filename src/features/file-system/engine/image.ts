import { constants, type Stats } from 'node:fs';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { messageOf, type Outcome, stalled, Trouble, waiting } from '../../../cim/outcome.ts';
import { formatBytes } from '../../../cim/units.ts';
import { codeOf } from '../../../host/atomic-file.ts';
import { entryOf, identityOf, openDirectory } from '../../../host/confined-path.ts';
import type { Mount } from '../../../host/mounts.ts';
import { type Destination, Output } from '../../../host/output.ts';
import { handedOver, run } from '../../../host/program.ts';
import type { Recipe } from '../schema.ts';
import { type Medium } from './medium.ts';
import type { Known } from './records.ts';
import { IMAGE_OPTIONS, mkfsCommand, type Signature, signaturesOn } from './tools.ts';

const ROOTS_ALONE = { mode: 0o600, uid: 0, gid: 0 } as Stats;

async function openImage({ root, path }: Destination): Promise<FileHandle | undefined> {
  try {
    await using parent = await openDirectory(root, dirname(path));
    const file = await open(
      entryOf(parent, basename(path)),
      constants.O_RDWR | constants.O_NOFOLLOW | constants.O_NONBLOCK,
    );
    if ((await file.stat()).isFile()) return file;
    await file.close();
    throw new Trouble(stalled('InvalidParameter', `${path} is not a plain file. Name another.`));
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

async function requireSpace(where: Destination, needed: number, why = ''): Promise<void> {
  const output = await Output.begin(where);
  const free = await output.freeBytes().finally(() => output.close());
  if (needed <= free) return;
  const message = `The pool has ${formatBytes(free)} free, and the image needs ${formatBytes(needed)} more${why}. Free some space, or set a smaller size.`;
  throw new Trouble(waiting('Failed', message));
}

/** Space is taken at once, since a file system whose writes fail beneath it loses data. ZFS and some others cannot do that. */
async function reserve(file: FileHandle, size: number): Promise<void> {
  const { size: old } = await file.stat();
  try {
    await run(['fallocate', '--length', `${size}`, handedOver(0)], { files: [file] });
  } catch (error) {
    const unable = /not supported/.test(messageOf(error));
    await file.truncate(unable ? size : old);
    if (!unable) throw error;
  }
  await file.sync();
}

/** A file in a pool, mounted through a loop device that goes with the mount. */
export class Image implements Medium {
  readonly name: string;
  readonly toAdopt = ", and have an administrator set the pool's allowForeignFileSystems";

  private constructor(
    private readonly where: Destination,
    private readonly recipe: Recipe,
    private readonly holder: string,
    private file?: FileHandle,
  ) {
    this.name = `The image ${where.path}`;
  }

  static async open(where: Destination, recipe: Recipe, holder: string): Promise<Image> {
    return new Image(where, recipe, holder, await openImage(where));
  }

  async size(): Promise<number> {
    return (await this.file?.stat())?.size ?? 0;
  }

  async key(file = this.file): Promise<string | undefined> {
    return file && `image ${identityOf(await file.stat({ bigint: true }))} ${this.where.path}`;
  }

  /** Nobody can set it, and every write, link and rename changes it. */
  async stamp(): Promise<string> {
    return `${(await this.file?.stat({ bigint: true }))?.ctimeNs}`;
  }

  async signatures(): Promise<Signature[]> {
    return this.file ? signaturesOn(handedOver(0), { files: [this.file] }) : [];
  }

  /** Whoever made a file may still have it open, so none that exists is formatted in place. */
  async isBlank(): Promise<boolean> {
    return !this.file;
  }

  /** The kernel trusts what it mounts. While a resource has an image, nothing of a tenant's can write to it. */
  async isTrusted({ holder, stamp }: Known): Promise<boolean> {
    return holder === this.holder || (!holder && stamp === (await this.stamp()));
  }

  async isBehind({ source }: Mount): Promise<boolean> {
    if (!this.file || !/^\/dev\/loop\d+$/.test(source)) return false;
    const inode = await run(['losetup', '--list', '--noheadings', '--output', 'BACK-INO', source]);
    return inode.trim() === `${(await this.file.stat({ bigint: true })).ino}`;
  }

  async obstacle(): Promise<Outcome | undefined> {
    return undefined;
  }

  requireRoom(): Promise<void> {
    return requireSpace(
      this.where,
      this.recipe.firstSize ?? 0,
      this.file && ', since the old one is kept until the new is whole',
    );
  }

  async format(uuid: string, remember: Parameters<Medium['format']>[1]): Promise<void> {
    const size = this.recipe.firstSize ?? 0;
    const output = await Output.begin(this.where);
    try {
      const draft = await output.create();
      await reserve(draft, size);
      await run([...mkfsCommand(this.recipe, uuid, size), handedOver(0)], { files: [draft] });
      // mkfs zeroes by punching holes.
      await reserve(draft, size);
      await remember((await this.key(draft)) ?? '', 'New');
      if (!this.file && (this.file = await openImage(this.where)))
        throw new Error(`${this.where.path} has just appeared`);
      await output.replace(draft, ROOTS_ALONE);
    } finally {
      await output.close();
    }
    await this.file?.close();
    this.file = await openImage(this.where);
  }

  async mount(options: string[], at: string): Promise<void> {
    await run(['mount', '--no-canonicalize', ...options, '-o', IMAGE_OPTIONS[this.recipe.type], handedOver(0), at], {
      files: this.file && [this.file],
    });
  }

  async extend({ source }: Mount, filled?: number): Promise<Outcome | undefined> {
    const [now, { size = now }] = [await this.size(), this.recipe];
    if (this.file && size > now) {
      await requireSpace(this.where, size - now);
      await reserve(this.file, size);
    }
    if (Math.max(size, now) !== filled) await run(['losetup', '--set-capacity', source]);
    if (size >= now) return undefined;
    return stalled(
      'InvalidParameter',
      `The image has ${formatBytes(now)}, and never shrinks. It stays mounted. Set size to ${Math.ceil(now / 2 ** 20)}Mi or more.`,
    );
  }

  /** ext4 punches holes as it grows. */
  async fillHoles(): Promise<void> {
    if (this.file) await reserve(this.file, await this.size());
  }

  async remove(): Promise<void> {
    await using parent = await openDirectory(this.where.root, dirname(this.where.path));
    await unlink(entryOf(parent, basename(this.where.path)));
    await parent.sync();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.file?.close();
  }
}
