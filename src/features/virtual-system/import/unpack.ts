import type { FileHandle } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { copyPieces, flushingMeanwhile } from '../../../agent/jobs/copy.ts';
import { requireSpace } from '../../../agent/jobs/files.ts';
import type { Work } from '../../../agent/jobs/work.ts';
import { invalid, JobError } from '../../../cim/job.ts';
import { messageOf } from '../../../cim/outcome.ts';
import type { Output } from '../../../host/output.ts';
import { handedOver } from '../../../host/program.ts';
import { checkQcow2, checkVmdk, convert, FORMATS, measure, stack } from '../images.ts';
import { altered, diskFile, FILES } from '../manifest.ts';
import { type Member, membersOf, type Parcel } from './parcel.ts';

/** Reads a member to its end and checks its digest. With a file, what was checked is what that file holds. */
export async function fetchMember(member: Member, work: Work, file?: FileHandle): Promise<void> {
  const { digest, worth, path } = member;
  const copying = copyPieces(member.pieces(), { algorithm: digest?.algorithm, to: file && { file }, worth }, work);
  const hex = await (file ? flushingMeanwhile(file, copying) : copying);
  if (digest && hex !== digest.hex) throw altered(path);
}

async function gunzip(packed: FileHandle, path: string, output: Output, work: Work): Promise<FileHandle> {
  const file = await output.create();
  const source = packed.createReadStream({ start: 0, autoClose: false });
  await pipeline(source, createGunzip({ chunkSize: 2 ** 18 }), (pieces) =>
    copyPieces(pieces as AsyncIterable<Buffer>, { to: { file } }, work),
  ).catch((error: NodeJS.ErrnoException) => {
    throw error.code?.startsWith('Z_')
      ? invalid(`${path} cannot be unpacked (${error.message}): it is truncated or was altered.`)
      : error;
  });
  return file;
}

/** One plain qcow2 from a disk's files, which nobody else can reach. A single one that is plain already is used as it is. */
async function flatten(
  format: Parcel['format'],
  layers: [Member, FileHandle][],
  output: Output,
  work: Work,
): Promise<FileHandle> {
  const files: FileHandle[] = [];
  let plain = format === 'qcow2' && layers.length === 1;
  for (const [i, [{ path, gzipped }, fetched]] of layers.entries()) {
    const file = gzipped ? await gunzip(fetched, path, output, work) : fetched;
    if (format === 'vmdk') await checkVmdk(file, path);
    else if ((await checkQcow2(file, path, { mayHaveBacking: i < layers.length - 1 })).compressed) plain = false;
    files.push(file);
  }
  const image = stack(format, files);
  const unreadable = (error: unknown): Promise<never> =>
    Promise.reject(
      error instanceof JobError || /No space/.test(messageOf(error))
        ? error
        : invalid(`${layers[0]?.[0].path} is damaged: ${messageOf(error)}`),
    );
  const { bytes } = await measure(image, work).catch(unreadable);
  const worth = worthOf(layers.map(([member]) => member));
  if (plain && files[0]) return files[0];
  await requireSpace(output, bytes);
  const flat = await output.create();
  await convert(image, flat, FORMATS.None, isConverted(format, layers.length) ? worth : 0, work).catch(unreadable);
  await Promise.all(files.map((file) => output.drop(file)));
  return flat;
}

const worthOf = (members: Member[]): number => members.reduce((sum, { worth }) => sum + worth, 0);
const isConverted = (format: Parcel['format'], layers: number): boolean => format === 'vmdk' || layers > 1;

/** Fetches and verifies everything, and only then lets QEMU read any of it. Returns the machine's files by name. */
export async function unpack(parcel: Parcel, output: Output, work: Work): Promise<Map<string, FileHandle>> {
  const members = membersOf(parcel);
  const converted = [...parcel.disks.values()]
    .filter((layers) => isConverted(parcel.format, layers.length))
    .map(worthOf);
  await requireSpace(output, worthOf(members) + Math.max(0, ...converted));
  work.expect(converted.reduce((sum, bytes) => sum + bytes, worthOf(members)));

  const fetched = new Map<Member, FileHandle>();
  for (const member of members) {
    work.phase = `Copying and verifying ${member.path}.`;
    const file = await output.create();
    await fetchMember(member, work, file);
    fetched.set(member, file);
  }
  const files = new Map<string, FileHandle>();
  for (const [target, layers] of parcel.disks) {
    work.phase = `Preparing disk ${target}.`;
    files.set(
      diskFile(target),
      await flatten(
        parcel.format,
        [...fetched].filter(([member]) => layers.includes(member)),
        output,
        work,
      ),
    );
  }
  for (const [target, size] of parcel.blanks) {
    if (!Number.isSafeInteger(size) || size <= 0)
      throw invalid(`The OVF gives no size for its empty disk ${target}. Export it again.`);
    const file = await output.create();
    await work.run(['qemu-img', 'create', '-q', '-f', 'qcow2', handedOver(0), `${size}`], { files: [file] });
    files.set(diskFile(target), file);
  }
  const nvramIsQcow2 = [...parcel.definition.all('os', 'nvram'), ...parcel.definition.all('os', 'loader')].some(
    ({ attributes }) => (attributes.format ?? 'raw') !== 'raw',
  );
  for (const [member, file] of fetched) {
    if (member === parcel.nvram && nvramIsQcow2) await checkQcow2(file, member.path, { mayHaveBacking: false });
    if (member === parcel.nvram) files.set(FILES.nvram, file);
    if (member === parcel.memory) files.set(FILES.memory, file);
  }
  return files;
}
