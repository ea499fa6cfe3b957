import type { Host } from '../../../agent/driver.ts';
import type { Owner } from '../../../cim/assignment.ts';
import { JobError } from '../../../cim/job.ts';
import { messageOf } from '../../../cim/outcome.ts';
import { secondsOf } from '../../../cim/units.ts';
import { type Limit, type Position, readAhead } from '../media/batch.ts';
import { encodeMessage, type Message } from '../media/lent.ts';
import type { Medium } from '../media/medium.ts';
import { roomOf, type Whereabouts } from '../room.ts';
import type { Activity } from '../schema.ts';
import type { LendOrder } from './schema.ts';

interface Session {
  id: string;
  tape: Whereabouts;
  medium: Promise<Medium>;
  unlock: () => void;
  over: AbortController;
  idle: NodeJS.Timeout;
}

/**
 * A source tape, lent to a job on another node. That job has its own tapes by the time it asks, and is never made to
 * wait for this one: it is told to give them up and come back, so two jobs cannot each hold what the other needs.
 */
export class Loan {
  private session?: Session;

  constructor(
    private readonly host: Host,
    private readonly owner: Owner,
    private readonly order: LendOrder,
  ) {}

  async *answer(verb: string, query: URLSearchParams): AsyncGenerator<Buffer> {
    try {
      const argument = JSON.parse(query.get('argument') ?? '{}') as Position & { limit: Limit; activity?: Activity };
      const session = this.session?.id === query.get('session') ? this.session : undefined;
      if (verb === 'tape/acquire') return yield encodeMessage(await this.acquire());
      if (!session)
        return yield encodeMessage({
          is: 'Busy',
          why: `Tape ${this.order.source.name} was let go, so the copy starts over.`,
        });
      session.idle.refresh();
      if (verb === 'tape/keep') return yield encodeMessage({ is: 'Done' });
      if (verb === 'tape/read') yield* this.read(session, argument.limit, argument.activity);
      else if (verb === 'tape/seek') await this.seek(session, argument);
      else await this.end();
      if (this.session === session) this.show(session, 'Acquired');
      yield encodeMessage({ is: 'Done' });
    } catch (error) {
      yield encodeMessage({
        is: 'Fault',
        reason: error instanceof JobError ? error.reason : 'Failed',
        message: messageOf(error),
      });
    }
  }

  async end(): Promise<void> {
    const { session } = this;
    if (!session) return;
    this.session = undefined;
    clearTimeout(session.idle);
    session.over.abort();
    await session.medium.then((medium) => medium.close()).catch(() => {});
    this.show(session, 'Idle');
    session.unlock();
  }

  /** A job that asks again has been restarted, and begins anew. */
  private async acquire(): Promise<Message> {
    await this.end();
    const room = roomOf(this.host);
    const tape = await room.find(this.order.source);
    const unlock = this.host.jobSlots.tryLock(tape.locks);
    if (!unlock) return { is: 'Busy', why: `Waiting for ${tape.name}, which another job has.` };
    const over = new AbortController();
    const idle = setTimeout(() => void this.end(), Math.min(2 ** 31 - 1, 1000 * secondsOf(this.order.idleTimeout)));
    const session = (this.session = {
      id: crypto.randomUUID(),
      tape,
      medium: room.open(tape, { write: false, signal: over.signal }),
      over,
      unlock,
      idle,
    });
    this.show(session, 'Acquired');
    const { size } = await session.medium.catch((error: unknown) => this.end().then(() => Promise.reject(error)));
    return { is: 'Done', session: session.id, size: size ?? room.catalogues.get(tape.key)?.catalogue?.bytes };
  }

  private async seek(session: Session, { file, record }: Position): Promise<void> {
    this.show(session, 'Positioning');
    await (await session.medium).seek({ file, record });
  }

  private async *read(session: Session, limit: Limit, activity: Activity = 'Reading'): AsyncGenerator<Buffer> {
    this.show(session, activity);
    for await (const { bytes, segments, bad } of readAhead((await session.medium).read(limit))) {
      if (this.session !== session)
        throw new JobError(
          'Timeout',
          `The job held ${session.tape.name} for ${this.order.idleTimeout} without using it. Create it again.`,
        );
      session.idle.refresh();
      yield encodeMessage({ is: 'Batch', length: bytes.length, segments, bad });
      yield bytes;
    }
  }

  private show({ tape }: Session, activity: Activity): void {
    roomOf(this.host).show(tape, this.owner, activity);
  }
}
