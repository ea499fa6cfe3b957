import { type BigIntStats, constants } from 'node:fs';
import { type FileHandle, lstat, mkdir, open, readlink, rename, rmdir } from 'node:fs/promises';
import { basename, dirname, join, relative } from 'node:path';
import { codeOf } from './atomic-file.ts';
import { sha256 } from './digest.ts';

export type Location =
  | { is: 'Directory'; path: string; /** The same after a reboot, and different for a namesake. */ identity: string }
  | { is: 'Absent'; path: string }
  | { is: 'NotADirectory'; path: string; /** The path goes on past that file. */ beyond?: boolean }
  | { is: 'Outside'; through: '..' | 'a symbolic link' }
  | { is: 'Unresolvable'; why: string };

export interface Ownership {
  uid: number;
  gid: number;
  mode: number;
}

/** The kernel's own limit. */
const MOST_LINKS = 40;

export function isWithin(root: string, path: string): boolean {
  return path === root || path.startsWith(root.endsWith('/') ? root : `${root}/`);
}

/**
 * Follows `path` from `root` without ever looking outside it. The path that it returns has no links in it; whoever
 * uses it must refuse links again, since one may be swapped in at any time. `root` must have none itself.
 */
export async function locate(root: string, path: string): Promise<Location> {
  const steps = path.split('/');
  let here = root;
  let links = 0;
  for (let step = steps.shift(); step !== undefined; step = steps.shift()) {
    here = join(here, step);
    if (!isWithin(root, here)) return { is: 'Outside', through: links > 0 ? 'a symbolic link' : '..' };
    const found = await inspect(here);
    if (typeof found === 'string') return { is: 'Unresolvable', why: found };
    if (!found || found.isDirectory()) continue;
    if (!found.isSymbolicLink()) return { is: 'NotADirectory', path: here, beyond: steps.length > 0 };
    if (++links > MOST_LINKS) return { is: 'Unresolvable', why: 'its symbolic links form a loop' };
    const target = await readlink(here);
    const absolute = target.startsWith('/');
    if (absolute && !isWithin(root, target)) return { is: 'Outside', through: 'a symbolic link' };
    here = absolute ? root : dirname(here);
    steps.unshift(...target.slice(absolute ? root.length : 0).split('/'));
  }
  return describe(here);
}

async function describe(path: string): Promise<Location> {
  const found = await inspect(path);
  if (typeof found !== 'object') return { is: 'Absent', path };
  if (!found.isDirectory()) return { is: 'NotADirectory', path };
  return { is: 'Directory', path, identity: identityOf(found) };
}

export function identityOf({ ino, birthtimeNs }: BigIntStats): string {
  return `${ino}:${birthtimeNs}`;
}

/** What is there, nothing if nothing is, or why that cannot be told. */
async function inspect(path: string): Promise<BigIntStats | string | undefined> {
  try {
    return await lstat(path, { bigint: true });
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    if (codeOf(error) === 'ENAMETOOLONG')
      return 'a part of it is longer than the file system allows (usually 255 bytes)';
    throw error;
  }
}

/** A name in an open directory. Using it looks up nothing above that directory, whatever has become of its path. */
export function entryOf(directory: FileHandle, name: string): string {
  return `/proc/self/fd/${directory.fd}/${name}`;
}

export const DIRECTORY = constants.O_RDONLY | constants.O_DIRECTORY | constants.O_NOFOLLOW;

/**
 * Opens a directory that `locate` gave, and with `make` makes what is missing of it. Each step is taken from an open
 * descriptor and follows no link, so one that is swapped in meanwhile makes it fail, and cannot lead out of `root`.
 */
export async function openDirectory(root: string, path: string, { make = false } = {}): Promise<FileHandle> {
  let here = await open(root, DIRECTORY);
  for (const step of relative(root, path).split('/').filter(Boolean)) {
    const above = here;
    try {
      if (make && (await makeOne(entryOf(above, step)))) await above.sync();
      here = await open(entryOf(above, step), DIRECTORY);
    } finally {
      await above.close();
    }
  }
  return here;
}

/** Makes a directory that `locate` found absent, with its parents. It appears only once it has its owner and mode. */
export async function makeDirectory(root: string, path: string, owner: Ownership): Promise<Location> {
  const parent = await openDirectory(root, dirname(path), { make: true });
  try {
    const draft = entryOf(parent, `.cim-${sha256(path, 16)}.partial`);
    if (!(await makeOne(draft))) await rmdir(draft).then(() => makeOne(draft));
    const made = await open(draft, DIRECTORY);
    try {
      // In this order, because changing the mode of another's directory would take one more capability.
      await made.chmod(owner.mode);
      await made.chown(owner.uid, owner.gid);
    } finally {
      await made.close();
    }
    await rename(draft, entryOf(parent, basename(path)));
    await parent.sync();
  } finally {
    await parent.close();
  }
  return describe(path);
}

async function makeOne(path: string): Promise<boolean> {
  try {
    await mkdir(path, 0o755);
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw error;
  }
}
