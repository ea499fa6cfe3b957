import { once } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { createServer, type Server } from 'node:https';
import type { Duplex } from 'node:stream';
import type { Logger } from 'pino';
import { messageOf } from '../cim/outcome.ts';
import { PSK_TLS } from '../host/psk.ts';

/** What one node lends to one job on another. */
export interface Lender {
  /** Each piece is sent before the next is asked for. */
  answer(verb: string, query: URLSearchParams): AsyncIterable<Buffer>;
  end?(): Promise<void>;
}

export interface Offer {
  key: Buffer;
  lender: Lender;
}

/** Lets other nodes read from this one. Each offer has its own key, and the port is open only while there is one. */
export class TransferServer {
  private readonly offers = new Map<string, Offer>();
  private readonly callers = new Map<Duplex, string>();
  private server?: Promise<Server>;

  constructor(
    readonly port: number,
    private readonly log: Logger,
  ) {}

  async offer(ownerUid: string, offer: Offer): Promise<void> {
    this.offers.set(ownerUid, offer);
    await (this.server ??= this.listen());
  }

  withdraw(ownerUid: string): void {
    if (!this.offers.delete(ownerUid)) return;
    for (const [socket, uid] of this.callers) if (uid === ownerUid) socket.destroy();
    if (this.offers.size > 0) return;
    void this.server?.then((server) => server.close()).catch(() => {});
    this.server = undefined;
  }

  private async listen(): Promise<Server> {
    const pskCallback = (socket: Duplex, uid: string): Buffer | null => {
      this.callers.set(
        socket.once('close', () => this.callers.delete(socket)),
        uid,
      );
      return this.offers.get(uid)?.key ?? null;
    };
    const server = createServer(
      { ...PSK_TLS, pskCallback, handshakeTimeout: 10_000, keepAlive: true, keepAliveInitialDelay: 10_000 },
      (request, response) => {
        this.answer(request, response).catch((error: unknown) => {
          this.log.info(`a transfer ended early: ${messageOf(error)}`);
          if (response.headersSent) response.destroy();
          else response.writeHead(422).end(messageOf(error));
        });
      },
    );
    try {
      await once(server.listen(this.port), 'listening');
    } catch (error) {
      this.server = undefined;
      throw new Error(
        `Cannot offer files to other nodes (${messageOf(error)}). Change the chart's agent.transferPort`,
        { cause: error },
      );
    }
    return server;
  }

  private async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const lender = this.offers.get(this.callers.get(request.socket) ?? '')?.lender;
    if (!lender) return void response.destroy();
    const { pathname, searchParams } = new URL(request.url ?? '', 'https://node');
    const closed = new AbortController();
    response.once('close', () => closed.abort());
    for await (const piece of lender.answer(pathname.replace('/1/', ''), searchParams))
      await flushed(response, piece, closed.signal);
    response.end();
  }
}

/** The piece's memory is used again as soon as this returns. */
function flushed(response: ServerResponse, piece: Buffer, closed: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    const gone = (): void => reject(new Error('the other node hung up'));
    if (closed.aborted) return gone();
    closed.addEventListener('abort', gone);
    response.write(piece, (error) => {
      closed.removeEventListener('abort', gone);
      if (error) reject(error);
      else resolve();
    });
  });
}
