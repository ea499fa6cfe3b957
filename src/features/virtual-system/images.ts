import type { FileHandle } from 'node:fs/promises';
import { flushingMeanwhile } from '../../agent/jobs/copy.ts';
import type { Work } from '../../agent/jobs/work.ts';
import { invalid } from '../../cim/job.ts';
import { handedOver } from '../../host/program.ts';

/** A disk as QEMU is to open it: block options, and the open files that they name. No format is ever guessed. */
export interface Image {
  options: object;
  files: FileHandle[];
}

export const nameOf = ({ options }: Image): string => `json:${JSON.stringify(options)}`;

/** Files on top of each other, newest first. QEMU is told the whole stack, and follows no name that it finds in them. */
export function stack(driver: 'qcow2' | 'vmdk', files: FileHandle[]): Image {
  const layer = (backing: object | null, _: FileHandle, i: number): object => ({
    driver,
    file: { driver: 'file', filename: handedOver(i), locking: 'off' },
    backing,
  });
  return { options: files.reduceRight<object | null>(layer, null) ?? {}, files };
}

async function head(file: FileHandle, length: number, at = 0): Promise<Buffer> {
  return (await file.read(Buffer.alloc(length), 0, length, at)).buffer;
}

/** Refuses a qcow2 that would make QEMU open another file. */
export async function checkQcow2(
  file: FileHandle,
  path: string,
  { mayHaveBacking }: { mayHaveBacking: boolean },
): Promise<{ compressed: boolean }> {
  const header = await head(file, 104);
  if (header.readUInt32BE(0) !== 0x514649fb) throw invalid(`${path} is not a qcow2 image. Export again.`);
  const features = header.readUInt32BE(4) >= 3 ? header.readUInt32BE(76) : 0;
  if (features & 0b100)
    throw invalid(
      `${path} keeps its data in another file, which may be outside the pool. Flatten it with qemu-img convert.`,
    );
  if (header.readUInt32BE(32) !== 0) throw invalid(`${path} is encrypted. Decrypt it with qemu-img convert.`);
  if (header.readBigUInt64BE(8) !== 0n && !mayHaveBacking) {
    throw invalid(`${path} names a backing file, which may be outside the pool. Flatten it with qemu-img convert.`);
  }
  return { compressed: (features & 0b1000) !== 0 };
}

/** Refuses a VMDK that is not whole in itself. With a capacity of 0, QEMU would open whatever files its descriptor names. */
export async function checkVmdk(file: FileHandle, path: string): Promise<void> {
  const header = await head(file, 64);
  const refusal = (what: string): Error =>
    invalid(`${path} ${what}. Convert it: qemu-img convert -O vmdk -o subformat=streamOptimized.`);
  if (header.toString('latin1', 0, 4) !== 'KDMV' || header.readBigUInt64LE(12) === 0n)
    throw refusal('is not a VMDK that holds its own data');
  if ((await head(file, 10_240, 512)).includes('parentFileNameHint'))
    throw refusal('names a backing file, which may be outside the pool');
}

/** The size of the disk, and of its data without the holes. */
export async function measure(image: Image, work: Work): Promise<{ virtualSize: number; bytes: number }> {
  const sizeAs = async (format: string): Promise<number> => {
    const answer = await work.run(['qemu-img', 'measure', '--output=json', '-O', format, nameOf(image)], image);
    return (JSON.parse(answer) as { required: number }).required;
  };
  const [required, virtualSize] = await Promise.all([sizeAs('qcow2'), sizeAs('raw')]);
  return { virtualSize, bytes: Math.min(required, virtualSize) };
}

export const ZSTD = ['-o', 'compression_type=zstd'];

export const FORMATS = {
  None: ['-O', 'qcow2'],
  Zstd: ['-O', 'qcow2', '-c', '-W', ...ZSTD],
  Vmdk: ['-O', 'vmdk', '-o', 'subformat=streamOptimized,adapter_type=lsilogic'],
};

/** Writes the image to `target`, flattened and without its holes. The job counts it as `worth` bytes. */
export async function convert(
  image: Image,
  target: FileHandle,
  format: string[],
  worth: number,
  work: Work,
  limit = work.limit,
): Promise<void> {
  const { meter } = work;
  let counted = 0;
  const reach = (percent: number): void => {
    const bytes = Math.max(counted, (worth * percent) / 100);
    [meter.done, counted] = [meter.done + bytes - counted, bytes];
  };
  const onOutput = (text: string): void => reach(Number(text.match(/[\d.]+(?=\/100%)/g)?.at(-1) ?? 0));
  const command = [
    'qemu-img',
    'convert',
    '-p',
    ...format,
    ...(limit ? ['-r', `${limit}`] : []),
    nameOf(image),
    handedOver(image.files.length),
  ];
  await flushingMeanwhile(target, work.run(command, { files: [...image.files, target], onOutput }));
  reach(100);
}
