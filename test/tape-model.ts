// A tape as a list, with `null` for a filemark, and the two image formats written out plainly from their descriptions.
export type Items = (Buffer | null)[];

export const record = (length: number, seed = length) =>
  Buffer.alloc(length, Buffer.from(Array.from({ length: 251 }, (_, i) => seed + i)));

export function word(value: number) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value);
  return bytes;
}

export function simhRecord(data: Buffer, { flags = 0, pad = Buffer.alloc(data.length % 2) } = {}) {
  return Buffer.concat([word(flags + data.length), data, pad, word(flags + data.length)]);
}

export const simh = (items: Items) => Buffer.concat(items.map((item) => (item ? simhRecord(item) : word(0))));

export function aws(items: Items, blockSize = 65_535) {
  const parts: Buffer[] = [];
  let previous = 0;
  const block = (data: Buffer, flags: number) => {
    parts.push(Buffer.from([data.length & 255, data.length >> 8, previous & 255, previous >> 8, flags, 0]), data);
    previous = data.length;
  };
  for (const item of items) {
    if (!item) block(Buffer.alloc(0), 0x40);
    for (let at = 0; item && at < item.length; at += blockSize) {
      block(item.subarray(at, at + blockSize), (at === 0 ? 0x80 : 0) | (at + blockSize >= item.length ? 0x20 : 0));
    }
  }
  return Buffer.concat(parts);
}

/** Odd lengths, an empty file, data after a double filemark, records that need several AWS blocks, and no last filemark. */
export const awkward = (least = 1, most = 2 ** 20): Items => [
  record(80),
  record(least),
  null,
  null,
  record(65_535),
  record(65_537),
  record(most),
  null,
  null,
  null,
  record(1001),
];
