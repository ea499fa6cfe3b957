import { BAD, type Batch, frame, itemsOf, LARGEST_RECORD, sizeInBatch } from './batch.ts';

/** What stands at some place in an image. One object is filled again and again, since there may be millions. */
export interface Item {
  is: 'Record' | 'Filemark' | 'Gap' | 'End' | 'Incomplete' | 'Damaged';
  /** Its bytes in the image; if it is incomplete, at least so many. */
  size: number;
  length: number;
  bad: boolean;
  /** Its bytes are already as a batch has them. */
  verbatim: boolean;
  why: string;
}

export interface Format {
  name: 'SIMH' | 'AWS';
  scan(bytes: Buffer, at: number, item: Item): void;
  /** Copies the data of the record that `scan` found. */
  extract(bytes: Buffer, at: number, item: Item, into: Buffer, offset: number): void;
  /** @param previous The length of the block before, which AWSTAPE repeats. */
  encode(batch: Batch, previous: number): { bytes: Buffer; previous: number };
  /** That length, for the item that `scan` found. */
  lastBlock(bytes: Buffer, at: number, item: Item): number;
}

function found(item: Item, is: Item['is'], size: number, why = ''): void {
  item.is = is;
  item.size = size;
  item.why = why;
}

const [END_OF_MEDIUM, HALF_GAP] = [0xffffffff, 0xfffeffff];

/** The top four bits of a length give its class: 0 is good and 8 bad, 7 and 15 stand alone, and the rest are notes. */
function scanSimhRecord(bytes: Buffer, at: number, header: number, item: Item): void {
  const length = header & 0x0fffffff;
  if (length > LARGEST_RECORD) return found(item, 'Damaged', 0, 'its length is impossible');
  const padded = sizeInBatch(length);
  const endsAt = (size: number): boolean => at + size <= bytes.length && bytes.readUInt32LE(at + size - 4) === header;
  // E11 writes an odd record without its padding.
  const size = endsAt(padded) ? padded : endsAt(8 + length) ? 8 + length : 0;
  if (size === 0)
    return found(item, at + padded > bytes.length ? 'Incomplete' : 'Damaged', padded, 'its two lengths differ');
  found(item, header === length || header === length + BAD ? 'Record' : 'Gap', size);
  item.length = length;
  item.bad = header >= BAD;
  item.verbatim = size === padded && (size === 8 + length || bytes[at + 4 + length] === 0);
}

export const SIMH: Format = {
  name: 'SIMH',
  scan(bytes, at, item) {
    if (at + 4 > bytes.length) return found(item, 'Incomplete', 4);
    const header = bytes.readUInt32LE(at);
    item.verbatim = header === 0;
    if (header === 0) return found(item, 'Filemark', 4);
    if (header === END_OF_MEDIUM) return found(item, 'End', 4);
    if (header >>> 28 === 7 || header >>> 28 === 15) return found(item, 'Gap', header === HALF_GAP ? 2 : 4);
    return scanSimhRecord(bytes, at, header, item);
  },
  extract: (bytes, at, { length }, into, offset) => void bytes.copy(into, offset, at + 4, at + 4 + length),
  encode: ({ bytes }) => ({ bytes, previous: 0 }),
  lastBlock: () => 0,
};

const FLAG = { first: 0x80, filemark: 0x40, last: 0x20, compressed: 0x03 };
const HEADER = 6;
const LARGEST_BLOCK = 65535;

/** The offsets of the blocks of a record that `scan` found. */
function* blocksOf(bytes: Buffer, at: number, { size }: Item): Generator<number> {
  for (let block = at; block < at + size; block += HEADER + bytes.readUInt16LE(block)) yield block;
}

function faultInBlock(flags: number, isFirst: boolean, length: number): string | undefined {
  if (flags & FLAG.compressed) return 'it is compressed, as in a HET image: unpack the image with hetupd -d';
  if ((flags & ~FLAG.last) !== (isFirst ? FLAG.first : 0)) return "its block's flags are out of order";
  return length > LARGEST_RECORD || (length === 0 && flags & FLAG.last) ? 'its length is impossible' : undefined;
}

/** A record is one or more blocks, each behind its own length, the length of the one before, and flags. */
export const AWS: Format = {
  name: 'AWS',
  scan(bytes, at, item) {
    [item.verbatim, item.bad, item.length] = [false, false, 0];
    for (let block = at; block + HEADER <= bytes.length;) {
      const [length, flags] = [bytes.readUInt16LE(block), bytes[block + 4] ?? 0];
      if (block === at && flags === FLAG.filemark && length === 0) return found(item, 'Filemark', HEADER);
      const fault = faultInBlock(flags, block === at, (item.length += length));
      if (fault || block - at > 2 * LARGEST_RECORD) return found(item, 'Damaged', 0, fault ?? 'it never ends');
      block += HEADER + length;
      if (flags & FLAG.last) return found(item, block > bytes.length ? 'Incomplete' : 'Record', block - at);
    }
    return found(item, 'Incomplete', 2 * (bytes.length - at) + HEADER);
  },
  extract(bytes, at, item, into, offset) {
    let filled = offset;
    for (const block of blocksOf(bytes, at, item))
      filled += bytes.copy(into, filled, block + HEADER, block + HEADER + bytes.readUInt16LE(block));
  },
  encode(batch, before) {
    const bytes = Buffer.allocUnsafe(Math.ceil(1.5 * batch.bytes.length));
    let [at, previous] = [0, before];
    const block = (data: Buffer | undefined, flags: number): void => {
      at = bytes.writeUInt16LE(flags, bytes.writeUInt16LE(previous, bytes.writeUInt16LE(data?.length ?? 0, at)));
      at += previous = data?.copy(bytes, at) ?? 0;
    };
    for (const item of itemsOf(batch)) {
      if (!item) block(undefined, FLAG.filemark);
      for (let start = 0; item && start < item.data.length; start += LARGEST_BLOCK) {
        block(
          item.data.subarray(start, start + LARGEST_BLOCK),
          (start === 0 ? FLAG.first : 0) | (start + LARGEST_BLOCK >= item.data.length ? FLAG.last : 0),
        );
      }
    }
    return { bytes: bytes.subarray(0, at), previous };
  },
  lastBlock: (bytes, at, item) => bytes.readUInt16LE([...blocksOf(bytes, at, item)].at(-1) ?? at),
};

export function newItem(): Item {
  return { is: 'End', size: 0, length: 0, bad: false, verbatim: false, why: '' };
}

/** Puts the record or filemark that `scan` found into a batch, and returns where it ends there. */
export function emit(format: Format, bytes: Buffer, at: number, item: Item, into: Buffer, offset: number): number {
  if (item.is === 'Filemark') return into.writeUInt32LE(0, offset);
  format.extract(bytes, at, item, into, offset + 4);
  return frame(into, offset, item.length, item.bad);
}

const FLAWLESS = 1000;

/** How well an image's start reads in a format: the items that are sound, and far more if nothing is wrong. */
function fit(format: Format, bytes: Buffer, whole: boolean): number {
  const item = newItem();
  let sound = 0;
  for (let at = 0; at < bytes.length && sound < 100; at += item.size) {
    format.scan(bytes, at, item);
    if (item.is === 'End') break;
    if (item.is === 'Incomplete' && !whole && sound > 0) break;
    if (item.is === 'Incomplete' || item.is === 'Damaged') return item.why.includes('HET') ? sound + 0.5 : sound;
    if (item.is !== 'Gap') sound++;
  }
  return FLAWLESS + sound;
}

/**
 * An image's format, from its first bytes. Some starts are sound in both, so each is read on until it fails. Unless
 * these are the `last` bytes on offer, it gives nothing where more of them might change its mind.
 */
export function detect(bytes: Buffer, { whole, last }: { whole: boolean; last: boolean }): Format | undefined {
  const [simh, aws] = [
    fit(SIMH, bytes, whole),
    bytes.length >= 4 && bytes.readUInt16LE(2) === 0 ? fit(AWS, bytes, whole) : 0,
  ];
  return Math.max(simh, aws) < (whole || last ? 0.5 : FLAWLESS) ? undefined : simh >= aws ? SIMH : AWS;
}
