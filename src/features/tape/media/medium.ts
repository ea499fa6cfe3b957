import type { BigIntStats } from 'node:fs';
import { JobError } from '../../../cim/job.ts';
import { type Batch, isBefore, type Limit, type Position } from './batch.ts';

/** What can be done with any tape, also one on another node. */
export interface Source {
  /** What to call it in a message. */
  readonly name: string;
  readonly position: Position;
  /** Roughly how many bytes it holds, if that is known. */
  readonly size?: number;
  /** Throws if the data ends before that place. */
  seek(to: Position): Promise<void>;
  /** Ends early at the end of the data. A batch is good until `BATCHES_ALIVE - 1` more have been asked for. */
  read(limit: Limit): AsyncIterable<Batch>;
  /** What was written and not committed is lost, if the medium allows that. */
  close(): Promise<void>;
}

export interface Medium extends Source {
  /** Whether it can hold a record's flag that says it is bad. */
  readonly keepsFlags: boolean;
  /** Of an image that is not blank. */
  readonly format?: 'SIMH' | 'AWS';
  seekEnd(): Promise<void>;
  /** All that was after this place is gone. */
  write(batch: Batch): Promise<void>;
  /** Returns when what was written is on the medium, and will be read from there. */
  flush(): Promise<void>;
  /** Makes what was written the tape's for good. An image says first which inode it is about to become. */
  commit(announce: (inode?: string) => Promise<void>): Promise<void>;
}

export function faultAt(
  { name }: Pick<Source, 'name'>,
  { file, record }: Position,
  what: string,
  reason: JobError['reason'] = 'Failed',
): JobError {
  return new JobError(reason, `${name}, file ${file}, record ${record}: ${what}`);
}

export function pastTheData(tape: Source, to: Position, at = tape.position): JobError {
  const where =
    at.file > to.file ? `file ${to.file} is shorter` : `the data ends at file ${at.file}, record ${at.record}`;
  return faultAt(
    tape,
    to,
    `there is no such place: ${where}. Correct the counts, which start from 0.`,
    'InvalidParameter',
  );
}

export async function skip(tape: Source, limit: Limit): Promise<void> {
  for await (const _ of tape.read(limit));
}

/** Finds a place by reading up to it, after going back to the start if need be. */
export async function seekByReading(tape: Source, to: Position, rewind: () => Promise<void> | void): Promise<void> {
  if (isBefore(to, tape.position)) await rewind();
  if (to.file > tape.position.file) await skip(tape, { files: to.file - tape.position.file });
  if (to.file === tape.position.file && to.record > tape.position.record)
    await skip(tape, { records: to.record - tape.position.record });
  if (to.file !== tape.position.file || to.record !== tape.position.record) throw pastTheData(tape, to);
}

export function stampOf(stats?: BigIntStats): string {
  return stats ? `${stats.ino}:${stats.size}:${stats.mtimeNs}` : 'blank';
}
