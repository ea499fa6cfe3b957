import { Socket } from 'node:net';
import { libc, SOCK_CLOEXEC } from './libc.ts';

const [AF_UNIX, STREAM_NONBLOCK] = [1, 1 | 0o4000];

/** Node.js 20 pads an abstract name with zeros, and so cannot reach a server that does not. */
export async function connectAbstract(name: string): Promise<Socket> {
  const { socket, connect, close, failure } = await libc();
  const address = Buffer.from(`\0\0\0${name}`);
  address.writeUInt16LE(AF_UNIX);
  const fd = socket(AF_UNIX, STREAM_NONBLOCK | SOCK_CLOEXEC, 0);
  if (fd >= 0 && connect(fd, address, address.length) === 0) return new Socket({ fd });
  const error = failure('connect');
  if (fd >= 0) close(fd);
  throw error;
}
