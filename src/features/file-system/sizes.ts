import type { FileSystemType } from '../../cim/storage-capabilities.ts';
import { bytesOf } from '../../cim/units.ts';
import { capabilitiesOf, type Goal, type Objects } from './goal.ts';

/** CIM's GetRequiredStorageSize, in bytes. A maximum of 0 means that there is none. */
export interface RequiredSize {
  minimumSizeAcceptable: number;
  expectedSize: number;
  maximumSizeUsable: number;
}

const [BLOCK, MIB, GIB] = [4096, 2 ** 20, 2 ** 30];
const LARGEST = 2 ** 50;
/** A directory's entry for a name of up to 40 bytes, in blocks that are half full. */
const ENTRY = 96;

export const inWholeMiB = (bytes: number): number => Math.min(LARGEST, MIB * Math.ceil(bytes / MIB));

interface Load {
  inodes: number;
  /** Of files, in whole blocks. */
  data: number;
  directories: number;
}

/** mke2fs's, by the size that each holds below. */
const JOURNALS = [
  [128 * MIB, 4 * MIB],
  [GIB, 16 * MIB],
  [2 * GIB, 32 * MIB],
  [16 * GIB, 64 * MIB],
  [32 * GIB, 128 * MIB],
  [64 * GIB, 256 * MIB],
  [128 * GIB, 512 * MIB],
  [Infinity, GIB],
] as const;

/** What a load takes on each type, as the engine makes it. `size` is an earlier guess at the answer. */
const NEEDS: Record<FileSystemType, (load: Load, size: number) => number> = {
  EXT4({ inodes, data, directories }, size) {
    const journal = JOURNALS.find(([below]) => size < below)?.[1] ?? GIB;
    // An inode for each 16 KiB; up to 16 MiB that the kernel keeps back; and room for the group table to grow.
    const tables =
      256 * Math.max(inodes, size / 16384) + Math.min(size / 50, 16 * MIB) + Math.min(size / 200, 64 * MIB);
    return data + BLOCK * directories + ENTRY * inodes + journal + tables + size / 1000 + MIB;
  },
  // The log; the kernel's reserve; and what each group keeps for its trees.
  XFS: ({ inodes, data, directories }, size) =>
    data +
    BLOCK * directories +
    (512 + ENTRY) * inodes +
    Math.max(64 * MIB, Math.min(2 * GIB, size / 2048)) +
    Math.min(size / 20, 32 * MIB) +
    size / 100 +
    4 * MIB,
  // Metadata is kept twice, with a checksum for each block, and space is handed out in chunks that each hold one sort.
  Btrfs: ({ inodes, data }, size) => data + 2 * (1200 * inodes + data / 700) + Math.min(size / 5, 3 * GIB) + 120 * MIB,
};

function sizeFor(type: FileSystemType, load: Load): number {
  let size = capabilitiesOf(type).minimumSize;
  for (let needed; size < LARGEST && (needed = inWholeMiB(NEEDS[type](load, size))) > size;) size = needed;
  return size;
}

function loadOf(objects: Objects[], pick: (one: Objects) => [count?: number, size?: string | number]): Load {
  const load = { inodes: 0, data: 0, directories: 0 };
  for (const one of objects) {
    const [count = 0, size = 0] = pick(one);
    load.inodes += count;
    load.data += count * BLOCK * Math.ceil(bytesOf(size) / BLOCK);
    load.directories += one.objectType === 'Directories' ? count : 0;
  }
  return load;
}

const usual = (one: Objects): [number?, (string | number)?] => [
  one.numberOfObjects ?? one.numberOfObjectsMin ?? one.numberOfObjectsMax,
  one.objectSize ?? one.objectSizeMin ?? one.objectSizeMax,
];

/** ext4 gets its inodes when it is made, and more only as it grows. */
export function inodesFor({ objects = [] }: Goal = {}, size: number): number {
  const most = loadOf(objects, (one) => [Math.max(one.numberOfObjectsMin ?? 0, usual(one)[0] ?? 0)]).inodes;
  const least = loadOf(objects, (one) => [one.numberOfObjectsMin]).inodes;
  const { expectedSize, maximumSizeUsable } = requiredSize('EXT4', { objects });
  const all = loadOf(objects, (one) => [one.numberOfObjectsMax]).inodes;
  // As many as the size was worked out for. The first few are the file system's own.
  return (
    16 + (maximumSizeUsable && size >= maximumSizeUsable ? Math.max(all, most) : size >= expectedSize ? most : least)
  );
}

export function requiredSize(type: FileSystemType, { objects = [] }: Goal = {}): RequiredSize {
  const minimum = sizeFor(
    type,
    loadOf(objects, (one) => [one.numberOfObjectsMin, one.objectSizeMin]),
  );
  const expected = Math.max(minimum, sizeFor(type, loadOf(objects, usual)));
  const isBounded = (one: Objects): boolean =>
    one.numberOfObjectsMax !== undefined && (one.objectType !== 'Files' || one.objectSizeMax !== undefined);
  const most = loadOf(objects, (one) => [one.numberOfObjectsMax, one.objectSizeMax]);
  return {
    minimumSizeAcceptable: minimum,
    expectedSize: expected,
    maximumSizeUsable: objects.length > 0 && objects.every(isBounded) ? Math.max(expected, sizeFor(type, most)) : 0,
  };
}
