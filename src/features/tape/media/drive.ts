import { constants } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import type { JobError } from '../../../cim/job.ts';
import { messageOf } from '../../../cim/outcome.ts';
import { codeOf } from '../../../host/atomic-file.ts';
import { pause } from '../../../kube/backoff.ts';
import {
  advance,
  type Batch,
  BATCH_BYTES,
  frame,
  isBefore,
  itemsOf,
  LARGEST_RECORD,
  type Limit,
  type Position,
  Ring,
  START,
  Tally,
} from './batch.ts';
import { faultAt, type Medium, pastTheData, seekByReading, skip } from './medium.ts';
import { hidesLengths, operate, type Operation, statusOf } from './st.ts';

/** A read asks for a little more than a power of two, so that no usual record fills it exactly. */
const SPARE = 12;
const FIRST_READ_SIZE = 2 ** 18 + SPARE;
/** A count in a SCSI SPACE command has 24 bits, with its sign. */
const MOST_SPACING = 2 ** 23 - 1;
/** How the kernel refuses a read, before the tape moves, that is too large for the drive, its adapter or a buffer. */
const TOO_LARGE = ['EINVAL', 'EBUSY', 'EOVERFLOW'];

interface Access {
  write: boolean;
  /** Ends a long search. */
  signal?: AbortSignal;
  /** How long a cartridge may take to become ready. */
  loadingMs?: number;
}

/** Opens without blocking, since the kernel would otherwise wait two minutes on an empty drive. */
async function openReady(name: string, device: string, { write, loadingMs = 0 }: Access): Promise<FileHandle> {
  const refusal = (what: string): JobError => faultAt({ name }, START, what);
  const protectedCartridge = refusal('the cartridge is write-protected. Slide its tab, or use another.');
  for (const deadline = performance.now() + loadingMs; ; await pause(1000)) {
    const drive = await open(device, (write ? constants.O_RDWR : constants.O_RDONLY) | constants.O_NONBLOCK).catch(
      (error: unknown) => {
        if (codeOf(error) === 'EROFS') throw protectedCartridge;
        throw refusal(
          codeOf(error) === 'EBUSY'
            ? `another program has ${device} open. Stop it, and create the job again.`
            : `${messageOf(error)}.`,
        );
      },
    );
    const { online, writeProtected } = await statusOf(drive);
    if (online && !(write && writeProtected)) return drive;
    await drive.close();
    if (online) throw protectedCartridge;
    if (performance.now() >= deadline)
      throw refusal(`there is no medium in ${device}. Load a cartridge, and create the job again.`);
  }
}

/**
 * A cartridge in a drive, through Linux's `st`. It keeps count of its own position, and gets anywhere by rewinding,
 * spacing over filemarks and reading: drives agree on those, and differ on the rest.
 */
export class Drive implements Medium {
  readonly keepsFlags = false;
  position = START;
  private readSize = FIRST_READ_SIZE;
  /** A larger read is refused. */
  private readsItsMost = false;
  private unflushed = false;
  /** The position is the end of the data, as reading or writing has shown. */
  private atEnd = false;
  private readonly buffers = new Ring();

  private constructor(
    readonly name: string,
    private readonly drive: FileHandle,
    private readonly signal?: AbortSignal,
  ) {}

  /** Rewinds it, and sets records of any size. */
  static async open(name: string, device: string, access: Access): Promise<Drive> {
    const drive = new Drive(name, await openReady(name, device, access), access.signal);
    try {
      if (await hidesLengths(drive.drive))
        throw faultAt(
          drive,
          START,
          `${device} has st's sili option, with which large records are cut short. Run: mt-st -f ${device} stclearoptions sili`,
        );
      await drive.rewind();
      await drive.must('blockSize', 0, 'take records of any size');
      return drive;
    } catch (error) {
      await drive.drive.close();
      throw error;
    }
  }

  /** Ejects what is in a drive, which many libraries need before they take it out. */
  static async eject(device: string): Promise<void> {
    const drive = await open(device, constants.O_RDONLY | constants.O_NONBLOCK);
    await operate(drive, 'unload').finally(() => drive.close());
  }

  async seek(to: Position): Promise<void> {
    if (isBefore(to, this.position)) await this.rewind();
    const files = to.file - this.position.file;
    if (files > 0 && !(await this.spaceFiles(files))) {
      await this.seekEnd();
      throw pastTheData(this, to);
    }
    await seekByReading(this, to, () => this.rewind());
  }

  /** Spacing fails at the end of the data, and also on damage. Reading on from the last filemark tells which. */
  async seekEnd(): Promise<void> {
    await this.rewind();
    while (await this.spaceFiles(1)) this.signal?.throwIfAborted();
    await this.returnTo(this.position);
    await skip(this, {});
  }

  async *read(limit: Limit): AsyncGenerator<Batch> {
    await this.flush();
    for (const tally = new Tally(limit); !tally.reached && !this.atEnd;) {
      this.signal?.throwIfAborted();
      let buffer = this.buffers.next(BATCH_BYTES);
      let at = 0;
      let fault: Error | undefined;
      while (!tally.full && !this.atEnd && !fault && (at === 0 || at + this.readSize + 12 <= buffer.length)) {
        if (this.readSize + 12 > buffer.length) buffer = Buffer.allocUnsafeSlow(this.readSize + 12);
        at = await this.readOne(buffer, at, tally).catch((error: Error) => ((fault = error), at));
      }
      const batch = tally.take(buffer.subarray(0, at));
      if (at > 0) yield batch;
      if (fault) throw fault;
    }
  }

  async write(batch: Batch): Promise<void> {
    for (const item of itemsOf(batch)) {
      [this.unflushed, this.atEnd] = [true, true];
      if (item) await this.writeRecord(item.data);
      // Without waiting for the buffer to drain, so that the drive keeps streaming.
      else await this.must('filemarksImmediately', 1, 'write a filemark, as at the end of the medium');
      this.position = advance(this.position, [{ records: item ? 1 : 0, bytes: 0, marked: !item }]);
    }
  }

  /** Writing no filemark drains the buffer, and keeps the kernel from adding one of its own. */
  async flush(): Promise<void> {
    if (!this.unflushed) return;
    this.unflushed = false;
    await this.must('filemarks', 0, 'finish writing, as at the end of the medium');
  }

  async commit(announce: () => Promise<void>): Promise<void> {
    await this.flush();
    await announce();
  }

  async close(): Promise<void> {
    await this.rewind().catch(() => {});
    await this.drive.close();
  }

  private async rewind(): Promise<void> {
    await this.flush();
    await this.must('rewind', 1, 'rewind');
    [this.position, this.atEnd] = [START, false];
  }

  private async spaceFiles(count: number): Promise<boolean> {
    await this.flush();
    if (this.atEnd || count > MOST_SPACING || !(await operate(this.drive, 'spaceFiles', count))) return false;
    this.position = { file: this.position.file + count, record: 0 };
    return true;
  }

  /** Goes to a place that is known to exist, from wherever a failure has left the tape. */
  private async returnTo(place: Position): Promise<void> {
    await this.rewind();
    let found = place.file === 0 || (await this.spaceFiles(place.file));
    for (let left = place.record - 1; found && left > 0; left -= MOST_SPACING)
      found = await operate(this.drive, 'spaceRecords', Math.min(left, MOST_SPACING));
    // The last is read, since some drives report a failure when spacing ends right at the end of the data.
    if (found && place.record > 0) found = (await this.probe(this.readSize)) === 'fits';
    if (!found) throw faultAt(this, place, 'the drive cannot find this place again. Clean it.');
    this.position = place;
  }

  /** Whether there is a record here, by spacing over it. */
  private async findsRecord(): Promise<boolean> {
    await this.returnTo(this.position);
    return operate(this.drive, 'spaceRecords');
  }

  /** Reads a record and drops it. */
  private probe(size: number): Promise<'fits' | 'larger' | 'none'> {
    return this.drive.read(Buffer.allocUnsafe(size), 0, size, null).then(
      ({ bytesRead }) => (bytesRead > 0 ? 'fits' : 'none'),
      (error: unknown) => (codeOf(error) === 'ENOMEM' ? 'larger' : 'none'),
    );
  }

  /** Returns where the next item goes. */
  private async readOne(buffer: Buffer, at: number, tally: Tally): Promise<number> {
    const length = await this.drive.read(buffer, at + 4, this.readSize, null).then(
      ({ bytesRead }) => this.confirm(bytesRead),
      (error: unknown) => this.recover(error),
    );
    if (length === undefined) return at;
    this.position = advance(this.position, [{ records: length > 0 ? 1 : 0, bytes: length, marked: length === 0 }]);
    if (length > 0) tally.record(length);
    else tally.filemark();
    return length > 0 ? frame(buffer, at, length) : buffer.writeUInt32LE(0, at);
  }

  /** Returns the length if it is that of a record or a filemark, and nothing if there is none or it must be read again. */
  private async confirm(length: number): Promise<number | undefined> {
    if (length > 0 && length < this.readSize) return length;
    if (length > 0) {
      // Past the data, some devices fill any buffer. A real record of this length overflows a smaller one.
      await this.returnTo(this.position);
      const found = await this.probe(length - 1);
      if (found === 'none') throw this.unreadable('EIO');
      if (found === 'fits') {
        // Such a read leaves the kernel believing that the medium is full.
        await this.returnTo(this.position);
        this.atEnd = true;
        return undefined;
      }
      if (!this.readsItsMost) this.readSize = Math.min(LARGEST_RECORD, this.readSize + SPARE);
      return length;
    }
    // The end of the data, and some failures, also read as 0 bytes. Only the status tells them from a filemark.
    const { endOfData, file } = await statusOf(this.drive);
    this.atEnd = endOfData;
    if (!endOfData && file !== this.position.file + 1) throw this.unreadable('EIO');
    return endOfData ? undefined : 0;
  }

  private async recover(error: unknown): Promise<undefined> {
    if (TOO_LARGE.includes(codeOf(error) ?? '') && this.readSize > 512) {
      [this.readSize, this.readsItsMost] = [2 ** Math.floor(Math.log2(this.readSize - 1)), true];
      return undefined;
    }
    // A record that is larger than the buffer is skipped, so go back over it.
    if (codeOf(error) === 'ENOMEM' && !this.readsItsMost && this.readSize < LARGEST_RECORD) {
      await this.must('backRecord', 1, 'go back over a large record');
      this.readSize = Math.min(LARGEST_RECORD, 2 * this.readSize - SPARE);
      return undefined;
    }
    if (codeOf(error) === 'ENOMEM')
      throw faultAt(
        this,
        this.position,
        `the record has over ${this.readSize} bytes, the most that can be read here. Use another drive or adapter.`,
      );
    // Where no filemark comes before it, the end of the data is an error like any other.
    this.atEnd = codeOf(error) === 'EIO' && !(await this.findsRecord()) && (await statusOf(this.drive)).endOfData;
    if (!this.atEnd) throw this.unreadable(codeOf(error));
    return undefined;
  }

  private unreadable(code?: string): JobError {
    return faultAt(this, this.position, `the record cannot be read (${code}). Clean the drive, or try another.`);
  }

  private async writeRecord(data: Buffer): Promise<void> {
    const code = await this.drive.write(data, 0, data.length, null).then(
      ({ bytesWritten }) => (bytesWritten === data.length ? undefined : 'ENOSPC'),
      (error: unknown) => codeOf(error) ?? 'EIO',
    );
    if (code === 'ENOSPC') throw faultAt(this, this.position, 'end of medium. Use a larger cartridge, or write less.');
    if (code)
      throw faultAt(
        this,
        this.position,
        `the drive did not write a record of ${data.length} bytes (${code}). Check that it takes that size, and clean it.`,
      );
  }

  private async must(operation: Operation, count: number, what: string): Promise<void> {
    if (!(await operate(this.drive, operation, count)))
      throw faultAt(this, this.position, `the drive failed to ${what}. The node's kernel log says why.`);
  }
}
