import type { Host } from '../../../agent/driver.ts';
import type { Job } from '../../../agent/jobs/job.ts';
import { PeerLink } from '../../../agent/jobs/peer-link.ts';
import { invalid } from '../../../cim/job.ts';
import { secondsOf } from '../../../cim/units.ts';
import { LentTape } from '../media/lent.ts';
import type { Source } from '../media/medium.ts';
import type { Recorder } from '../recorder.ts';
import { roomOf, type Whereabouts } from '../room.ts';
import type { Activity } from '../schema.ts';
import type { CopyOrder, CopyReport } from './schema.ts';
import { type Finished, Transaction } from '../transaction.ts';
import { Copy } from './steps.ts';

type CopyJob = Job<CopyOrder, object>;

/** The tapes that are on this node. */
interface Here {
  source?: Whereabouts;
  target?: Whereabouts;
}

async function findTapes(host: Host, { source, sourceNode, target }: CopyOrder): Promise<Here> {
  const room = roomOf(host);
  const here = {
    source: sourceNode ? undefined : await room.find(source),
    target: target && (await room.find(target)),
  };
  if (here.source?.locks.some((lock) => here.target?.locks.includes(lock))) {
    const same = here.source.key === here.target?.key ? 'are the same medium' : 'need the same drive';
    throw invalid(
      `Tape ${source.name} and Tape ${target?.name}, file 0, record 0: the source and the target ${same}. Name another target.`,
    );
  }
  return here;
}

export async function locksOf(host: Host, order: CopyOrder): Promise<string[]> {
  const { source, target } = await findTapes(host, order);
  return [...(source?.locks ?? []), ...(target?.locks ?? [])];
}

async function copy(
  host: Host,
  job: CopyJob,
  transaction: Transaction,
  here: Here,
  tapes: { source: Source; target?: Recorder },
): Promise<CopyReport> {
  const { steps, badRecords, verify } = job.order();
  const { source } = tapes;
  const show = (side: 'Source' | 'Target', activity: Activity): void => {
    const tape = side === 'Source' ? here.source : here.target;
    if (tape) transaction.show(tape, activity);
    else if (side === 'Source' && source instanceof LentTape) source.activity = activity;
  };
  const size = source.size ?? roomOf(host).catalogues.get(here.source?.key ?? '')?.catalogue?.bytes;
  job.work.expect(size === undefined ? undefined : size * (verify ? 2 : 1));
  job.work.phase = 'Copying.';
  const copying = new Copy({ ...tapes, show }, badRecords, job.work);
  if (steps) await copying.perform(steps);
  else {
    const catalogue = await copying.snapshot();
    if (here.source && !here.source.image) roomOf(host).catalogues.set(here.source.key, { catalogue });
  }
  job.work.meter.total = Math.round(job.work.meter.done * (verify ? 2 : 1));
  return { badRecords: copying.badRecords, metaData: copying.metaData.length > 0 ? copying.metaData : undefined };
}

async function transact(
  host: Host,
  job: CopyJob,
  transaction: Transaction,
  here: Here,
  lent?: LentTape,
): Promise<Finished> {
  const { steps } = job.order();
  const written = !steps || steps.some((step) => step.copy ?? step.writeMetaData) ? here.target : undefined;
  const earlier = written && (await transaction.earlierOn(written));
  if (earlier) return earlier;
  const source = here.source ? await transaction.acquire(here.source, { write: false }) : lent;
  if (!source) throw new Error('The job has no source');
  const target =
    here.target &&
    (await transaction.recorder(here.target, { writes: written !== undefined, bytes: steps ? 0 : source.size }));
  const report = await copy(host, job, transaction, here, { source, target });
  await (here.source ? transaction.release(here.source) : source.close());
  if (!written || !target) return { message: 'The tape is read.', report };
  return { message: 'The tape is copied.', report: await transaction.commit(written, target, report) };
}

export async function runCopy(host: Host, job: CopyJob): Promise<Finished> {
  const { sourceNode, source, idleTimeout } = job.order();
  const here = await findTapes(host, job.order());
  return Transaction.run(host, job, async (transaction) => {
    if (!sourceNode) return transact(host, job, transaction, here);
    // The other node's tape comes first: if it is not free, nothing here has been loaded for nothing.
    const lent = await LentTape.acquire(
      `Tape ${source.name}`,
      new PeerLink(host, job, () => job.order().sourceNode ?? sourceNode),
    );
    const reminder = setInterval(
      () => job.work.suspended || void lent.keep(),
      Math.min(60_000, 300 * secondsOf(idleTimeout)),
    );
    try {
      return await transact(host, job, transaction, here, lent);
    } finally {
      clearInterval(reminder);
      await lent.close();
    }
  });
}
