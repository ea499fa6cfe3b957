import { readFile } from 'node:fs/promises';
import { FILE_SYSTEM_TYPES, type FileSystemType } from '../../../cim/storage-capabilities.ts';
import { run } from '../../../host/program.ts';
import type { Recipe } from '../schema.ts';
import { inodesFor } from '../sizes.ts';

export const kernelName = (type: FileSystemType): string => type.toLowerCase();

/**
 * None discards, which would hand an image's space back to the pool. What newer tools turn on is turned off: it takes
 * space that the sizes do not allow for, and `nrext64` needs Linux 5.19. The last word is for the target.
 */
export function mkfsCommand({ type, goal }: Pick<Recipe, 'type' | 'goal'>, uuid: string, size: number): string[] {
  if (type === 'Btrfs') return ['mkfs.btrfs', '--quiet', '--force', '--nodiscard', '--uuid', uuid];
  const reflink = Number(goal?.dataExtentsSharing !== 'NoSharing');
  if (type === 'XFS')
    return ['mkfs.xfs', '-q', '-f', '-K', '-m', `uuid=${uuid},reflink=${reflink},rmapbt=0`, '-i', 'maxpct=0,nrext64=0'];
  // The usage type keeps a small one from getting blocks of 1 KiB, and with them a ceiling on its growth.
  const inodes = Math.min(2 ** 32 - 1, Math.max(inodesFor(goal, size), Math.floor(size / 16384)));
  return [
    'mkfs.ext4',
    '-q',
    '-F',
    '-T',
    'default',
    '-b',
    '4096',
    '-I',
    '256',
    '-m',
    '0',
    '-N',
    `${inodes}`,
    '-O',
    '^orphan_file',
    '-E',
    'nodiscard',
    '-U',
    uuid,
  ];
}

/** A loop device punches a hole for what Btrfs discards by default, and for the inode tables that ext4 zeroes. */
export const IMAGE_OPTIONS: Record<FileSystemType, string> = {
  EXT4: 'loop,noinit_itable',
  XFS: 'loop',
  Btrfs: 'loop,nodiscard',
};

export function growCommand(type: FileSystemType, device: string, mountPoint: string): string[] {
  return {
    EXT4: ['resize2fs', device],
    XFS: ['xfs_growfs', '-d', mountPoint],
    Btrfs: ['btrfs', 'filesystem', 'resize', 'max', mountPoint],
  }[type];
}

export interface Signature {
  type: string;
  uuid: string | null;
}

/** Every file system, partition table, RAID member and the like that libblkid knows. A failure is never taken for none. */
export async function signaturesOn(path: string, options?: Parameters<typeof run>[1]): Promise<Signature[]> {
  const listed = await run(['wipefs', '--no-act', '--json', '--output', 'TYPE,UUID', '--', path], options);
  return listed.trim() === '' ? [] : (JSON.parse(listed) as { signatures: Signature[] }).signatures;
}

/** The types that have both tools and a driver. An attempt to mount nothing has the kernel load that. */
export async function usableTypes(somewhere: string): Promise<FileSystemType[]> {
  const usable: FileSystemType[] = [];
  for (const type of FILE_SYSTEM_TYPES) {
    const name = kernelName(type);
    const known = async (): Promise<boolean> => (await readFile('/proc/filesystems', 'utf8')).includes(`\t${name}\n`);
    if ((await run([`mkfs.${name}`, '-V']).catch(() => undefined)) === undefined) continue;
    if (!(await known())) await run(['mount', '-t', name, '/dev/null', somewhere]).catch(() => {});
    if (await known()) usable.push(type);
  }
  return usable;
}
