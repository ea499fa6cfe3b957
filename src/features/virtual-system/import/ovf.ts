import { createHash } from 'node:crypto';
import { invalid } from '../../../cim/job.ts';
import { type Piece, readBytes } from '../../../host/shelf.ts';
import { altered } from '../manifest.ts';
import { Element } from '../xml.ts';
import type { Entries } from './ova-entries.ts';
import { domainOf, scaleOf } from './ovf-hardware.ts';
import type { Member, Parcel } from './parcel.ts';

type Sums = Map<string, Member['digest']>;

/** Writers differ in their prefixes, and agree on the names behind them. */
function withoutPrefixes({ name, attributes, children, text }: Element): Element {
  const local = (qualified: string): string => qualified.slice(qualified.indexOf(':') + 1);
  return new Element(
    local(name),
    Object.fromEntries(Object.entries(attributes).map(([key, value]) => [local(key), value])),
    children.map(withoutPrefixes),
    text,
  );
}

function decodeText(bytes: Buffer): string {
  const mark = bytes.toString('hex', 0, 2);
  const declared = /^<\?xml[^>]*encoding=["'](iso-8859-1|windows-1252)["']/i.exec(
    bytes.toString('latin1', 0, 100),
  )?.[1];
  return new TextDecoder(mark === 'fffe' ? 'utf-16le' : mark === 'feff' ? 'utf-16be' : (declared ?? 'utf-8')).decode(
    bytes,
  );
}

/** macOS adds a `._` file beside each. */
async function readOnlyOne(
  { shelf, files, path }: Entries,
  extension: string,
): Promise<{ name: string; bytes: Buffer } | undefined> {
  const [name, entry] =
    [...files].find(([one]) => one.toLowerCase().endsWith(extension) && !one.startsWith('._')) ?? [];
  if (!name || !entry) return undefined;
  if (entry.size > 4 * 2 ** 20) throw invalid(`${name} in ${path} is larger than 4 MiB, which no such file is.`);
  return { name, bytes: await readBytes(shelf, entry.path, entry.start, entry.size) };
}

/** VMware writes `SHA256(a)= …`, and VirtualBox `SHA1 (a) = …`. */
function parseSums(text: string): Sums {
  const lines = text.matchAll(/^(SHA(?:1|256|512)) ?\((.+)\) ?= ?([0-9a-f]+)\s*$/gim);
  return new Map(
    [...lines].map(([, algorithm = '', name = '', hex = '']) => [
      name,
      { algorithm: algorithm.toLowerCase(), hex: hex.toLowerCase() },
    ]),
  );
}

function unquoted(href: string): string {
  try {
    return decodeURIComponent(href);
  } catch {
    return href;
  }
}

/** A large file may come in chunks, `NAME.000000000` and so on, each with a checksum of its own. */
function memberOf({ shelf, files, path }: Entries, sums: Sums, { attributes }: Element): Member & { checked: boolean } {
  const { href = '', compression, size: stated } = attributes;
  const name = files.has(href) ? href : unquoted(href);
  const parts = files.has(name) ? [name] : [...files.keys()].filter((one) => one.slice(0, -9) === `${name}.`).sort();
  const worth = parts.reduce((sum, part) => sum + (files.get(part)?.size ?? 0), 0);
  if (parts.length === 0)
    throw invalid(
      `${path} lacks its disk ${href}: it is truncated, or names a file outside itself. Copy or export it again.`,
    );
  if (stated !== undefined && Number(stated) !== worth)
    throw invalid(`${name} in ${path} has ${worth} bytes and should have ${stated}: it is truncated or was altered.`);
  if (compression && compression !== 'gzip' && compression !== 'identity')
    throw invalid(`${name} in ${path} is compressed with ${compression}. Only gzip is known.`);
  async function* pieces(): AsyncGenerator<Piece> {
    for (const part of parts) {
      const { path: file = '', start = 0, size = 0 } = files.get(part) ?? {};
      const sum = part === name ? undefined : sums.get(part);
      const hash = sum && createHash(sum.algorithm);
      for await (const piece of shelf.read(file, start, size)) {
        hash?.update(typeof piece === 'number' ? Buffer.alloc(piece) : piece);
        yield piece;
      }
      if (hash?.digest('hex') !== sum?.hex) throw altered(`${part} in ${path}`);
    }
  }
  const checked = sums.has(name) || parts.every((part) => sums.has(part));
  return {
    path: `${name} in ${path}`,
    worth,
    pieces,
    digest: sums.get(name),
    gzipped: compression === 'gzip',
    checked,
  };
}

export async function ovfParcel(entries: Entries): Promise<Parcel> {
  const [ovf, manifest] = [await readOnlyOne(entries, '.ovf'), await readOnlyOne(entries, '.mf')];
  if (!ovf) throw invalid(`${entries.path} has no .ovf file in it, so it is not an OVA.`);
  const sums = parseSums(manifest ? decodeText(manifest.bytes) : '');
  const sum = sums.get(ovf.name);
  if (sum && createHash(sum.algorithm).update(ovf.bytes).digest('hex') !== sum.hex)
    throw altered(`${ovf.name} in ${entries.path}`);
  const envelope = withoutPrefixes(Element.parse(decodeText(ovf.bytes), `${ovf.name} in ${entries.path}`));
  const { definition, diskIds } = domainOf(envelope);

  const parcel: Parcel = {
    definition,
    disks: new Map(),
    format: 'vmdk',
    blanks: new Map(),
    omitted: [],
    verifiable: sum !== undefined,
  };
  for (const [target, reference] of diskIds) {
    const [, section, id] = /\/(disk|file)\/([^/]+)$/.exec(reference) ?? [];
    const described = envelope.all('DiskSection', 'Disk').find(({ attributes }) => attributes.diskId === id);
    const disk: Element['attributes'] | undefined = section === 'file' ? { fileRef: id } : described?.attributes;
    if (!disk || disk.parentRef)
      throw invalid(
        `Disk ${reference} in ${entries.path} is not described, or builds on another. Export it again, flattened.`,
      );
    if (disk.fileRef) {
      const file = envelope.all('References', 'File').find(({ attributes }) => attributes.id === disk.fileRef);
      const { checked, ...member } = memberOf(entries, sums, file ?? new Element('File', { href: disk.fileRef }));
      parcel.disks.set(target, [member]);
      parcel.verifiable &&= checked;
    } else parcel.blanks.set(target, Number(disk.capacity) * scaleOf(disk.capacityAllocationUnits, 1));
  }
  return parcel;
}
