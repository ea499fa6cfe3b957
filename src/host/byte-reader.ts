/** Reads exact amounts from a stream. */
export class ByteReader {
  private readonly chunks: AsyncIterator<Buffer>;
  private rest: Buffer = Buffer.alloc(0);

  constructor(stream: AsyncIterable<Buffer>) {
    this.chunks = stream[Symbol.asyncIterator]();
  }

  async fill(target: Buffer): Promise<Buffer> {
    for (let filled = 0; filled < target.length;) {
      if (this.rest.length === 0) {
        const next = await this.chunks.next();
        if (next.done) throw new Error('the connection ended early');
        this.rest = next.value;
      }
      const taken = this.rest.copy(target, filled);
      this.rest = this.rest.subarray(taken);
      filled += taken;
    }
    return target;
  }

  read(length: number): Promise<Buffer> {
    return this.fill(Buffer.allocUnsafe(length));
  }
}
