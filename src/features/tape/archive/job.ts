import type { Host } from '../../../agent/driver.ts';
import { findDestination, occupied, openPool, requireSpace } from '../../../agent/jobs/files.ts';
import type { Job } from '../../../agent/jobs/job.ts';
import { invalid } from '../../../cim/job.ts';
import { ByteReader } from '../../../host/byte-reader.ts';
import { locate, openDirectory } from '../../../host/confined-path.ts';
import { Output } from '../../../host/output.ts';
import type { LocalShelf } from '../../../host/shelf.ts';
import { BLOCK, padded } from '../../../host/tar-format.ts';
import { advance, itemsOf, readAhead } from '../media/batch.ts';
import { faultAt, type Medium } from '../media/medium.ts';
import { roomOf, type Whereabouts } from '../room.ts';
import type { ArchiveOrder } from './schema.ts';
import { type Finished, Transaction } from '../transaction.ts';
import type { Notes } from './driver.ts';
import { archiveOf, type Found, isArchivable, recordsOf, walk } from './pack.ts';
import { select } from './selection.ts';
import { BadArchive, Unpacker } from './unpack.ts';

interface Errand {
  job: Job<ArchiveOrder, Notes>;
  transaction: Transaction;
  tape: Whereabouts;
  pool: LocalShelf;
}

/** The chosen entries, without the tape's own image. `counts` starts afresh each time that they are gone through. */
async function* chosen(
  { job, pool, tape }: Errand,
  counts: { entries: number; skipped: number; bytes: number },
): AsyncGenerator<Found> {
  const { directory, files } = job.order();
  const found = await locate(pool.root, directory);
  if (found.is !== 'Directory')
    throw invalid(
      `directory ${JSON.stringify(directory)} ${found.is === 'Outside' ? 'leaves the pool' : 'is not a directory in the pool'}. Name one that is.`,
    );
  const top = await openDirectory(pool.root, found.path);
  Object.assign(counts, { entries: 0, skipped: 0, bytes: 0 });
  try {
    for await (const entry of walk(top, select(files))) {
      if (`${found.path}/${entry.path}` === tape.image?.path) continue;
      counts[isArchivable(entry) ? 'entries' : 'skipped']++;
      counts.bytes += 3 * BLOCK + (entry.stats.isFile() ? padded(entry.stats.size) : 0);
      if (isArchivable(entry)) yield entry;
    }
  } finally {
    await top.close();
  }
}

async function archive(errand: Errand): Promise<Finished> {
  const { job, transaction, tape } = errand;
  const { blockingFactor = 20, verify, directory } = job.order();
  const earlier = await transaction.earlierOn(tape);
  if (earlier) return earlier;
  const counts = { entries: 0, skipped: 0, bytes: 0 };
  job.work.phase = 'Counting the files.';
  for await (const _ of chosen(errand, counts)) await job.work.pace();
  if (counts.entries === 0)
    throw invalid(`Nothing in ${JSON.stringify(directory)} is chosen. Correct the globs in files.`);
  const recorder = await transaction.recorder(tape, { writes: true, bytes: counts.bytes });
  job.work.expect(counts.bytes * (verify ? 2 : 1));
  job.work.phase = 'Archiving.';
  transaction.show(tape, 'Writing');
  for await (const batch of readAhead(recordsOf(archiveOf(chosen(errand, counts)), blockingFactor * BLOCK))) {
    await recorder.write(batch);
    await job.work.copied(batch.bytes.length);
  }
  job.work.meter.total = job.work.meter.done * (verify ? 2 : 1);
  return {
    message: 'The files are archived.',
    report: await transaction.commit(tape, recorder, { entries: counts.entries, skipped: counts.skipped }),
  };
}

/** The data of the tape's next file. `at` follows the record that is being given out. */
async function* dataOf(
  medium: Medium,
  at: { file: number; record: number },
  { work }: Errand['job'],
): AsyncGenerator<Buffer> {
  let next = medium.position;
  for await (const batch of readAhead(medium.read({ files: 1 }))) {
    for (const item of itemsOf(batch)) {
      Object.assign(at, next);
      if (item?.bad)
        throw faultAt(
          medium,
          at,
          'the record is flagged as unreadable. Copy the tape with badRecords: Copy, and restore it with tar.',
        );
      if (item) yield item.data;
      next = advance(next, [{ records: 1, bytes: 0, marked: false }]);
    }
    await work.copied(batch.bytes.length);
  }
  throw new BadArchive('the archive is empty, or ends early. Check fileNumber, which counts from 0.');
}

async function restore({ job, transaction, tape, pool }: Errand, host: Host): Promise<Finished> {
  const { directory, files, fileNumber = 0 } = job.order();
  const selection = select(files);
  const { occupied: taken, ...destination } = await findDestination(pool, 'directory', directory);
  if (taken) {
    const earlier = await transaction.earlier(async (inode) => (await Output.inodeAt(destination)) === inode);
    return earlier ?? Promise.reject(occupied('directory', directory));
  }
  const medium = await transaction.acquire(tape, { write: false });
  const at = { file: fileNumber, record: 0 };
  transaction.show(tape, 'Positioning');
  await medium.seek({ ...at });
  await job.note({ destination });
  const output = await Output.begin(destination);
  const data = dataOf(medium, at, job);
  try {
    const size = roomOf(host).catalogues.get(tape.key)?.catalogue?.firstFiles[fileNumber]?.bytes;
    if (size !== undefined && !files) await requireSpace(output, size);
    job.work.expect(size);
    job.work.phase = 'Restoring.';
    transaction.show(tape, 'Reading');
    const draft = await output.openDraft();
    const report = await new Unpacker(new ByteReader(data), draft, selection, job.work).run();
    if (report.entries === 0) throw new BadArchive('nothing in the archive is chosen. Correct the globs in files.');
    await transaction.record(report, `${(await draft.stat({ bigint: true })).ino}`);
    if (!(await output.publishTree(draft))) throw occupied('directory', directory);
    return { message: 'The files are restored.', report };
  } catch (error) {
    throw error instanceof BadArchive ? faultAt(medium, at, error.message, 'InvalidParameter') : error;
  } finally {
    await Promise.all([data.return(undefined), output.close()]);
  }
}

export async function runArchive(host: Host, job: Errand['job']): Promise<Finished> {
  const order = job.order();
  const [tape, pool] = [
    await roomOf(host).find(order.tape),
    await openPool(host.pools, order.poolPath, [order.directory]),
  ];
  return Transaction.run(host, job, (transaction) =>
    (order.operation === 'Archive' ? archive : restore)({ job, transaction, tape, pool }, host),
  );
}
