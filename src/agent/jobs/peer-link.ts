import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { get, type RequestOptions } from 'node:https';
import { text } from 'node:stream/consumers';
import { JobError } from '../../cim/job.ts';
import type { PeerNode } from '../../cim/managed-node.ts';
import { pskClient } from '../../host/psk.ts';
import type { Host } from '../driver.ts';
import type { Job } from './job.ts';

const HANDSHAKE_MS = 15_000;

/** A job's way to what another node offers it. */
export class PeerLink {
  /** @param peer As the order has it now. */
  constructor(
    private readonly host: Pick<Host, 'pairKey'>,
    private readonly job: Pick<Job<object, object>, 'owner' | 'work'>,
    private readonly peer: () => PeerNode,
  ) {}

  waitingFor(why: string): string {
    const { name, address, port } = this.peer();
    return `Waiting for node ${name} at ${address}, TCP port ${port} (${why.slice(0, 200)}).`;
  }

  /** An answer may take as long as a tape does to rewind, so once connected it is the kernel that notices a dead peer. */
  async request(verb: string, query: Record<string, string>): Promise<IncomingMessage> {
    const { name, address, port, publicKey } = this.peer();
    const { uid } = this.job.owner;
    const options = {
      ...pskClient(uid, this.host.pairKey(publicKey, uid)),
      host: address,
      port,
      path: `/1/${verb}?${new URLSearchParams(query).toString()}`,
      agent: false,
      signal: this.job.work.signal,
    };
    const request = get(options as RequestOptions).on('error', () => {});
    const impatience = setTimeout(() => request.destroy(new Error('it does not answer')), HANDSHAKE_MS);
    request.once('socket', (socket) =>
      socket.once('secureConnect', () => (clearTimeout(impatience), socket.setKeepAlive(true, 10_000))),
    );
    const [response] = (await once(request, 'response').finally(() => clearTimeout(impatience))) as [IncomingMessage];
    if (response.statusCode !== 200)
      throw new JobError('Failed', `Node ${name} cannot read ${query.path ?? 'the source'}: ${await text(response)}.`);
    return response;
  }
}
