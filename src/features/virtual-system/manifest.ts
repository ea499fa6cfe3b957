import { join, normalize } from 'node:path';
import { choice, count, flag, list, opaque, optional, record, type Static, text, time } from '../../cim/fields.ts';
import { invalid, type JobError } from '../../cim/job.ts';
import { compile, describeErrors } from '../../cim/validator.ts';
import { readBytes, type Shelf } from '../../host/shelf.ts';
import { Consistency } from './schema.ts';
import { sha256 } from '../../host/digest.ts';

export const FILES = {
  manifest: 'manifest.json',
  sums: 'SHA256SUMS',
  definition: 'domain.xml',
  nvram: 'nvram.fd',
  memory: 'memory.save',
};
export const FORMAT = 'cim-operator.io/virtual-system-export';
export const TARGET = /^[a-z]{1,12}[0-9]{0,4}$/;

/** Each link costs an import a copy, and one open file for each disk. */
export const LONGEST_CHAIN = 64;
const MOST_TEXT = 4 * 2 ** 20;

const Manifest = record('An export.', {
  format: choice('What this is.', [FORMAT]),
  version: count('The version of the format.'),
  createdAt: time('The moment that the disks show.'),
  request: opaque('The job that made it, by which a job that is created again knows its own work.'),
  virtualSystem: record('The domain.', { name: text('Its name.', 255), uuid: text('Its UUID.', 36) }),
  consistency: optional(Consistency),
  disks: list(
    'The disks, each in `TARGET.qcow2` unless this is an OVA.',
    record('A disk.', {
      target: text('Its target.', 16, { pattern: TARGET.source }),
      virtualSize: count('Its size to the guest.'),
      fileSize: optional(count('The size of its file.')),
      incremental: flag("Whether it holds only what differs from the base's."),
    }),
    256,
  ),
  omitted: list('The targets of disks and media that are not in it.', text('A target.', 16), 256),
  ova: optional(text('The OVA that holds the definition and the disks.', 255, { pattern: '^[^/]+$' })),
  base: optional(
    record('The export that it builds on.', {
      directory: text('Its path from this directory.', 4096),
      sums: text('The SHA-256 of its SHA256SUMS.', 64),
      method: choice('How the changes were found.', ['Tracked', 'Compared']),
    }),
  ),
  checkpoint: optional(text('The libvirt checkpoint of this moment.', 64, { pattern: '^cim-[0-9a-f-]+$' })),
});
export type Manifest = Static<typeof Manifest>;

const isManifest = compile(Manifest);

/** An export whose manifest has been verified. Its other files have not. */
export interface Export {
  directory: string;
  manifest: Manifest;
  /** By file name. */
  sums: Map<string, string>;
  /** Stands for the whole export. */
  digest: string;
}

export const diskFile = (target: string): string => `${target}.qcow2`;

export function altered(path: string): JobError {
  return invalid(
    `${path} does not match its checksum: it is truncated or was altered. Restore it from a copy, or export again.`,
  );
}

export async function sizeOf(shelf: Shelf, path: string): Promise<{ size: number; allocated: number }> {
  const item = await shelf.describe(path);
  if (item.is === 'File') return item;
  const why = {
    Absent: 'is missing',
    Outside: 'is outside the pool',
    Other: 'is not a file',
    Directory: 'is a directory',
  }[item.is];
  throw invalid(`${path} ${why}. Restore it from a copy, or export again.`);
}

export async function readSmall(shelf: Shelf, path: string): Promise<Buffer> {
  const { size } = await sizeOf(shelf, path);
  if (size > MOST_TEXT) throw invalid(`${path} is larger than 4 MiB, which no such file is. Export again.`);
  return readBytes(shelf, path, 0, size);
}

export function sumOf({ directory, sums }: Pick<Export, 'directory' | 'sums'>, name: string): string {
  const sum = sums.get(name);
  if (!sum)
    throw invalid(
      `${join(directory, FILES.sums)} has no line for ${name}: it is truncated or was altered. Export again.`,
    );
  return sum;
}

export async function readVerified(
  shelf: Shelf,
  from: Pick<Export, 'directory' | 'sums'>,
  name: string,
): Promise<string> {
  const bytes = await readSmall(shelf, join(from.directory, name));
  if (sha256(bytes) !== sumOf(from, name)) throw altered(join(from.directory, name));
  return bytes.toString().replace(/^\uFEFF/, '');
}

function parseManifest(json: string, path: string): Manifest {
  let manifest: { format?: unknown; version?: unknown } | null;
  try {
    manifest = JSON.parse(json) as typeof manifest;
  } catch {
    manifest = null;
  }
  if (manifest?.format !== FORMAT)
    throw invalid(`${path} is not the manifest of a virtual system export. Name an export's directory.`);
  if (manifest.version !== 1)
    throw invalid(
      `${path} has format version ${String(manifest.version)}, and this release reads 1. Upgrade cim-operator.`,
    );
  if (!isManifest(manifest)) throw invalid(`${path} is damaged (${describeErrors(isManifest.errors)}). Export again.`);
  return manifest;
}

export async function readExport(shelf: Shelf, directory: string): Promise<Export> {
  const listing = await readSmall(shelf, join(directory, FILES.sums));
  const lines = listing.toString().matchAll(/^\uFEFF?([0-9a-f]{64}) [ *](?:\.\/)?([^/\r\n]+?)\r?$/gim);
  const sums = new Map([...lines].map(([, sum = '', name = '']) => [name, sum.toLowerCase()]));
  const manifest = parseManifest(
    await readVerified(shelf, { directory, sums }, FILES.manifest),
    join(directory, FILES.manifest),
  );
  return { directory, manifest, sums, digest: sha256(listing) };
}

/** An export, then those that it builds on. */
export async function readChain(shelf: Shelf, directory: string): Promise<[Export, ...Export[]]> {
  let last = await readExport(shelf, directory);
  const chain: [Export, ...Export[]] = [last];
  while (last.manifest.base) {
    if (chain.length === LONGEST_CHAIN) throw invalid(`${directory} builds on more than ${LONGEST_CHAIN} exports.`);
    const base = await readExport(shelf, normalize(join(last.directory, last.manifest.base.directory)));
    if (base.digest !== last.manifest.base.sums) {
      throw invalid(
        `${base.directory} is not the export that ${last.directory} was built on: it was replaced or altered. Restore it from a copy.`,
      );
    }
    chain.push((last = base));
  }
  return chain;
}

/** The exports that hold one disk, newest first. */
export function layersOf(chain: Export[], target: string): Export[] {
  const layers: Export[] = [];
  for (const one of chain) {
    const disk = one.manifest.disks.find((entry) => entry.target === target);
    if (!disk) break;
    layers.push(one);
    if (!disk.incremental) return layers;
  }
  throw invalid(`The exports under ${chain[0]?.directory} do not hold all of disk ${target}. Export again, in full.`);
}

/** What can be told without reading the disks: every file is there, and none of them has been cut short. */
export async function requireWhole(shelf: Shelf, { directory, manifest, sums }: Export): Promise<void> {
  for (const name of sums.keys()) {
    const { size } = await sizeOf(shelf, join(directory, name));
    const { fileSize = size } = manifest.disks.find(({ target }) => diskFile(target) === name) ?? {};
    if (size !== fileSize) throw altered(join(directory, name));
  }
}
