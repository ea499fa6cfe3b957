import type { Work } from '../../../agent/jobs/work.ts';
import { invalid } from '../../../cim/job.ts';
import { BLANK, extend } from '../catalogue.ts';
import { advance, type Batch, batchOf, itemsOf, type Limit, type Position, readAhead, START } from '../media/batch.ts';
import { faultAt, pastTheData, type Source } from '../media/medium.ts';
import type { Recorder } from '../recorder.ts';
import type { Activity, Catalogue } from '../schema.ts';
import { type CopyOrder, MOST_METADATA, type StepOrder } from './schema.ts';

type Side = 'Source' | 'Target';
type Extent = { size: number; sizeType: 'Filemark' | 'Block' };

/** Small enough for every drive, and for a single AWSTAPE block. */
const METADATA_RECORD = 2 ** 15;

/** One copy, on tapes that are acquired. */
export class Copy {
  badRecords = 0;
  /** In base64: what each `readMetaData` step has read. */
  readonly metaData: string[] = [];
  private metaDataBytes = 0;

  constructor(
    private readonly tapes: { source: Source; target?: Recorder; show: (side: Side, activity: Activity) => void },
    private readonly policy: CopyOrder['badRecords'],
    private readonly work: Work,
  ) {}

  /** Returns the source's catalogue. */
  async snapshot(): Promise<Catalogue> {
    let catalogue = BLANK;
    await this.transfer({}, 'SnapshotCopy', (batch) => (catalogue = extend(catalogue, batch)));
    if (catalogue.files === 0)
      throw faultAt(
        this.tapes.source,
        START,
        'the tape is blank, or its image does not exist. Name a tape that holds data.',
        'InvalidParameter',
      );
    return catalogue;
  }

  async perform(steps: StepOrder[]): Promise<void> {
    this.metaDataBytes = steps.reduce(
      (sum, step) => sum + Buffer.byteLength(step.writeMetaData?.base64 ?? '', 'base64'),
      0,
    );
    for (const [i, { position, copy, writeMetaData, readMetaData }] of steps.entries()) {
      await this.work.pace();
      this.work.phase = `At step ${i + 1} of ${steps.length}.`;
      if (position) await this.position(position);
      if (copy) await this.measured(this.tapes.source, copy, (limit) => this.transfer(limit, 'SelectiveCopy'));
      if (writeMetaData) await this.writeMetaData(Buffer.from(writeMetaData.base64, 'base64'));
      if (readMetaData) await this.readMetaData(readMetaData);
      for (const side of ['Source', 'Target'] as const) this.tapes.show(side, 'Acquired');
    }
  }

  private get target(): Recorder {
    if (!this.tapes.target) throw invalid('This step needs a targetTape. Name one.');
    return this.tapes.target;
  }

  private async position({ tape: side, start, startType }: NonNullable<StepOrder['position']>): Promise<void> {
    const tape = side === 'Source' ? this.tapes.source : this.target.tape;
    const { file, record } = tape.position;
    const to =
      start === 0
        ? START
        : startType === 'Filemark'
          ? { file: file + start, record: 0 }
          : { file, record: record + start };
    if (to.file < 0 || to.record < 0) {
      throw faultAt(
        tape,
        tape.position,
        `it cannot go back by ${-start} from here: that is before the start of the ${to.file < 0 ? 'tape' : 'file'}. Correct the count.`,
        'InvalidParameter',
      );
    }
    this.tapes.show(side, 'Positioning');
    await (side === 'Source' ? tape : this.target).seek(to);
  }

  /** Has `read` take an extent, and fails if there was less. The last file of a tape counts even without its filemark. */
  private async measured(
    tape: Source,
    { size, sizeType }: Extent,
    read: (limit: Limit) => Promise<void>,
  ): Promise<void> {
    const { file, record } = tape.position;
    await read(sizeType === 'Filemark' ? { files: size } : { records: size });
    const wanted = sizeType === 'Filemark' ? { file: file + size, record: 0 } : { file, record: record + size };
    const reached = tape.position;
    const unmarked =
      sizeType === 'Filemark' && reached.file === wanted.file - 1 && reached.record > (size === 1 ? record : 0);
    if (!unmarked && (reached.file !== wanted.file || reached.record !== wanted.record))
      throw pastTheData(tape, wanted);
  }

  private async transfer(limit: Limit, activity: Activity, onBatch?: (batch: Batch) => void): Promise<void> {
    const { source, show } = this.tapes;
    for (const side of ['Source', 'Target'] as const) show(side, activity);
    let at = source.position;
    for await (const batch of readAhead(source.read(limit))) {
      this.screen(source, at, batch);
      at = advance(at, batch.segments);
      onBatch?.(batch);
      await this.target.write(batch);
      await this.work.copied(batch.bytes.length);
    }
  }

  private screen(tape: Source, start: Position, batch: Batch): void {
    this.badRecords += batch.bad;
    if (batch.bad === 0 || this.policy === 'Copy') return;
    let at = start;
    for (const item of itemsOf(batch)) {
      if (item?.bad)
        throw faultAt(tape, at, 'the record is flagged as unreadable. Set badRecords: Copy to take it as it is.');
      at = advance(at, [{ records: 1, bytes: 0, marked: !item }]);
    }
  }

  private async writeMetaData(content: Buffer): Promise<void> {
    this.tapes.show('Target', 'Writing');
    const records = Array.from({ length: Math.ceil(content.length / METADATA_RECORD) }, (_, i) =>
      content.subarray(i * METADATA_RECORD, (i + 1) * METADATA_RECORD),
    );
    await this.target.endFile();
    await this.target.write(batchOf([...records, null]));
  }

  private async readMetaData({ tape: side, ...extent }: NonNullable<StepOrder['readMetaData']>): Promise<void> {
    const tape = side === 'Source' ? this.tapes.source : this.target.tape;
    const parts: Buffer[] = [];
    const start = tape.position;
    this.tapes.show(side, 'Reading');
    await this.measured(tape, extent, async (limit) => {
      let at = start;
      for await (const batch of tape.read(limit)) {
        this.screen(tape, at, batch);
        at = advance(at, batch.segments);
        this.metaDataBytes += batch.segments.reduce((sum, { bytes }) => sum + bytes, 0);
        if (this.metaDataBytes > MOST_METADATA)
          throw faultAt(
            tape,
            start,
            "this would bring the job's metadata to over 1 MB. Read less.",
            'InvalidParameter',
          );
        parts.push(Buffer.concat([...itemsOf(batch)].flatMap((item) => item?.data ?? [])));
      }
    });
    this.metaData.push(Buffer.concat(parts).toString('base64'));
  }
}
