import { TryAgain } from '../../../agent/jobs/job.ts';
import type { PeerLink } from '../../../agent/jobs/peer-link.ts';
import { JobError } from '../../../cim/job.ts';
import { messageOf } from '../../../cim/outcome.ts';
import { ByteReader } from '../../../host/byte-reader.ts';
import { advance, type Batch, BATCH_BYTES, LARGEST_RECORD, type Limit, type Position, Ring, START } from './batch.ts';
import type { Source } from './medium.ts';

/** An answer is a series of these, each as JSON behind its length. A batch's bytes follow it. */
export type Message =
  | { is: 'Batch'; length: number; segments: Batch['segments']; bad: number }
  | { is: 'Done'; session?: string; size?: number }
  | { is: 'Busy'; why: string }
  | { is: 'Fault'; reason: JobError['reason']; message: string };

export function encodeMessage(message: Message): Buffer {
  const json = Buffer.from(`    ${JSON.stringify(message)}`);
  json.writeUInt32BE(json.length - 4);
  return json;
}

/** A tape that another node has acquired for us. If that node or the link fails, the job gives up its tapes and starts over. */
export class LentTape implements Source {
  position = START;
  size?: number;
  /** What its node shows while it is read. */
  activity?: string;
  private session = '';
  private readonly buffers = new Ring();

  private constructor(
    readonly name: string,
    private readonly link: PeerLink,
  ) {}

  static async acquire(name: string, link: PeerLink): Promise<LentTape> {
    const tape = new LentTape(name, link);
    await tape.command('acquire', {});
    return tape;
  }

  async seek(to: Position): Promise<void> {
    await this.command('seek', to);
    this.position = to;
  }

  async *read(limit: Limit): AsyncGenerator<Batch> {
    for await (const batch of this.ask('read', { limit, activity: this.activity })) {
      this.position = advance(this.position, batch.segments);
      yield batch;
    }
  }

  /** Says that the job still needs it, while it is busy with its target. */
  async keep(): Promise<void> {
    await this.command('keep', {}).catch(() => {});
  }

  /** If this does not get through, the other node lets go when the job ends or has been idle too long. */
  async close(): Promise<void> {
    await this.command('release', {}).catch(() => {});
  }

  private async command(verb: string, argument: object): Promise<void> {
    for await (const _ of this.ask(verb, argument));
  }

  private async *ask(verb: string, argument: object): AsyncGenerator<Batch> {
    const lost = (error: unknown): Error =>
      error instanceof JobError || error instanceof TryAgain
        ? error
        : new TryAgain(this.link.waitingFor(messageOf(error)));
    const response = await this.link
      .request(`tape/${verb}`, { session: this.session, argument: JSON.stringify(argument) })
      .catch((error: unknown) => Promise.reject(lost(error)));
    const reader = new ByteReader(response);
    try {
      let message = await readMessage(reader);
      for (; message.is === 'Batch'; message = await readMessage(reader)) {
        const { length, segments, bad } = message;
        yield {
          bytes: await reader.fill(this.buffers.next(Math.max(BATCH_BYTES, length)).subarray(0, length)),
          segments,
          bad,
        };
      }
      if (message.is === 'Busy') throw new TryAgain(message.why);
      if (message.is === 'Fault') throw new JobError(message.reason, message.message);
      [this.session, this.size] = [message.session ?? this.session, message.size ?? this.size];
    } catch (error) {
      throw lost(error);
    } finally {
      response.destroy();
    }
  }
}

async function readMessage(reader: ByteReader): Promise<Message> {
  const length = (await reader.read(4)).readUInt32BE();
  const message = length <= BATCH_BYTES ? (JSON.parse((await reader.read(length)).toString()) as Message) : undefined;
  if (message && !(message.is === 'Batch' && message.length > 4 * LARGEST_RECORD)) return message;
  throw new JobError('Failed', 'The other node sent a message that does not fit. Run both at one version.');
}
