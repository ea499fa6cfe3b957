import type { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { type Outcome, stalled, Trouble } from '../../../cim/outcome.ts';
import type { SyncState } from '../../../cim/replication.ts';
import { outcomeOf } from './unit.ts';

// What a pair's source says to its target, as lines of JSON. The data goes over connections of its own, as plain NBD.

const VERSION = 1;

/** The names that a pair's key goes by at the target's door. */
export const keyName = (channel: 'control' | 'data', uid: string): string => `${channel}/${uid}`;

/**
 * `copy` is written in bulk, `live` to disk write by write, and `store` by a delta snapshot. `read` is for a Restore,
 * and for clients.
 */
export type Purpose = 'copy' | 'live' | 'store' | 'read';

export interface Requests {
  /** `overwrite` gives up whatever else the target holds. */
  hello: { source: string; size: number; overwrite: boolean };
  /** `levelAt` is the last moment at which the target was known to have everything. */
  ping: { syncState: SyncState; levelAt?: string };
  /** Serves the image to data connections, and ends those that there were. `bytes` are about to be written. */
  open: { purpose: Purpose; size: number; bytes: number };
  flush: object;
  /** What has been written makes a whole image of this moment. With `live`, writing goes on. */
  seal: { asOf: string; live?: boolean };
  /** Nothing is written until the next `open`. With `alone`, never again. */
  rest: { alone: boolean };
}

/** The answer to every request. */
export interface Standing {
  lineage?: string;
  consistent: boolean;
  atRest: boolean;
  /** It is, or was, a delta snapshot's store. */
  store?: boolean;
  /** The target is to be detached as soon as it is at rest. */
  leaving: boolean;
  detached: boolean;
}

export type Verb = keyof Requests;
export type Answerer = { [V in Verb]: (request: Requests[V]) => Promise<void> | void };

interface Line {
  version: number;
  id: number;
  verb?: Verb;
  request?: never;
  standing?: Standing;
  trouble?: Outcome;
}

function onLines(socket: Socket, hear: (line: Line) => void): void {
  createInterface({ input: socket })
    .on('error', () => {})
    .on('line', (text) => {
      try {
        hear(JSON.parse(text) as Line);
      } catch {
        socket.destroy();
      }
    });
}

function send(socket: Socket, line: Omit<Line, 'version' | 'request'> & { request?: object }): void {
  socket.write(`${JSON.stringify({ version: VERSION, ...line })}\n`);
}

/** Answers each request when it is done, which need not be in order. */
export function answerOn(socket: Socket, answerer: Answerer, standing: () => Standing): void {
  const answer = async ({ version, verb, request }: Line): Promise<void> => {
    if (version !== VERSION || !verb || !Object.hasOwn(answerer, verb))
      throw new Trouble(stalled('NotSupported', "The target's block engine is of another release. Upgrade it."));
    await answerer[verb](request as never);
  };
  onLines(socket, (line) => {
    answer(line).then(
      () => send(socket, { id: line.id, standing: standing() }),
      (error: unknown) => send(socket, { id: line.id, trouble: outcomeOf(error) }),
    );
  });
}

export type Ask = <V extends Verb>(verb: V, request: Requests[V]) => Promise<Standing>;

/** Every request that is open fails with `ended`'s reason when that aborts. */
export function askOn(socket: Socket, ended: AbortSignal): Ask {
  const open = new Map<number, { resolve(standing: Standing): void; reject(why: unknown): void }>();
  let lastId = 0;
  ended.addEventListener('abort', () => open.forEach((request) => request.reject(ended.reason)));
  onLines(socket, ({ id, standing, trouble }) => {
    if (standing) open.get(id)?.resolve(standing);
    else open.get(id)?.reject(trouble && new Trouble(trouble));
    open.delete(id);
  });
  return (verb, request) =>
    new Promise((resolve, reject) => {
      ended.throwIfAborted();
      open.set(++lastId, { resolve, reject });
      send(socket, { id: lastId, verb, request });
    });
}
