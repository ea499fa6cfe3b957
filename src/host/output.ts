import { createHash } from 'node:crypto';
import { constants } from 'node:fs';
import { type FileHandle, mkdir, open, readdir, rename, rmdir, statfs, unlink } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { codeOf } from './atomic-file.ts';
import { DIRECTORY, entryOf, openDirectory } from './confined-path.ts';
import { handedOver, run } from './program.ts';

const O_TMPFILE = 0o20000000 | constants.O_DIRECTORY;

/** Where a job's result goes: `path`, as `locate` gave it, under `root`. */
export interface Destination {
  root: string;
  path: string;
}

function draftName({ path }: Destination): string {
  return `.cim-${createHash('sha256').update(path).digest('hex').slice(0, 16)}.partial`;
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

  /** Removes what a crash in the midst of `publish` left. */
  static async discard(destination: Destination): Promise<void> {
    const parent = await openDirectory(destination.root, dirname(destination.path)).catch(unlessGone);
    const name = parent && entryOf(parent, draftName(destination));
    const draft = name && (await open(name, DIRECTORY).catch(unlessGone));
    try {
      if (!draft) return;
      // What else has been put there is not ours, and is left.
      for (const entry of await readdir(entryOf(draft, '.'))) await unlink(entryOf(draft, entry)).catch(() => {});
      await rmdir(name).catch(() => {});
    } finally {
      await Promise.all([parent?.close(), draft && draft.close()]);
    }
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

  /** Gives the files their names and the directory its own, once all is on disk. Returns false if that name is taken. */
  async publish(files: Map<string, FileHandle>, mode: number): Promise<boolean> {
    await Promise.all([...files.values()].map((file) => file.chmod(mode)));
    await Output.discard(this.destination);
    const name = entryOf(this.parent, draftName(this.destination));
    await mkdir(name, 0o755);
    const draft = await open(name, DIRECTORY);
    try {
      // Node.js cannot link a file that has no name.
      const link = async ([entry, file]: [string, FileHandle]): Promise<void> => {
        await run(['ln', '--logical', '--no-target-directory', handedOver(0), `${handedOver(1)}/${entry}`], {
          files: [file, draft],
        });
        await file.sync();
      };
      await Promise.all([...files].map(link));
      await draft.sync();
      await rename(name, entryOf(this.parent, basename(this.destination.path)));
      await this.parent.sync();
      return true;
    } catch (error) {
      if (['ENOTEMPTY', 'EEXIST', 'ENOTDIR', 'EBUSY'].includes(codeOf(error) ?? '')) return false;
      throw error;
    } finally {
      await draft.close();
    }
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.parent, ...this.files].map((file) => file.close()));
  }
}

function unlessGone(error: unknown): undefined {
  if (['ENOENT', 'ENOTDIR', 'ELOOP'].includes(codeOf(error) ?? '')) return undefined;
  throw error;
}
