import { Socket } from 'node:net';
import { getSystemErrorName } from 'node:util';

const [AF_UNIX, STREAM_NONBLOCK_CLOEXEC] = [1, 1 | 0o4000 | 0o2000000];

type Call = (...args: unknown[]) => number;

let native: Promise<Record<'socket' | 'connect' | 'close' | 'errno', Call>> | undefined;

/** Node.js 20 pads an abstract name with zeros, and so cannot reach a server that does not. */
export async function connectAbstract(name: string): Promise<Socket> {
  const { socket, connect, close, errno } = await (native ??= import('koffi').then(({ default: koffi }) => {
    const libc = koffi.load('libc.so.6');
    return {
      socket: libc.func('int socket(int, int, int)') as Call,
      connect: libc.func('int connect(int, const void *, unsigned int)') as Call,
      close: libc.func('int close(int)') as Call,
      errno: () => koffi.errno(),
    };
  }));
  const address = Buffer.from(`\0\0\0${name}`);
  address.writeUInt16LE(AF_UNIX);
  const fd = socket(AF_UNIX, STREAM_NONBLOCK_CLOEXEC, 0);
  if (fd >= 0 && connect(fd, address, address.length) === 0) return new Socket({ fd });
  const code = getSystemErrorName(-errno());
  if (fd >= 0) close(fd);
  throw Object.assign(new Error(`cannot connect: ${code}`), { code });
}
