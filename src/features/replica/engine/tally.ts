/** Says how long a frame's header is, given its first four bytes, and then how many bytes follow that header. */
interface Framing {
  headerLength(magic: number): number;
  bodyLength(header: Buffer): number;
}

/** Finds the headers in one direction of a stream, and copies nothing else. */
class Frames {
  private readonly header = Buffer.alloc(32);
  private filled = 0;

  constructor(
    private readonly framing: Framing,
    private toSkip: number,
  ) {}

  feed(chunk: Buffer): void {
    for (let at = 0; at < chunk.length;) {
      const skipped = Math.min(this.toSkip, chunk.length - at);
      this.toSkip -= skipped;
      at += skipped;
      const wanted = this.filled < 4 ? 4 : this.framing.headerLength(this.header.readUInt32BE());
      const taken = chunk.copy(this.header, this.filled, at, Math.min(chunk.length, at + wanted - this.filled));
      at += taken;
      this.filled += taken;
      if (this.filled < wanted || wanted === 4) continue;
      this.filled = 0;
      this.toSkip = this.framing.bodyLength(this.header);
    }
  }
}

export const MAGIC = {
  option: 0x49484156,
  optionReply: 0x0003e889,
  request: 0x25609513,
  simpleReply: 0x67446698,
  structuredReply: 0x668e33ef,
  extendedRequest: 0x21e41c71,
  extendedReply: 0x6e8a278c,
};

const HEADER_LENGTHS = new Map([
  [MAGIC.option, 16],
  [MAGIC.optionReply, 20],
  [MAGIC.request, 28],
  [MAGIC.simpleReply, 16],
  [MAGIC.structuredReply, 20],
  [MAGIC.extendedRequest, 32],
  [MAGIC.extendedReply, 32],
]);

const [WRITE, DISCONNECT] = [1, 2];
const [GO, ACK] = [7, 1];
const [GREETING, CLIENT_FLAGS] = [18, 4];

function headerLength(magic: number): number {
  const length = HEADER_LENGTHS.get(magic);
  if (!length) throw new Error('the data is not NBD');
  return length;
}

/**
 * Reads along with an NBD connection to a QEMU, and knows which requests are unanswered and whether any failed.
 * QEMU has no timeout of its own. The handshake counts as one request.
 */
export class Tally {
  /** A request has been answered with an error. */
  failed = false;
  /** The client has said goodbye. */
  over = false;
  private readonly asked = new Map<bigint | 'handshake', number>();
  private readonly requests = new Frames({ headerLength, bodyLength: (header) => this.request(header) }, CLIENT_FLAGS);
  private readonly replies = new Frames({ headerLength, bodyLength: (header) => this.reply(header) }, GREETING);

  constructor(private readonly now = (): number => performance.now()) {
    this.asked.set('handshake', now());
  }

  /** How long the oldest unanswered request has waited. */
  get waitedMs(): number {
    for (const since of this.asked.values()) return this.now() - since;
    return 0;
  }

  sent(chunk: Buffer): void {
    this.requests.feed(chunk);
  }

  received(chunk: Buffer): void {
    this.replies.feed(chunk);
  }

  private request(header: Buffer): number {
    const magic = header.readUInt32BE();
    if (magic === MAGIC.option) return header.readUInt32BE(12);
    const command = header.readUInt16BE(6);
    if (command === DISCONNECT) this.over = true;
    else this.asked.set(header.readBigUInt64BE(8), this.now());
    if (command !== WRITE) return 0;
    return magic === MAGIC.request ? header.readUInt32BE(24) : Number(header.readBigUInt64BE(24));
  }

  /** QEMU agrees on structured replies, so a simple one never has data. */
  private reply(header: Buffer): number {
    const magic = header.readUInt32BE();
    if (magic === MAGIC.optionReply) {
      if (header.readUInt32BE(8) === GO && header.readUInt32BE(12) === ACK) this.asked.delete('handshake');
      return header.readUInt32BE(16);
    }
    const simple = magic === MAGIC.simpleReply;
    if (simple ? header.readUInt32BE(4) !== 0 : header.readUInt16BE(6) >= 0x8000) this.failed = true;
    if (simple || header.readUInt16BE(4) & 1) this.asked.delete(header.readBigUInt64BE(8));
    if (simple) return 0;
    return magic === MAGIC.structuredReply ? header.readUInt32BE(16) : Number(header.readBigUInt64BE(24));
  }
}
