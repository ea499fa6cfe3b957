/** Counted from 0, as `mt` counts. */
export interface Position {
  file: number;
  record: number;
}

export const START: Position = { file: 0, record: 0 };

/** Records in a row, and whether a filemark follows them. */
export interface Segment {
  records: number;
  bytes: number;
  marked: boolean;
}

/**
 * A stretch of tape. `bytes` is in SIMH's form, so that one image goes into another without being taken apart: a
 * record is its length, its data padded with a zero to an even size, and its length again; a filemark is a length of 0.
 */
export interface Batch {
  bytes: Buffer;
  segments: Segment[];
  /** How many of its records are flagged bad. */
  bad: number;
}

/** Reading stops after so many filemarks, or so many records. A count of records never goes on past a filemark. */
export interface Limit {
  files?: number;
  records?: number;
}

export const BAD = 0x80000000;
export const LARGEST_RECORD = 2 ** 24 - 1;
const MOST_SEGMENTS = 4096;

export const sizeInBatch = (length: number): number => 8 + length + (length & 1);

export function advance(from: Position, segments: Segment[]): Position {
  return segments.reduce(
    ({ file, record }, { records, marked }) =>
      marked ? { file: file + 1, record: 0 } : { file, record: record + records },
    from,
  );
}

export function isBefore(a: Position, b: Position): boolean {
  return a.file < b.file || (a.file === b.file && a.record < b.record);
}

/** Counts what is being read, and says when to stop. */
export class Tally {
  private files: number;
  private records: number;
  private segments: Segment[] = [];
  private open = { records: 0, bytes: 0 };
  private bad = 0;

  constructor({ files = Infinity, records = Infinity }: Limit) {
    this.files = records === Infinity ? files : 1;
    this.records = records;
  }

  get reached(): boolean {
    return this.files === 0 || this.records === 0;
  }

  /** Whether the batch under way must end here. */
  get full(): boolean {
    return this.files === 0 || this.records === 0 || this.segments.length === MOST_SEGMENTS;
  }

  record(length: number, bad = false): void {
    this.records--;
    this.open.records++;
    this.open.bytes += length;
    if (bad) this.bad++;
  }

  filemark(): void {
    this.files--;
    this.segments.push({ ...this.open, marked: true });
    this.open = { records: 0, bytes: 0 };
  }

  /** Ends the batch under way. */
  take(bytes: Buffer): Batch {
    const segments = this.open.records > 0 ? [...this.segments, { ...this.open, marked: false }] : this.segments;
    const batch = { bytes, segments, bad: this.bad };
    [this.segments, this.open, this.bad] = [[], { records: 0, bytes: 0 }, 0];
    return batch;
  }
}

/** Puts the lengths round data that already stands at `at + 4`, and returns where the record ends. */
export function frame(bytes: Buffer, at: number, length: number, bad = false): number {
  const end = at + sizeInBatch(length);
  bytes[at + 4 + length] = 0;
  bytes.writeUInt32LE(length + (bad ? BAD : 0), at);
  bytes.writeUInt32LE(length + (bad ? BAD : 0), end - 4);
  return end;
}

/** A batch of these records, where `null` is a filemark. */
export function batchOf(items: (Buffer | null)[]): Batch {
  const bytes = Buffer.alloc(items.reduce((sum, item) => sum + (item ? sizeInBatch(item.length) : 4), 0));
  const tally = new Tally({});
  let at = 0;
  for (const item of items) {
    if (item) tally.record(item.copy(bytes, at + 4));
    else tally.filemark();
    at = item ? frame(bytes, at, item.length) : at + 4;
  }
  return tally.take(bytes);
}

/** Its records, as views, with `null` for a filemark. */
export function* itemsOf({ bytes }: Pick<Batch, 'bytes'>): Generator<{ data: Buffer; bad: boolean } | null> {
  for (let at = 0; at < bytes.length;) {
    const header = bytes.readUInt32LE(at);
    const length = header % BAD;
    yield header === 0 ? null : { data: bytes.subarray(at + 4, at + 4 + length), bad: header >= BAD };
    at += header === 0 ? 4 : sizeInBatch(length);
  }
}

/** How many batches of one reader may be in use at once: one being read, one being written, and those between. */
export const BATCHES_ALIVE = 4;
export const BATCH_BYTES = 4 * 2 ** 20;

/** Buffers that are used again in turn, so that memory stays as it is however long the tape. */
export class Ring {
  private readonly buffers: Buffer[] = [];
  private turn = 0;

  next(size: number): Buffer {
    const slot = this.turn++ % BATCHES_ALIVE;
    const buffer = this.buffers[slot];
    return buffer && buffer.length >= size ? buffer : (this.buffers[slot] = Buffer.allocUnsafeSlow(size));
  }

  /** The last buffer is not needed after all. */
  giveBack(): void {
    this.turn--;
  }
}

/** Keeps a reader going while its batches are being written, so that a drive keeps streaming. */
export async function* readAhead<T>(source: AsyncIterable<T>): AsyncGenerator<T> {
  const iterator = source[Symbol.asyncIterator]();
  const pending: Promise<IteratorResult<T>>[] = [];
  try {
    for (;;) {
      while (pending.length < BATCHES_ALIVE - 1) {
        const next = iterator.next();
        next.catch(() => {});
        pending.push(next);
      }
      const { done, value } = (await pending.shift()) as IteratorResult<T, undefined>;
      if (done) return;
      yield value;
    }
  } finally {
    await iterator.return?.();
  }
}
