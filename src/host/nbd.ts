import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { ByteReader } from './byte-reader.ts';

export interface Extent {
  offset: number;
  length: number;
  flags: number;
}

interface Request {
  onChunk?: (type: number, length: number) => Promise<void>;
  error?: number;
  resolve(): void;
  reject(why: unknown): void;
}

const OPTION = { go: 7, structuredReply: 8, setMetaContext: 10 };
const REPLY = { ack: 1, info: 3, error: 0x80000000 };
const COMMAND = { read: 0, write: 1, flush: 3, disconnect: 2, writeZeroes: 6, blockStatus: 7 };
const CHUNK = { data: 1, hole: 2, blockStatus: 5, error: 0x8000 };
const REQUEST = 0x25609513;
const SIMPLE_REPLY = 0x67446698;
const ERRORS: Record<number, string> = { 5: 'Input/output error', 28: 'No space left on device' };

function words(...values: number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  values.forEach((value, i) => bytes.writeUInt32BE(value, 4 * i));
  return bytes;
}

const counted = (name: string): Buffer => Buffer.concat([words(Buffer.byteLength(name)), Buffer.from(name)]);

/** A client of the Network Block Device protocol, for a local QEMU. Requests may overlap. */
export class Nbd {
  size = 0;
  private readonly reader: ByteReader;
  private readonly unanswered = new Map<number, Request>();
  private lastCookie = 0;
  private failure?: unknown;

  private constructor(private readonly socket: Socket) {
    this.reader = new ByteReader(socket.on('error', () => {}));
  }

  /** @param context What `extents` tells of: `base:allocation`, or a dirty bitmap. */
  static async open(path: string, exportName: string, context: string, signal?: AbortSignal): Promise<Nbd> {
    const nbd = new Nbd(connect({ path, signal }));
    try {
      await once(nbd.socket, 'connect');
      await nbd.reader.read(18);
      nbd.socket.write(words(3));
      await nbd.option(OPTION.structuredReply);
      await nbd.option(OPTION.setMetaContext, counted(exportName), words(1), counted(context));
      await nbd.option(OPTION.go, counted(exportName), Buffer.alloc(2));
      void nbd.readReplies();
      return nbd;
    } catch (error) {
      nbd.close();
      throw error;
    }
  }

  async read(offset: number, into: Buffer): Promise<Buffer> {
    await this.request(COMMAND.read, offset, into.length, async (type, length) => {
      const at = Number((await this.reader.read(8)).readBigUInt64BE()) - offset;
      if (type === CHUNK.data) await this.reader.fill(into.subarray(at, at + length - 8));
      else into.fill(0, at, at + (await this.reader.read(4)).readUInt32BE());
    });
    return into;
  }

  /** Bytes, or a count of zeros. */
  write(offset: number, data: Buffer | number): Promise<void> {
    if (typeof data === 'number') return this.request(COMMAND.writeZeroes, offset, data);
    return this.request(COMMAND.write, offset, data.length, undefined, data);
  }

  flush(): Promise<void> {
    return this.request(COMMAND.flush, 0, 0);
  }

  /** Covers a range, in order. */
  async *extents(start: number, end: number): AsyncGenerator<Extent> {
    for (let offset = start; offset < end;) {
      let list: Buffer = Buffer.alloc(0);
      await this.request(COMMAND.blockStatus, offset, Math.min(2 ** 30, end - offset), async (_, length) => {
        list = (await this.reader.read(length)).subarray(4);
      });
      if (list.length === 0) throw new Error('the NBD server told of no extent');
      for (let i = 0; i < list.length && offset < end; i += 8) {
        const length = Math.min(list.readUInt32BE(i), end - offset);
        yield { offset, length, flags: list.readUInt32BE(i + 4) };
        offset += length;
      }
    }
  }

  close(): void {
    this.socket.destroy();
  }

  /** Says goodbye, and hangs up. */
  [Symbol.dispose](): void {
    this.socket.write(words(REQUEST, COMMAND.disconnect, 0, 0, 0, 0, 0), () => this.close());
  }

  private async option(code: number, ...parts: Buffer[]): Promise<void> {
    const data = Buffer.concat(parts);
    this.socket.write(Buffer.concat([Buffer.from('IHAVEOPT'), words(code, data.length), data]));
    for (let type = 0; type !== REPLY.ack;) {
      const header = await this.reader.read(20);
      const body = await this.reader.read(header.readUInt32BE(16));
      type = header.readUInt32BE(12);
      if (type >= REPLY.error) throw new Error(`the NBD server refused: ${body.toString()}`);
      if (type === REPLY.info && body.readUInt16BE() === 0) this.size = Number(body.readBigUInt64BE(2));
    }
  }

  private request(
    command: number,
    offset: number,
    length: number,
    onChunk?: Request['onChunk'],
    data?: Buffer,
  ): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      const cookie = (this.lastCookie = (this.lastCookie + 1) % 2 ** 32);
      this.unanswered.set(cookie, { onChunk, resolve, reject });
      this.socket.cork();
      this.socket.write(words(REQUEST, command, 0, cookie, Math.floor(offset / 2 ** 32), offset % 2 ** 32, length));
      if (data) this.socket.write(data);
      process.nextTick(() => this.socket.uncork());
    });
  }

  private async readReplies(): Promise<void> {
    try {
      for (;;) await this.readReply();
    } catch (error) {
      this.failure = error;
      for (const request of this.unanswered.values()) request.reject(error);
      this.close();
    }
  }

  private async readReply(): Promise<void> {
    const header = await this.reader.read(16);
    const cookie = header.readUInt32BE(12);
    const request = this.unanswered.get(cookie);
    if (!request) throw new Error('the NBD server answered what was not asked');
    if (header.readUInt32BE() === SIMPLE_REPLY) request.error = header.readUInt32BE(4);
    else {
      const [type, size] = [header.readUInt16BE(6), (await this.reader.read(4)).readUInt32BE()];
      if (type >= CHUNK.error) request.error = (await this.reader.read(size)).readUInt32BE() || 5;
      else if (size > 0) await request.onChunk?.(type, size);
      if ((header.readUInt16BE(4) & 1) === 0) return;
    }
    this.unanswered.delete(cookie);
    if (!request.error) return request.resolve();
    request.reject(
      new Error(`A disk could not be read or written: ${ERRORS[request.error] ?? `NBD error ${request.error}`}`),
    );
  }
}
