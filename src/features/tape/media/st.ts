import { type FileHandle, readFile } from 'node:fs/promises';
import koffi from 'koffi';

/** The operations of `struct mtop`. See st(4). */
const OPERATIONS = {
  spaceFiles: 1,
  spaceRecords: 3,
  backRecord: 4,
  filemarks: 5,
  rewind: 6,
  unload: 7,
  blockSize: 20,
  filemarksImmediately: 35,
};
const [MTIOCTOP, MTIOCGET] = [0x40086d01, 0x80306d02];

const ioctl = koffi.load('libc.so.6').func('int ioctl(int, unsigned long, void *)');

/** Runs on another thread, since a drive may take minutes. Returns whether it succeeded. */
function control(drive: FileHandle, request: number, argument: Buffer): Promise<boolean> {
  return new Promise((resolve, reject) => {
    ioctl.async(drive.fd, request, argument, (error: Error | null, result: number) =>
      error ? reject(error) : resolve(result === 0),
    );
  });
}

export type Operation = keyof typeof OPERATIONS;

export function operate(drive: FileHandle, operation: Operation, count = 1): Promise<boolean> {
  const argument = Buffer.alloc(8);
  argument.writeInt16LE(OPERATIONS[operation], 0);
  argument.writeInt32LE(count, 4);
  return control(drive, MTIOCTOP, argument);
}

/** What the kernel remembers of the last operation. The drive is not asked. */
export async function statusOf(
  drive: FileHandle,
): Promise<{ online: boolean; writeProtected: boolean; endOfData: boolean; file: number }> {
  const answer = Buffer.alloc(48);
  await control(drive, MTIOCGET, answer);
  const has = (bit: number): boolean => (answer.readUInt32LE(24) & bit) !== 0;
  return {
    online: has(0x01000000),
    writeProtected: has(0x04000000),
    endOfData: has(0x08000000),
    file: answer.readInt32LE(40),
  };
}

const SILI = 0x4000;

/** With st's `sili` option, a drive cuts a record that is larger than the read short, and does not say so. */
export async function hidesLengths(drive: FileHandle): Promise<boolean> {
  const { rdev } = await drive.stat();
  const [major, minor] = [(rdev >>> 8) & 0xfff, (rdev & 0xff) | ((rdev >>> 20) << 8)];
  const options = await readFile(`/sys/dev/char/${major}:${minor}/options`, 'utf8').catch(() => '0');
  return (Number(options) & SILI) !== 0;
}
