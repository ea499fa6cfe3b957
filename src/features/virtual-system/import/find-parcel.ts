import { join } from 'node:path';
import { invalid } from '../../../cim/job.ts';
import type { Shelf } from '../../../host/shelf.ts';
import {
  altered,
  diskFile,
  type Export,
  FILES,
  layersOf,
  readChain,
  readVerified,
  sizeOf,
  sumOf,
} from '../manifest.ts';
import { Element } from '../xml.ts';
import { looseEntries, tarEntries } from './ova-entries.ts';
import { ovfParcel } from './ovf.ts';
import type { Member, Parcel } from './parcel.ts';

export async function memberOf(shelf: Shelf, from: Export, name: string): Promise<Member> {
  const path = join(from.directory, name);
  const { size, allocated } = await sizeOf(shelf, path);
  return {
    path,
    worth: allocated,
    pieces: () => shelf.read(path, 0, size),
    digest: { algorithm: 'sha256', hex: sumOf(from, name) },
  };
}

async function exportParcel(shelf: Shelf, chain: [Export, ...Export[]]): Promise<Parcel> {
  const [top] = chain;
  const { disks: listed, omitted, ova } = top.manifest;
  if (ova) {
    // Ours has a checksum for everything in it, so there is no need to read it twice for the outer one.
    const parcel = await ovfParcel(await tarEntries(shelf, join(top.directory, ova)));
    if (!parcel.verifiable) throw altered(join(top.directory, ova));
    return parcel;
  }
  const disks = new Map<string, Member[]>();
  for (const { target } of listed) {
    disks.set(
      target,
      await Promise.all(layersOf(chain, target).map((layer) => memberOf(shelf, layer, diskFile(target)))),
    );
  }
  const [nvram, memory] = await Promise.all(
    [FILES.nvram, FILES.memory].map(async (name) => (top.sums.has(name) ? memberOf(shelf, top, name) : undefined)),
  );
  const definition = Element.parse(
    await readVerified(shelf, top, FILES.definition),
    join(top.directory, FILES.definition),
  );
  if (!nvram && definition.one('os', 'nvram')?.text === FILES.nvram) sumOf(top, FILES.nvram);
  return { definition, disks, format: 'qcow2', blanks: new Map(), omitted, nvram, memory, verifiable: true };
}

/** Tells by its content what is at `path`. For one of our exports, the chain comes too. */
export async function findParcel(shelf: Shelf, path: string): Promise<Parcel & { chain?: Export[] }> {
  const item = await shelf.describe(path);
  const named = JSON.stringify(path);
  if (item.is === 'File') return ovfParcel(await tarEntries(shelf, path));
  if (item.is === 'Outside') throw invalid(`${named} leaves the pool. Name something inside it.`);
  if (item.is !== 'Directory')
    throw invalid(`${named} does not exist, or is neither a directory nor a file. Correct the path.`);
  if (item.names.includes(FILES.manifest) || item.names.includes(FILES.definition)) {
    const chain = await readChain(shelf, path);
    return { ...(await exportParcel(shelf, chain)), chain };
  }
  const [only, ...others] = item.names.filter((name) => /^[^.].*\.ov[af]$/i.test(name));
  if (!only || others.length > 0)
    throw invalid(
      `${named} holds no export, and not exactly one .ova or .ovf file. Name an export's directory, or an OVA file.`,
    );
  return ovfParcel(
    await (/a$/i.test(only) ? tarEntries(shelf, join(path, only)) : looseEntries(shelf, path, item.names)),
  );
}
