import type { Work } from '../../../agent/jobs/work.ts';
import type { Extent, Nbd } from '../../../host/nbd.ts';
import { CHUNK, piecesOf } from '../../../host/shelf.ts';

export type Range = [start: number, end: number];
type Disk = Pick<Nbd, 'size' | 'read' | 'extents'>;

/** A qcow2 cluster: the least that can be stored. */
export const CLUSTER = 2 ** 16;
/** Ranges are gathered a window at a time, so that memory does not grow with the disk. */
const WINDOW = 2 ** 30;

export const isDirty = (flags: number): boolean => (flags & 1) !== 0;
export const mayHoldData = (flags: number): boolean => (flags & 2) === 0;

/** The whole clusters, up to `size`, in which any of the disks has an extent that is `wanted`. In order, and disjoint. */
export async function* rangesOf(
  disks: Disk[],
  size: number,
  wanted: (flags: number) => boolean,
): AsyncGenerator<Range> {
  for (let start = 0; start < size; start += WINDOW) {
    const end = Math.min(size, start + WINDOW);
    const marked = new Uint8Array(Math.ceil((end - start) / CLUSTER));
    const mark = ({ offset, length, flags }: Extent): void => {
      if (wanted(flags))
        marked.fill(1, Math.floor((offset - start) / CLUSTER), Math.ceil((offset + length - start) / CLUSTER));
    };
    for (const disk of disks) for await (const extent of disk.extents(start, Math.min(end, disk.size))) mark(extent);
    for (let first = marked.indexOf(1); first >= 0;) {
      const after = marked.indexOf(0, first);
      yield [start + first * CLUSTER, after < 0 ? end : start + after * CLUSTER];
      first = after < 0 ? -1 : marked.indexOf(1, after);
    }
  }
}

export async function sizeOfRanges(ranges: AsyncIterable<Range>): Promise<number> {
  let bytes = 0;
  for await (const [start, end] of ranges) bytes += end - start;
  return bytes;
}

/** The runs of clusters in which `now` differs from `before`. */
function* differences(now: Buffer, before: Buffer): Generator<Range> {
  const differs = (at: number): boolean =>
    at < now.length && !now.subarray(at, at + CLUSTER).equals(before.subarray(at, at + CLUSTER));
  for (let start = 0; start < now.length; start += CLUSTER) {
    let end = start;
    while (differs(end)) end += CLUSTER;
    if (end > start) yield [start, end];
    start = end;
  }
}

/** Past its end a base reads as zeros, as it does under a larger overlay. */
async function readBase(base: Disk, offset: number, into: Buffer): Promise<Buffer> {
  const there = Math.max(0, Math.min(into.length, base.size - offset));
  if (there > 0) await base.read(offset, into.subarray(0, there));
  return into.fill(0, there);
}

/** Writes `ranges` of the source to the target; with a base, only the clusters that differ from it. */
export async function copyChanges(
  ranges: AsyncIterable<Range>,
  { source, base, target }: { source: Disk; base?: Disk; target: Pick<Nbd, 'write'> },
  work: Work,
): Promise<void> {
  const [mine, theirs] = [Buffer.allocUnsafe(CHUNK), Buffer.allocUnsafe(CHUNK)];
  const write = async (start: number, bytes: Buffer): Promise<void> => {
    let at = start;
    for (const piece of piecesOf(bytes)) {
      await target.write(at, piece);
      at += typeof piece === 'number' ? piece : piece.length;
    }
  };
  for await (const [start, end] of ranges) {
    for (let at = start; at < end; at += CHUNK) {
      const length = Math.min(CHUNK, end - at);
      const [now, before] = await Promise.all([
        source.read(at, mine.subarray(0, length)),
        base && readBase(base, at, theirs.subarray(0, length)),
      ]);
      for (const [from, to] of before ? differences(now, before) : [[0, length] as Range])
        await write(at + from, now.subarray(from, to));
      await work.copied(length);
    }
  }
}
