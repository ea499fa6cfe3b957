import { readFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { isWithin } from './confined-path.ts';

export interface Mount {
  mountPoint: string;
  /** The directory of the file system that is mounted: `/`, unless it is a bind mount. */
  root: string;
  source: string;
  /** Those of the mount and of its file system. */
  options: string[];
}

export function parseMounts(mountinfo: string): Mount[] {
  const unescape = (field: string): string =>
    field.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(parseInt(octal, 8)));
  return mountinfo.split('\n').flatMap((line) => {
    const [[, , , root, mountPoint, own] = [], [, source = '', shared] = []] = line
      .split(' - ')
      .map((half) => half.split(' '));
    const options = `${own},${shared}`.split(',');
    return root && mountPoint
      ? [{ root: unescape(root), mountPoint: unescape(mountPoint), source: unescape(source), options }]
      : [];
  });
}

export async function readMounts(): Promise<Mount[]> {
  return parseMounts(await readFile('/proc/self/mountinfo', 'utf8'));
}

/**
 * How many directories below the top of its own file system `path` lies. Bind mounts do not change it, so a pod and
 * its host agree. It grows when a disk is missing and the path falls through to the one beneath.
 */
export function depthOnDisk(path: string, mounts: Mount[]): number {
  const holder = mounts
    .filter(({ mountPoint }) => isWithin(mountPoint, path))
    .reduce<Pick<Mount, 'mountPoint' | 'root'>>((a, b) => (b.mountPoint.length >= a.mountPoint.length ? b : a), {
      mountPoint: '/',
      root: '/',
    });
  return join(holder.root, relative(holder.mountPoint, path)).split('/').filter(Boolean).length;
}
