import type { Nbd } from '../../../host/nbd.ts';
import { piecesOf } from '../../../host/shelf.ts';
import { pause } from '../../../kube/backoff.ts';
import type { Watcher } from './block-job.ts';

const PIECE = 2 ** 17;
const IN_FLIGHT = 64;
const PROGRESS_MS = 250;
const DIRTY = 1;

async function* changedIn(source: Nbd): AsyncGenerator<{ offset: number; length: number }> {
  for await (const { offset, length, flags } of source.extents(0, source.size)) {
    for (let at = 0; flags & DIRTY && at < length; at += PIECE)
      yield { offset: offset + at, length: Math.min(PIECE, length - at) };
  }
}

/**
 * Copies the `total` bytes that `source` marks as dirty. QEMU's backup job would send 64 KiB for each small write, and
 * fill in holes.
 */
export async function sendChanges(source: Nbd, target: Nbd, total: number, watcher: Watcher): Promise<void> {
  const { signal } = watcher;
  const changes = changedIn(source);
  let [done, nextFree] = [0, 0];
  const pace = async (bytes: number): Promise<void> => {
    const [rate, now] = [watcher.bytesPerSecond(), performance.now()];
    nextFree = rate > 0 ? Math.max(nextFree, now - PROGRESS_MS) + (1000 * bytes) / rate : 0;
    if (nextFree > now) await pause(nextFree - now, signal);
    signal.throwIfAborted();
  };
  const work = async (): Promise<void> => {
    for await (const { offset, length } of changes) {
      let at = offset;
      for (const piece of piecesOf(await source.read(offset, Buffer.allocUnsafe(length)))) {
        await pace(typeof piece === 'number' ? 0 : piece.length);
        await target.write(at, piece);
        at += typeof piece === 'number' ? piece : piece.length;
      }
      done += length;
    }
  };
  watcher.progress(0, total);
  const telling = setInterval(() => watcher.progress(done, total), PROGRESS_MS);
  // The first to fail ends the list, and each of the others the piece that it has.
  const results = await Promise.allSettled(Array.from({ length: IN_FLIGHT }, work));
  clearInterval(telling);
  for (const result of results) if (result.status === 'rejected') throw result.reason;
}
