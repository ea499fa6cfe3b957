import type { ClientRequest, IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import { request } from 'node:https';
import { text } from 'node:stream/consumers';
import { pause } from './backoff.ts';
import type { Credentials } from './credentials.ts';
import { type Fence, fenceFor } from './fence.ts';

export class ApiError extends Error {
  constructor(
    readonly code: number,
    message: string,
    /** The server's one word for it, such as `AlreadyExists`. */
    readonly reason?: string,
    /** How long the server asks us to wait before we try again, if it does. */
    readonly retryAfterMs?: number,
  ) {
    super(message);
  }
}

export function hasCode(error: unknown, ...codes: number[]): error is ApiError {
  return error instanceof ApiError && codes.includes(error.code);
}

/** A create can also get a 409 when it loses the race for a quota, and has then made nothing. */
export const alreadyExists = (error: unknown): boolean => hasCode(error, 409) && error.reason === 'AlreadyExists';

export interface Request {
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  path: string;
  body?: unknown;
  contentType?: string;
  accept?: string;
  /** For the whole exchange; for a stream, until its headers arrive. */
  deadlineMs?: number;
  signal?: AbortSignal;
  /** Over a new connection. */
  fresh?: boolean;
  /** The user to impersonate. */
  as?: string;
  /** Throws to hold the request back, or returns the milliseconds within which a write must land if it is to land at all. */
  permit?: () => number;
}

const DEADLINE_MS = 30_000;

/** JSON over pooled HTTPS. Every request has a deadline. */
export class Transport {
  constructor(private readonly credentials: Credentials) {}

  async json<T>(call: Request): Promise<T> {
    return JSON.parse(await this.exchange(call, text)) as T;
  }

  /** The caller must notice when the stream goes silent. */
  stream(call: Request): Promise<IncomingMessage> {
    return this.exchange(call, async (response) => response);
  }

  /** A server that is too busy has done nothing with the request, and says when to come again. */
  private async exchange<T>(call: Request, read: (response: IncomingMessage) => Promise<T>): Promise<T> {
    const { deadlineMs = DEADLINE_MS } = call;
    const deadline = performance.now() + deadlineMs;
    for (let left = deadlineMs; ; left = Math.ceil(deadline - performance.now())) {
      try {
        return await this.attemptTwice({ ...call, deadlineMs: left }, read);
      } catch (error) {
        const wait = hasCode(error, 429) && error.retryAfterMs && error.retryAfterMs * (1 + Math.random() / 2);
        if (!wait || performance.now() + 2 * wait > deadline) throw error;
        await pause(wait, call.signal);
      }
    }
  }

  private async attemptTwice<T>(call: Request, read: (response: IncomingMessage) => Promise<T>): Promise<T> {
    try {
      return await this.attempt(call, read);
    } catch (error) {
      if (hasCode(error, 401)) this.credentials.forget();
      else if (!(error instanceof StaleConnection)) throw error;
      return this.attempt(call, read);
    }
  }

  private async attempt<T>(call: Request, read: (response: IncomingMessage) => Promise<T>): Promise<T> {
    const { server, options } = await this.credentials.get();
    const { method, path, signal, deadlineMs = DEADLINE_MS } = call;
    const body = Buffer.from(call.body === undefined ? '' : JSON.stringify(call.body));
    const fence = fenceFor(call);
    const headers = Object.assign({}, options.headers, headersFor(call, body, fence));
    if (call.fresh) this.credentials.dropIdleConnections();
    const outgoing = request(server + (fence?.path ?? path), { ...options, method, headers, signal });
    let late: Error | undefined;
    const timer = setTimeout(() => {
      late = new Error(`The API server did not answer ${method} ${path} within ${deadlineMs} ms`);
      outgoing.destroy(late);
      this.credentials.dropIdleConnections();
    }, deadlineMs);
    try {
      const response = await send(outgoing, body, fence);
      const code = response.statusCode ?? 0;
      if (code < 300) return await read(response);
      const retryAfterMs = 1000 * Number(response.headers['retry-after']) || undefined;
      const { message, reason } = explanation(await text(response));
      throw new ApiError(code, message || `HTTP ${code}`, reason, retryAfterMs);
    } catch (error) {
      if (error instanceof StaleConnection) this.credentials.dropIdleConnections();
      throw late ?? error;
    } finally {
      clearTimeout(timer);
      // A write can be refused before its body is asked for.
      if (!outgoing.writableEnded) outgoing.destroy();
    }
  }
}

function headersFor({ accept, contentType, as }: Request, body: Buffer, fence?: Fence): OutgoingHttpHeaders {
  return {
    accept: accept ?? 'application/json',
    'content-type': contentType ?? 'application/json',
    'content-length': body.length,
    'user-agent': 'cim-operator',
    ...(as && { 'impersonate-user': as }),
    ...(fence && { expect: '100-continue' }),
  };
}

/** The server had closed a pooled connection by the time we used it. */
class StaleConnection extends Error {}

function send(outgoing: ClientRequest, body: Buffer, fence?: Fence): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    outgoing.on('response', resolve).on('error', (error: NodeJS.ErrnoException) => {
      reject(outgoing.reusedSocket && error.code === 'ECONNRESET' ? new StaleConnection(error.message) : error);
    });
    if (!fence) return void outgoing.end(body);
    outgoing.once('continue', () => {
      try {
        fence.check();
        outgoing.end(body);
      } catch (error) {
        reject(error as Error);
      }
    });
  });
}

function explanation(body: string): { message?: string; reason?: string } {
  try {
    return { ...(JSON.parse(body) as object) };
  } catch {
    return { message: body.trim().slice(0, 500) };
  }
}
