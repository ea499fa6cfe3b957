import { getSystemErrorName } from 'node:util';

type Call = (...args: unknown[]) => number;

interface Libc extends Record<'socket' | 'connect' | 'close', Call> {
  /** Of the last call that failed. */
  failure: (what: string) => Error;
}

export const SOCK_CLOEXEC = 0o2000000;

let loaded: Promise<Libc> | undefined;

/** For the kinds of socket that Node.js cannot make. */
export function libc(): Promise<Libc> {
  return (loaded ??= import('koffi').then(({ default: koffi }) => {
    const library = koffi.load('libc.so.6');
    return {
      socket: library.func('int socket(int, int, int)') as Call,
      connect: library.func('int connect(int, const void *, unsigned int)') as Call,
      close: library.func('int close(int)') as Call,
      failure(what) {
        const code = getSystemErrorName(-koffi.errno());
        return Object.assign(new Error(`cannot ${what}: ${code}`), { code });
      },
    };
  }));
}
