import { once } from 'node:events';
import { connect, createServer, type Server, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import * as tls from 'node:tls';
import { messageOf, Trouble, waiting } from '../../../cim/outcome.ts';
import { PSK_TLS, pskClient } from '../../../host/psk.ts';

/** Who may come in under one name, and what is done with them. */
export interface Welcome {
  key: string;
  /** @param flags What the client said of itself before TLS began. */
  accept(socket: Socket, flags: Buffer): void;
}

const GREETING = Buffer.from('NBDMAGICIHAVEOPT\0\x03', 'latin1');
const [EXPORT_NAME, ABORT, STARTTLS] = [1, 2, 5];
const [ACK, TLS_REQUIRED] = [1, 0x80000005];
const HANDSHAKE_MS = 10_000;
const MOST_STRANGERS = 256;

/** Room for a whole request of a background copy. */
export const STREAM = { highWaterMark: 2 ** 20, noDelay: true };

/** Reads an exact amount and nothing past it, so that the socket can be handed on. */
export function take(socket: Socket, length: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const look = (): void => {
      const bytes = length === 0 ? Buffer.alloc(0) : (socket.read(length) as Buffer | null);
      if (!bytes && !socket.destroyed) return;
      socket.off('readable', look).off('close', look);
      if (bytes?.length === length) resolve(bytes);
      else reject(socket.errored ?? new Error('the connection ended early'));
    };
    socket.on('readable', look).on('close', look);
    look();
  });
}

/** Joins two sockets until either ends. */
export function splice(a: Socket, b: Socket): void {
  for (const [from, to] of [
    [a, b],
    [b, a],
  ] as const) {
    from.on('error', () => {}).once('close', () => to.destroy());
    from.pipe(to);
  }
}

function optionReply(option: number, type: number): Buffer {
  const reply = Buffer.alloc(20);
  reply.writeBigUInt64BE(0x3e889045565a9n);
  reply.writeUInt32BE(option, 8);
  reply.writeUInt32BE(type, 12);
  return reply;
}

/**
 * The engine's one port, open only while someone is welcome. It speaks NBD up to STARTTLS and then lets the key's name
 * decide where the caller goes. QEMU's own TLS would let any key open any export.
 */
export class Door {
  private readonly welcomes = new Map<string, Welcome>();
  private readonly callers = new Map<Duplex, { name: string; key?: string }>();
  private readonly strangers = new Map<string, Stranger>();
  private server?: Promise<Server>;
  private readonly secured = tls.createServer(
    { ...PSK_TLS, ...STREAM, pskCallback: (socket, name) => this.keyFor(socket, name) },
    (socket) => this.admit(socket),
  );

  constructor(readonly port: number) {}

  /** A new key for a name ends the connections made with the old one. */
  async welcome(name: string, welcome: Welcome): Promise<void> {
    this.welcomes.set(name, welcome);
    this.evict();
    await (this.server ??= this.listen());
  }

  dismiss(name: string): void {
    if (!this.welcomes.delete(name)) return;
    this.evict();
    if (this.welcomes.size > 0) return;
    void this.server?.then((server) => server.close()).catch(() => {});
    this.server = undefined;
  }

  private evict(): void {
    for (const [socket, { name, key }] of this.callers) if (this.welcomes.get(name)?.key !== key) socket.destroy();
  }

  private async listen(): Promise<Server> {
    const options = { ...STREAM, keepAlive: true, keepAliveInitialDelay: 10_000 };
    const server = createServer(options, (socket) => void this.greet(socket).catch(() => socket.destroy()));
    await once(server.listen(this.port), 'listening').catch((error: unknown) => {
      this.server = undefined;
      const fix = "Stop what uses it, or change the chart's block.port and delete the engine's pod.";
      throw new Trouble(waiting('Failed', `Cannot listen on TCP port ${this.port} (${messageOf(error)}). ${fix}`));
    });
    return server;
  }

  private async greet(socket: Socket): Promise<void> {
    socket.on('error', () => {});
    if (this.strangers.size >= MOST_STRANGERS) return void socket.destroy();
    const from = endpointOf(socket);
    const stranger: Stranger = { deadline: setTimeout(() => socket.destroy(), HANDSHAKE_MS) };
    this.strangers.set(from, stranger);
    socket.once('close', () => this.strangers.delete(from)).write(GREETING);
    stranger.flags = await take(socket, 4);
    for (;;) {
      const header = await take(socket, 16);
      const [option, length] = [header.readUInt32BE(8), header.readUInt32BE(12)];
      if (header.toString('latin1', 0, 8) !== 'IHAVEOPT' || length > 8192 || option === EXPORT_NAME || option === ABORT)
        return void socket.destroy();
      await take(socket, length);
      const reply = optionReply(option, option === STARTTLS ? ACK : TLS_REQUIRED);
      if (option !== STARTTLS) await new Promise((sent) => socket.write(reply, sent));
      else return void (socket.write(reply), this.secured.emit('connection', socket));
    }
  }

  private keyFor(socket: Duplex, name: string): Buffer | null {
    const key = this.welcomes.get(name)?.key;
    this.callers.set(
      socket.once('close', () => this.callers.delete(socket)),
      { name, key },
    );
    return key ? Buffer.from(key, 'hex') : null;
  }

  private admit(socket: tls.TLSSocket): void {
    const stranger = this.strangers.get(endpointOf(socket));
    const welcome = this.welcomes.get(this.callers.get(socket)?.name ?? '');
    if (!welcome || !stranger?.flags) return void socket.destroy();
    clearTimeout(stranger.deadline);
    this.strangers.delete(endpointOf(socket));
    welcome.accept(
      socket.on('error', () => {}),
      stranger.flags,
    );
  }
}

/** A caller that has yet to show a key. */
interface Stranger {
  deadline: NodeJS.Timeout;
  flags?: Buffer;
}

const endpointOf = ({ remoteAddress, remotePort, localAddress }: Socket): string =>
  `${remoteAddress} ${remotePort} ${localAddress}`;

/** Goes in at another engine's door. The connection ends when `signal` aborts. */
export async function knock(
  { address: host, port, key }: { address: string; port: number; key: string },
  name: string,
  signal: AbortSignal,
): Promise<Socket> {
  signal.throwIfAborted();
  const socket = connect({ host, port, ...STREAM }).on('error', () => {});
  const cut = (): void => void socket.destroy();
  signal.addEventListener('abort', cut);
  socket.once('close', () => signal.removeEventListener('abort', cut));
  try {
    if (!(await take(socket, GREETING.length)).equals(GREETING)) throw new Error('something else has that port');
    socket.write(Buffer.from('\0\0\0\x03IHAVEOPT\0\0\0\x05\0\0\0\0', 'latin1'));
    await take(socket, 20);
    const secured = tls.connect({ ...pskClient(name, Buffer.from(key, 'hex')), ...STREAM, socket });
    await new Promise((resolve, reject) => {
      const refused = (): void => reject(new Error("it does not take this pair's key"));
      secured.once('secureConnect', resolve).on('error', refused).once('close', refused);
    });
    return secured;
  } catch (error) {
    cut();
    throw signal.aborted ? signal.reason : error;
  }
}
