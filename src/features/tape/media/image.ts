import { constants } from 'node:fs';
import { copyFile, type FileHandle } from 'node:fs/promises';
import { relative } from 'node:path';
import { writeAll } from '../../../agent/jobs/copy.ts';
import { requireSpace } from '../../../agent/jobs/files.ts';
import { invalid, JobError } from '../../../cim/job.ts';
import { codeOf } from '../../../host/atomic-file.ts';
import { type Destination, Output } from '../../../host/output.ts';
import { LocalShelf } from '../../../host/shelf.ts';
import {
  advance,
  type Batch,
  BATCH_BYTES,
  LARGEST_RECORD,
  type Limit,
  type Position,
  Ring,
  START,
  Tally,
} from './batch.ts';
import { AWS, detect, emit, type Format, type Item, newItem, SIMH } from './formats.ts';
import { faultAt, type Medium, seekByReading, skip, stampOf } from './medium.ts';

async function formatOf(file: FileHandle, size: number, name: string): Promise<Format> {
  for (const length of [2 ** 18, 2 * LARGEST_RECORD + 16]) {
    const { buffer, bytesRead } = await file.read(
      Buffer.allocUnsafe(Math.min(length, size)),
      0,
      Math.min(length, size),
      0,
    );
    const format = detect(buffer.subarray(0, bytesRead), { whole: bytesRead >= size, last: length > 2 ** 18 });
    if (format) return format;
    if (bytesRead >= size) break;
  }
  throw faultAt(
    { name },
    START,
    'this is not a SIMH or AWSTAPE image, or it is truncated in its first record. Name another file.',
  );
}

/**
 * A tape in a file. The file is never written: the first write starts a nameless copy of what is to be kept, and
 * `commit` puts that in its place.
 */
export class Image implements Medium {
  position = START;
  /** Ends a long search. */
  signal?: AbortSignal;
  private offset = 0;
  private previous = 0;
  private draft?: { output: Output; file: FileHandle; syncing?: Promise<void>; unsynced: number };
  private readonly windows = new Ring();
  private readonly transcripts = new Ring();

  private constructor(
    readonly name: string,
    private readonly place: Destination,
    private readonly original: FileHandle | undefined,
    /** The file as it is now. */
    private state: { size: number; format: Format },
    /** Of an image that is written from its start. */
    private readonly newFormat: Format,
    private readonly stamp: string,
  ) {}

  /** @param place As `locate` gave it. */
  static async open(name: string, place: Destination, wanted?: Format['name']): Promise<Image> {
    const shelf = new LocalShelf(place.root);
    const path = relative(place.root, place.path);
    const { is } = await shelf.describe(path);
    if (is !== 'File' && is !== 'Absent')
      throw invalid(`${name} is not a file. Name an image, or a path where there is nothing.`);
    const file = is === 'File' ? await shelf.open(path) : undefined;
    try {
      const size = (await file?.stat())?.size ?? 0;
      const found = file && size > 0 ? await formatOf(file, size, name) : undefined;
      const newFormat = wanted ? { SIMH, AWS }[wanted] : (found ?? (/\.aws$/i.test(path) ? AWS : SIMH));
      return new Image(
        name,
        place,
        file,
        { size, format: found ?? newFormat },
        newFormat,
        stampOf(await file?.stat({ bigint: true })),
      );
    } catch (error) {
      await file?.close();
      throw error;
    }
  }

  get size(): number {
    return this.state.size;
  }

  get format(): Format['name'] | undefined {
    return this.state.size > 0 ? this.state.format.name : undefined;
  }

  get keepsFlags(): boolean {
    return (this.offset === 0 ? this.newFormat : this.state.format) === SIMH;
  }

  seek(to: Position): Promise<void> {
    return seekByReading(this, to, () => void ([this.position, this.offset, this.previous] = [START, 0, 0]));
  }

  seekEnd(): Promise<void> {
    return skip(this, {});
  }

  async *read(limit: Limit): AsyncGenerator<Batch> {
    const tally = new Tally(limit);
    const file = this.draft?.file ?? this.original;
    for (let wanted = BATCH_BYTES; file && !tally.reached && this.offset < this.state.size;) {
      this.signal?.throwIfAborted();
      const length = Math.min(wanted, this.state.size - this.offset);
      const { buffer, bytesRead } = await file.read(this.windows.next(length), 0, length, this.offset);
      const { batch, taken, item } = this.parse(buffer.subarray(0, bytesRead), tally);
      this.offset += taken;
      this.position = advance(this.position, batch.segments);
      if (batch.segments.length > 0) yield batch;
      else this.windows.giveBack();
      if (item.is === 'End') return;
      if (item.is === 'Damaged')
        throw faultAt(
          this,
          this.position,
          `the image is damaged: ${item.why}. Restore it from a copy, or copy only what is before.`,
        );
      if (taken === 0 && bytesRead < wanted)
        throw faultAt(
          this,
          this.position,
          'the image is truncated. Restore it from a copy, or copy only what is before.',
        );
      wanted = taken === 0 ? Math.max(item.size, wanted + 1) : BATCH_BYTES;
    }
  }

  async write(batch: Batch): Promise<void> {
    const draft = (this.draft ??= await this.beginDraft());
    if (this.offset < this.state.size) await draft.file.truncate(this.offset);
    const format = this.offset === 0 ? this.newFormat : this.state.format;
    const { bytes, previous } = format.encode(batch, this.previous);
    await writeAll(draft.file, bytes, this.offset).catch((error: unknown) => Promise.reject(this.explain(error)));
    [this.offset, this.previous] = [this.offset + bytes.length, previous];
    this.state = { size: this.offset, format };
    this.position = advance(this.position, batch.segments);
    // The disk writes meanwhile, so that little is left for the end. A sync that fails stays, to fail `flush`.
    draft.unsynced += bytes.length;
    if (draft.syncing || draft.unsynced < 16 * BATCH_BYTES) return;
    draft.unsynced = 0;
    (draft.syncing = draft.file.datasync()).then(
      () => (draft.syncing = undefined),
      () => {},
    );
  }

  async flush(): Promise<void> {
    await Promise.all([this.draft?.syncing, this.draft?.file.datasync()]).catch((error: unknown) =>
      Promise.reject(this.explain(error)),
    );
  }

  async commit(announce: (inode?: string) => Promise<void>): Promise<void> {
    if (!this.draft) return announce();
    const { output, file } = this.draft;
    await this.flush();
    const now = await Image.open(this.name, this.place);
    await now.close();
    if (now.stamp !== this.stamp)
      throw new JobError(
        'Failed',
        `${this.name} was changed by something else during the job, and is left as that made it. Create the job again.`,
      );
    await announce(`${(await file.stat({ bigint: true })).ino}`);
    await output.replace(file, await this.original?.stat());
  }

  async close(): Promise<void> {
    await Promise.all([this.original?.close(), this.draft?.output.close()]);
  }

  /** Takes whole items from the window's start. While they are as a batch has them, the window itself is the batch. */
  private parse(window: Buffer, tally: Tally): { batch: Batch; taken: number; item: Item } {
    const { format } = this.state;
    const item = newItem();
    let [at, length, out] = [0, 0, window];
    for (item.is = 'Gap'; at < window.length && !tally.full; at += item.size) {
      format.scan(window, at, item);
      const is = item.is as Item['is'];
      if (is === 'Record') tally.record(item.length, item.bad);
      else if (is === 'Filemark') tally.filemark();
      else if (is === 'Gap') continue;
      else break;
      if (out === window && !(item.verbatim && length === at))
        window.copy((out = this.transcripts.next(Math.ceil(1.5 * window.length))), 0, 0, length);
      length = out === window ? length + item.size : emit(format, window, at, item, out, length);
      if (format !== SIMH) this.previous = format.lastBlock(window, at, item);
    }
    return { batch: tally.take(out.subarray(0, length)), taken: at, item };
  }

  private async beginDraft(): Promise<NonNullable<Image['draft']>> {
    const output = await Output.begin(this.place);
    try {
      const file = await output.create();
      if (this.original && this.offset > 0) {
        const [from, to] = [`/proc/self/fd/${this.original.fd}`, `/proc/self/fd/${file.fd}`];
        // A clone takes no room. Where the file system has none, it is a copy.
        await copyFile(from, to, constants.COPYFILE_FICLONE).catch(async (error: unknown) => {
          await requireSpace(output, this.state.size);
          throw error;
        });
      }
      return { output, file, unsynced: 0 };
    } catch (error) {
      await output.close();
      throw error;
    }
  }

  private explain(error: unknown): unknown {
    if (!['ENOSPC', 'EDQUOT'].includes(codeOf(error) ?? '')) return error;
    return faultAt(
      this,
      this.position,
      "end of medium: the pool's disk is full. Free some space, and create the job again.",
    );
  }
}
