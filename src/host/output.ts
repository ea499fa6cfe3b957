import { constants, type Stats } from 'node:fs';
import { type FileHandle, lstat, mkdir, open, rename, statfs } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { codeOf } from './atomic-file.ts';
import { DIRECTORY, entryOf, openDirectory } from './confined-path.ts';
import { handedOver, run } from './program.ts';
import { sha256 } from './digest.ts';

export const O_TMPFILE = 0o20000000 | constants.O_DIRECTORY;

/** Where a job's result goes: `path`, as `locate` gave it, under `root`. */
export interface Destination {
  root: string;
  path: string;
}

function draftName({ path }: Destination): string {
  return `.cim-${sha256(path, 16)}.partial`;
}

/**
 * A directory in the making. Its files have no names until it is whole, so nobody can tamper with them, and a crash
 * takes them with it.
 */
export class Output {
  private readonly files = new Set<FileHandle>();

  private constructor(
    private readonly destination: Destination,
    private readonly parent: FileHandle,
  ) {}

  static async begin(destination: Destination): Promise<Output> {
    return new Output(destination, await openDirectory(destination.root, dirname(destination.path), { make: true }));
  }

  /** Removes the draft that a crash or a failure left. */
  static async discard(destination: Destination): Promise<void> {
    const parent = await openDirectory(destination.root, dirname(destination.path)).catch(unlessGone);
    if (!parent) return;
    try {
      if (!(await lstat(entryOf(parent, draftName(destination))).catch(unlessGone))) return;
      // Unlike Node.js, rm cannot be led astray by a link that is swapped in while it works.
      await run(['rm', '--recursive', '--force', '--one-file-system', `${handedOver(0)}/${draftName(destination)}`], {
        files: [parent],
      });
    } finally {
      await parent.close();
    }
  }

  static async inodeAt({ path }: Destination): Promise<string> {
    return `${(await lstat(path, { bigint: true }).catch(unlessGone))?.ino}`;
  }

  async freeBytes(): Promise<number> {
    const { bavail, bsize } = await statfs(entryOf(this.parent, '.'));
    return bavail * bsize;
  }

  async create(content?: string | Buffer): Promise<FileHandle> {
    const file = await open(entryOf(this.parent, '.'), O_TMPFILE | constants.O_RDWR, 0o600);
    this.files.add(file);
    if (content !== undefined) await file.writeFile(content);
    return file;
  }

  /** Frees a file that is not to be published. */
  async drop(file: FileHandle): Promise<void> {
    this.files.delete(file);
    await file.close();
  }

  /** An empty directory under a hidden name, for a result that is a tree. */
  async openDraft(): Promise<FileHandle> {
    await Output.discard(this.destination);
    await mkdir(this.draftPath, 0o700);
    const draft = await open(this.draftPath, DIRECTORY);
    this.files.add(draft);
    return draft;
  }

  /** Gives the files their names and the directory its own, once all is on disk. Returns false if that name is taken. */
  async publish(files: Map<string, FileHandle>, mode: number): Promise<boolean> {
    const draft = await this.openDraft();
    await Promise.all([...files].map(([name, file]) => file.chmod(mode).then(() => link(file, draft, name))));
    return this.putInPlace(draft);
  }

  /** The same for a draft that the caller has filled. */
  async publishTree(draft: FileHandle): Promise<boolean> {
    await run(['sync', '--file-system', handedOver(0)], { files: [draft] });
    return this.putInPlace(draft);
  }

  /** The same for a result that is one file. */
  async publishFile(file: FileHandle, mode: number): Promise<boolean> {
    const name = basename(this.destination.path);
    await file.chmod(mode);
    await file.sync();
    try {
      await link(file, this.parent, name);
    } catch (error) {
      if (await lstat(entryOf(this.parent, name)).catch(unlessGone)) return false;
      throw error;
    }
    await this.parent.sync();
    return true;
  }

  /** Makes a single file the destination, in the place of any that is there, whose owner and mode it takes. */
  async replace(file: FileHandle, old?: Stats): Promise<void> {
    await Output.discard(this.destination);
    await file.chmod(old ? old.mode & 0o777 : 0o644);
    await link(file, this.parent, draftName(this.destination));
    if (old) await file.chown(old.uid, old.gid);
    await rename(this.draftPath, entryOf(this.parent, basename(this.destination.path)));
    await this.parent.sync();
  }

  private get draftPath(): string {
    return entryOf(this.parent, draftName(this.destination));
  }

  private async putInPlace(draft: FileHandle): Promise<boolean> {
    await draft.chmod(0o755);
    await draft.sync();
    try {
      await rename(this.draftPath, entryOf(this.parent, basename(this.destination.path)));
    } catch (error) {
      if (['ENOTEMPTY', 'EEXIST', 'ENOTDIR', 'EBUSY'].includes(codeOf(error) ?? '')) return false;
      throw error;
    }
    await this.parent.sync();
    return true;
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.parent, ...this.files].map((file) => file.close()));
  }
}

/** Node.js cannot link a file that has no name. */
async function link(file: FileHandle, directory: FileHandle, name: string): Promise<void> {
  await run(['ln', '--logical', '--no-target-directory', handedOver(0), `${handedOver(1)}/${name}`], {
    files: [file, directory],
  });
  await file.sync();
}

function unlessGone(error: unknown): undefined {
  if (['ENOENT', 'ENOTDIR', 'ELOOP'].includes(codeOf(error) ?? '')) return undefined;
  throw error;
}
