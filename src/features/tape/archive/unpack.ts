import { type FileHandle, lchown, link, lutimes, open, symlink, unlink } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { Header } from 'tar/header';
import { writeAll } from '../../../agent/jobs/copy.ts';
import type { Work } from '../../../agent/jobs/work.ts';
import { codeOf } from '../../../host/atomic-file.ts';
import type { ByteReader } from '../../../host/byte-reader.ts';
import { entryOf, openDirectory } from '../../../host/confined-path.ts';
import { CHUNK, piecesOf } from '../../../host/shelf.ts';
import { BLOCK, decodeHeader, type Extension, extensionOf, padded } from '../../../host/tar-format.ts';
import type { Entries } from './schema.ts';
import type { Selection } from './selection.ts';

/** A fault in the archive, as opposed to one in the pool. */
export class BadArchive extends Error {}

interface Entry {
  path: string;
  type: string;
  size: number;
  linkpath: string;
  mode: number;
  uid: number;
  gid: number;
  mtime: Date;
}

const MOST_EXTENSION = 2 ** 20;
const LONGEST_NAME = 4096;
const FILES = ['File', 'OldFile', 'ContiguousFile'];

function entryIn({
  path = '',
  type,
  size = 0,
  linkpath = '',
  mode = 0o644,
  uid = 0,
  gid = 0,
  mtime = new Date(0),
}: Header): Entry {
  return { path, type, size, linkpath, mode, uid, gid, mtime };
}

/** A name as a path under the root, which is empty for the root itself. */
function confined(name: string): string {
  if (name.length > LONGEST_NAME)
    throw new BadArchive(`an entry's name has over ${LONGEST_NAME} characters. Restore it with tar.`);
  const steps = name.split('/').filter((step) => step !== '' && step !== '.');
  if (name.startsWith('/') || steps.includes('..'))
    throw new BadArchive(
      `the entry ${JSON.stringify(name)} leaves the pool. Leave it out with a "!" glob, or restore it with tar.`,
    );
  return steps.join('/');
}

/** Unpacks a tar stream into a directory that is still a draft. No link in it is ever followed. */
export class Unpacker {
  private readonly counts = { entries: 0, skipped: 0 };
  private readonly directories: Entry[] = [];
  private readonly buffer = Buffer.allocUnsafeSlow(CHUNK);
  private readonly root: string;

  constructor(
    private readonly stream: ByteReader,
    draft: FileHandle,
    private readonly selection: Selection,
    private readonly work: Work,
  ) {
    this.root = entryOf(draft, '.');
  }

  async run(): Promise<Entries> {
    for (let entry = await this.next(); entry; entry = await this.next()) {
      const chosen = this.selection.has(join('/', entry.path).slice(1).replace(/\/$/, '') || '.');
      const unread = chosen
        ? await this.restore({ ...entry, path: confined(entry.path) }).catch((error: unknown) =>
            this.explain(entry, error),
          )
        : entry.size;
      await this.pass(unread + padded(entry.size) - entry.size);
    }
    // Last, since making its entries changes a directory's time, and deepest first, since its mode may shut us out.
    for (const entry of new Map(this.directories.map((one) => [one.path, one] as const).toReversed()).values()) {
      await this.inside(entry.path, (directory) => this.stamp(directory, entry, 0o3777));
    }
    return this.counts;
  }

  private async next(): Promise<Entry | undefined> {
    for (let extension: Extension = {}; ;) {
      const header = decodeHeader(await this.stream.read(BLOCK));
      if (header?.nullBlock) return undefined;
      if (!header?.cksumValid)
        throw new BadArchive('this is not a tar archive, or it is damaged. Check fileNumber, which counts from 0.');
      const entry = entryIn(header);
      const { type, size } = entry;
      const more =
        size <= MOST_EXTENSION
          ? await extensionOf(header, async () => (await this.stream.read(padded(size))).subarray(0, size))
          : undefined;
      if (more?.sparse || type === 'SparseFile')
        throw new BadArchive("it has a sparse file in one of GNU tar's forms. Restore it with tar.");
      if (!more) return { ...entry, ...extension };
      extension = { ...extension, ...more };
    }
  }

  /** Returns how much of the entry's data it has not read. */
  private async restore(entry: Entry): Promise<number> {
    const { path, type, size } = entry;
    const known = [...FILES, 'Directory', 'SymbolicLink', 'Link'].includes(type);
    if (path === '') return size;
    // Two such names could come out as one.
    if (`${path}${entry.linkpath}`.includes('\uFFFD'))
      throw new BadArchive(
        `the name of the entry ${JSON.stringify(path)} is not UTF-8. Leave it out with a "!" glob, or restore it with tar.`,
      );
    this.counts[known ? 'entries' : 'skipped']++;
    if (type === 'Directory') {
      await this.inside(path, async () => void this.directories.push({ ...entry, linkpath: '' }));
    } else if (known) {
      await this.inside(dirname(path), (parent) => this.create(entryOf(parent, basename(path)), entry));
    }
    return FILES.includes(type) ? 0 : size;
  }

  private async create(name: string, entry: Entry): Promise<void> {
    const { type, linkpath, uid, gid, mtime } = entry;
    // A later entry of the same name takes the place of an earlier one.
    await unlink(name).catch((error: unknown) => (codeOf(error) === 'ENOENT' ? undefined : Promise.reject(error)));
    if (type === 'Link')
      return this.inside(dirname(confined(linkpath)), (parent) => link(entryOf(parent, basename(linkpath)), name));
    if (type === 'SymbolicLink')
      return symlink(linkpath, name)
        .then(() => lutimes(name, mtime, mtime))
        .then(() => lchown(name, uid, gid));
    const file = await open(name, 'wx', 0o600);
    try {
      for (let at = 0; at < entry.size; await this.work.pace()) {
        for (const piece of piecesOf(
          await this.stream.fill(this.buffer.subarray(0, Math.min(CHUNK, entry.size - at))),
        )) {
          at += typeof piece === 'number' ? piece : await writeAll(file, piece, at).then(() => piece.length);
        }
      }
      await file.truncate(entry.size);
      // An archive is a tenant's, so no file in it becomes setuid or setgid.
      await this.stamp(file, entry, 0o777);
    } finally {
      await file.close();
    }
  }

  /** The owner comes last, since only an owner may set the rest. */
  private async stamp(file: FileHandle, { mode, mtime, uid, gid }: Entry, mask: number): Promise<void> {
    await file.chmod(mode & mask);
    await file.utimes(mtime, mtime);
    await file.chown(uid, gid);
  }

  private async inside(path: string, use: (directory: FileHandle) => Promise<void>): Promise<void> {
    const directory = await openDirectory(this.root, join(this.root, path), { make: true });
    await use(directory).finally(() => directory.close());
  }

  private async pass(bytes: number): Promise<void> {
    for (let left = bytes; left > 0; left -= CHUNK)
      await this.stream.fill(this.buffer.subarray(0, Math.min(CHUNK, left)));
  }

  private explain({ path, type }: Entry, error: unknown): never {
    const named = `the entry ${JSON.stringify(path)}`;
    const code = codeOf(error);
    if (code === 'ENOTDIR' || code === 'ELOOP')
      throw new BadArchive(
        `${named} leads through a link or a file, and so may leave the pool. Leave it out with a "!" glob.`,
      );
    throw code === 'ENOENT' && type === 'Link'
      ? new BadArchive(`${named} is a hard link to a file that is not restored. Choose that file too.`)
      : error;
  }
}
