import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { get, type RequestOptions } from 'node:https';
import { json, text } from 'node:stream/consumers';
import { JobError } from '../../cim/job.ts';
import { messageOf } from '../../cim/outcome.ts';
import { ByteReader } from '../../host/byte-reader.ts';
import { CHUNK, type Item, type Piece, type Shelf } from '../../host/shelf.ts';
import { delayAfter, pause } from '../../kube/backoff.ts';
import { TRANSFER_TLS, ZERO_FRAME } from '../transfer-server.ts';
import type { Work } from './work.ts';

export interface Peer {
  nodeName: string;
  address: string;
  port: number;
  key: Buffer;
}

const BACKOFF = { firstMs: 50, longestMs: 3000 };
const SILENCE_MS = 30_000;

/** What another node offers to one job. While that node is away the job waits, and then goes on where it was. */
export class RemoteShelf implements Shelf {
  private failures = 0;
  private interrupted?: { phase?: string };

  constructor(
    private readonly ownerUid: string,
    private readonly peer: () => Peer,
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
    const { nodeName, address, port, key } = this.peer();
    const options = {
      ...TRANSFER_TLS,
      host: address,
      port,
      path: `/1/${verb}?${new URLSearchParams(query).toString()}`,
      agent: false,
      timeout: SILENCE_MS,
      signal: this.work.signal,
      pskCallback: () => ({ psk: key, identity: this.ownerUid }),
      // Only the key proves who answers. A certificate proves nothing here, whoever signed it.
      checkServerIdentity: (_: string, certificate: object) =>
        Object.keys(certificate ?? {}).length > 0 ? new Error('it does not have the key') : undefined,
    };
    const request = get(options as RequestOptions);
    request.on('timeout', () => request.destroy(new Error('it has gone silent'))).on('error', () => {});
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    if (response.statusCode !== 200)
      throw new JobError('Failed', `Node ${nodeName} cannot read ${query.path}: ${await text(response)}.`);
    if (this.interrupted) this.work.phase = this.interrupted.phase;
    [this.failures, this.interrupted] = [0, undefined];
    return response;
  }

  private async waitAfter(error: unknown): Promise<void> {
    if (error instanceof JobError) throw error;
    const { nodeName, address, port } = this.peer();
    this.interrupted ??= { phase: this.work.phase };
    this.work.phase = `Waiting for node ${nodeName} at ${address}, TCP port ${port} (${messageOf(error).slice(0, 200)}).`;
    await pause(delayAfter(++this.failures, BACKOFF), this.work.signal);
    await this.work.pace();
  }
}

async function readFrame(reader: ByteReader, room: Buffer): Promise<Piece> {
  const header = (await reader.read(4)).readUInt32BE();
  const size = header % ZERO_FRAME;
  if (size === 0 || size > room.length)
    throw new JobError('Failed', 'The other node sent a frame that does not fit. Run both at one version.');
  return header >= ZERO_FRAME ? size : reader.fill(room.subarray(0, size));
}
