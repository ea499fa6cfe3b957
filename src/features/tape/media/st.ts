import type { FileHandle } from 'node:fs/promises';
import koffi from 'koffi';

/** The operations of `struct mtop`. See st(4). */
const OPERATIONS = {
  spaceFiles: 1,
  spaceRecord: 3,
  backRecord: 4,
  filemarks: 5,
  rewind: 6,
  unload: 7,
  blockSize: 20,
  filemarksImmediately: 35,
};
const [MTIOCTOP, MTIOCGET] = [0x40086d01, 0x80306d02];

const ioctl = koffi.load('libc.so.6').func('int ioctl(int, unsigned long, void *)');

/** Runs on another thread, since it may take minutes. Returns whether it succeeded; `statusOf` says why not. */
export function operate(drive: FileHandle, operation: keyof typeof OPERATIONS, count = 1): Promise<boolean> {
  const argument = Buffer.alloc(8);
  argument.writeInt16LE(OPERATIONS[operation], 0);
  argument.writeInt32LE(count, 4);
  return new Promise((resolve, reject) => {
    ioctl.async(drive.fd, MTIOCTOP, argument, (error: Error | null, result: number) =>
      error ? reject(error) : resolve(result === 0),
    );
  });
}

/** What the kernel remembers of the last operation. The drive is not asked. */
export function statusOf(drive: FileHandle): { online: boolean; writeProtected: boolean; endOfData: boolean } {
  const answer = Buffer.alloc(48);
  const bits = ioctl(drive.fd, MTIOCGET, answer) === 0 ? answer.readUInt32LE(24) : 0;
  return {
    online: (bits & 0x01000000) !== 0,
    writeProtected: (bits & 0x04000000) !== 0,
    endOfData: (bits & 0x08000000) !== 0,
  };
}
