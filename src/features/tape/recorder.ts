import { createHash, type Hash } from 'node:crypto';
import type { Work } from '../../agent/jobs/work.ts';
import { BLANK, extend } from './catalogue.ts';
import type { Beginning } from './ledger.ts';
import { type Batch, batchOf, isBefore, itemsOf, type Position, readAhead, START } from './media/batch.ts';
import { faultAt, type Medium } from './media/medium.ts';
import type { CopyOrder } from './copy/schema.ts';
import type { Catalogue, Recorded } from './schema.ts';

export interface Recording extends Pick<CopyOrder, 'writeMode' | 'verify'> {
  /** What is on the tape, if that is known. */
  catalogue?: Catalogue;
  /** Where this job began before it was interrupted. */
  begun?: Omit<Beginning, 'uid'>;
  /** Called before the first write. */
  onBegin?: (beginning: Omit<Beginning, 'uid'>) => Promise<void>;
}

function digestOfFirst(batch: Batch): string {
  const [first] = itemsOf(batch);
  return createHash('sha256')
    .update(first?.data ?? '')
    .digest('hex');
}

/** The next record or filemark, which it moves past. */
async function peek(tape: Medium): Promise<string | undefined> {
  for await (const batch of tape.read({ records: 1 })) return digestOfFirst(batch);
  return undefined;
}

export async function isBlank(tape: Medium): Promise<boolean> {
  await tape.seek(START);
  const blank = (await peek(tape)) === undefined;
  await tape.seek(START);
  return blank;
}

/** Writes a target: where it may, and with all of it read back. */
export class Recorder {
  /** Of the whole tape, for as long as that is known. */
  catalogue?: Catalogue;
  readonly recorded: Recorded = {};
  /** Nothing before it may be written. */
  private floor = START;
  /** What has been written in one go, and is not verified yet. */
  private run?: { start: Position; hash?: Hash };

  private constructor(
    readonly tape: Medium,
    private readonly recording: Recording,
    private readonly work: Work,
  ) {
    this.catalogue = recording.catalogue;
  }

  /** Leaves the tape where writing is to begin. */
  static async begin(tape: Medium, recording: Recording, work: Work): Promise<Recorder> {
    const recorder = new Recorder(tape, recording, work);
    const { writeMode, begun } = recording;
    if (writeMode === 'Overwrite') return recorder;
    if (begun && (await recorder.findsOwnWork(begun))) await tape.seek(begun.start);
    else if (writeMode === 'Append') await tape.seekEnd();
    else if (!(await isBlank(tape)))
      throw faultAt(
        tape,
        START,
        'it holds data. Use a blank tape, or set writeMode to Append or Overwrite.',
        'InvalidParameter',
      );
    recorder.floor = tape.position;
    return recorder;
  }

  async seek(to: Position): Promise<void> {
    if (isBefore(to, this.floor))
      throw faultAt(
        this.tape,
        to,
        'that is among the files that were there before. Set writeMode to Overwrite to go there.',
        'InvalidParameter',
      );
    await this.settle();
    await this.tape.seek(to);
  }

  async write(batch: Batch): Promise<void> {
    // What is appended starts a file of its own, even where the last one lacks its filemark.
    if (!isBefore(this.floor, this.tape.position)) await this.endFile();
    await this.put(batch);
  }

  private async put(given: Batch): Promise<void> {
    const { tape, recorded } = this;
    const batch = given.bad > 0 && !tape.keepsFlags ? this.unflagged(given) : given;
    const run = (this.run ??= await this.beginRun(batch));
    await Promise.all([tape.write(batch), Promise.resolve().then(() => run.hash?.update(batch.bytes))]);
    this.catalogue &&= extend(this.catalogue, batch);
    for (const { records, marked } of batch.segments) {
      recorded.records = (recorded.records ?? 0) + records;
      recorded.filemarks = (recorded.filemarks ?? 0) + Number(marked);
    }
  }

  /** Ends the current file, if it has begun. */
  async endFile(): Promise<void> {
    if (this.tape.position.record > 0) await this.put(batchOf([null]));
  }

  /** Puts what was written on the medium, and reads it back. The tape ends up where it was. */
  async settle(): Promise<void> {
    const { tape, run, work } = this;
    if (!run) return;
    this.run = undefined;
    await tape.flush();
    this.recorded.verified = run.hash !== undefined;
    if (!run.hash) return;
    work.phase = `Reading ${tape.name} back.`;
    await tape.seek(run.start);
    const hash = createHash('sha256');
    for await (const batch of readAhead(tape.read({}))) {
      hash.update(batch.bytes);
      work.meter.done += batch.bytes.length;
      await work.pace();
    }
    const digest = run.hash.digest('hex');
    if (hash.digest('hex') !== digest)
      throw faultAt(
        tape,
        run.start,
        'what was written from here on reads back otherwise. Clean the drive, or use another cartridge.',
      );
    this.recorded.digest = `sha256:${digest}`;
  }

  private async beginRun(batch: Batch): Promise<NonNullable<Recorder['run']>> {
    const start = this.tape.position;
    const { filemarks, files } = this.catalogue ?? {};
    const atItsEnd = start.record === 0 && start.file === filemarks && files === filemarks;
    this.catalogue = isBefore(START, start) ? (atItsEnd ? this.catalogue : undefined) : BLANK;
    if (this.recorded.firstFile === undefined) await this.recording.onBegin?.({ start, first: digestOfFirst(batch) });
    this.recorded.firstFile = Math.min(
      this.recorded.firstFile ?? Infinity,
      start.file + Number(start.record > 0 && batch.segments[0]?.records === 0),
    );
    return { start, hash: this.recording.verify ? createHash('sha256') : undefined };
  }

  private unflagged(batch: Batch): Batch {
    const items = [...itemsOf(batch)].map((item) => item && item.data);
    if (items.every((item) => item?.length !== 0)) return batchOf(items);
    throw faultAt(
      this.tape,
      this.tape.position,
      'it cannot hold a bad record that has no data. Copy to a SIMH image.',
      'NotSupported',
    );
  }

  /** Whether the cartridge is still the one that this job was writing. */
  private async findsOwnWork({ start, first }: Omit<Beginning, 'uid'>): Promise<boolean> {
    try {
      await this.tape.seek(start);
      return (await peek(this.tape)) === first;
    } catch {
      return false;
    }
  }
}
