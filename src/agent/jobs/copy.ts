import { createHash } from 'node:crypto';
import type { FileHandle } from 'node:fs/promises';
import { chunksOf, type Piece, ZEROS } from '../../host/shelf.ts';
import { pause } from '../../kube/backoff.ts';
import type { Work } from './work.ts';

export async function sha256Of(file: FileHandle, work: Work): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of chunksOf(file, 0, (await file.stat()).size)) {
    hash.update(chunk);
    await work.pace();
  }
  return hash.digest('hex');
}

/** Has the disk write while `writing` goes on, so that little is left for the final sync. */
export async function flushingMeanwhile<T>(file: FileHandle, writing: Promise<T>): Promise<T> {
  const over = new AbortController();
  // A write error is told to only one sync, so one that fails here must fail the job.
  const flushing = (async () => {
    for (await pause(50, over.signal); !over.signal.aborted; await pause(50, over.signal)) await file.datasync();
  })();
  flushing.catch(() => {});
  const result = await writing.finally(() => over.abort());
  await flushing;
  return result;
}

export interface Copy {
  algorithm?: string;
  /** Where the bytes go, if anywhere, and from which offset. */
  to?: { file: FileHandle; at?: number };
  /** How many bytes the job counts for all of it. */
  worth?: number;
}

/** Copies pieces, keeping their holes, and returns their digest. */
export async function copyPieces(
  pieces: AsyncIterable<Piece>,
  { algorithm = 'sha256', to, worth = 0 }: Copy,
  work: Work,
): Promise<string> {
  const hash = createHash(algorithm);
  let [at, unpaid] = [to?.at ?? 0, worth];
  for await (const piece of pieces) {
    const length = typeof piece === 'number' ? piece : piece.length;
    const writing = to && typeof piece !== 'number' ? writeAll(to.file, piece, at) : undefined;
    hash.update(typeof piece === 'number' ? ZEROS.subarray(0, piece) : piece);
    await writing;
    at += length;
    const counted = typeof piece === 'number' ? 0 : Math.min(unpaid, length);
    unpaid -= counted;
    await work.copied(counted);
  }
  work.meter.done += unpaid;
  if (to && at > (await to.file.stat()).size) await to.file.truncate(at);
  return hash.digest('hex');
}

/** A write to a disk that is nearly full may take only a part. */
export async function writeAll(file: FileHandle, bytes: Buffer, at: number): Promise<void> {
  for (let done = 0; done < bytes.length;)
    done += (await file.write(bytes, done, bytes.length - done, at + done)).bytesWritten;
}
