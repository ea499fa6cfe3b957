import type { IncomingMessage } from 'node:http';
import { json } from 'node:stream/consumers';
import { JobError } from '../../cim/job.ts';
import { messageOf } from '../../cim/outcome.ts';
import { ByteReader } from '../../host/byte-reader.ts';
import { CHUNK, type Item, type Piece, type Shelf } from '../../host/shelf.ts';
import { delayAfter, pause } from '../../kube/backoff.ts';
import type { Lender } from '../transfer-server.ts';
import type { PeerLink } from './peer-link.ts';
import type { Work } from './work.ts';

const BACKOFF = { firstMs: 50, longestMs: 3000 };

/** A frame starts with 32 bits: its length, and this bit if it stands for so many zeros and has no body. */
const ZERO_FRAME = 0x80000000;

/** The other end of a `RemoteShelf`. */
export function lendShelf(shelf: Shelf): Lender {
  return {
    async *answer(verb, query) {
      const path = query.get('path') ?? '';
      if (verb === 'describe') return yield Buffer.from(JSON.stringify(await shelf.describe(path)));
      if (verb !== 'read') throw new Error('this agent does not know that request: upgrade it');
      for await (const piece of shelf.read(path, Number(query.get('start')), Number(query.get('length')))) {
        const header = Buffer.alloc(4);
        header.writeUInt32BE(typeof piece === 'number' ? ZERO_FRAME + piece : piece.length);
        yield header;
        if (typeof piece !== 'number') yield piece;
      }
    },
  };
}

async function readFrame(reader: ByteReader, room: Buffer): Promise<Piece> {
  const header = (await reader.read(4)).readUInt32BE();
  const size = header % ZERO_FRAME;
  if (size === 0 || size > room.length)
    throw new JobError('Failed', 'The other node sent a frame that does not fit. Run both at one version.');
  return header >= ZERO_FRAME ? size : reader.fill(room.subarray(0, size));
}

/** What another node offers to one job. While that node is away the job waits, and then goes on where it was. */
export class RemoteShelf implements Shelf {
  private failures = 0;
  private interrupted?: { phase?: string };

  constructor(
    private readonly link: PeerLink,
    private readonly work: Work,
  ) {}

  async describe(path: string): Promise<Item> {
    for (;;) {
      try {
        return (await json(await this.request('describe', { path }))) as Item;
      } catch (error) {
        await this.waitAfter(error);
      }
    }
  }

  async *read(path: string, start: number, length: number): AsyncGenerator<Piece> {
    const buffer = Buffer.allocUnsafe(Math.min(CHUNK, length));
    for (let at = start; at < start + length;) {
      let response: IncomingMessage | undefined;
      try {
        response = await this.request('read', { path, start: `${at}`, length: `${start + length - at}` });
        for (const reader = new ByteReader(response); at < start + length;) {
          const piece = await readFrame(reader, buffer.subarray(0, start + length - at));
          at += typeof piece === 'number' ? piece : piece.length;
          yield piece;
        }
      } catch (error) {
        await this.waitAfter(error);
      } finally {
        response?.destroy();
      }
    }
  }

  private async request(verb: string, query: Record<string, string>): Promise<IncomingMessage> {
    const response = await this.link.request(verb, query);
    if (this.interrupted) this.work.phase = this.interrupted.phase;
    [this.failures, this.interrupted] = [0, undefined];
    return response;
  }

  private async waitAfter(error: unknown): Promise<void> {
    if (error instanceof JobError) throw error;
    this.interrupted ??= { phase: this.work.phase };
    this.work.phase = this.link.waitingFor(messageOf(error));
    await pause(delayAfter(++this.failures, BACKOFF), this.work.signal);
    await this.work.pace();
  }
}
