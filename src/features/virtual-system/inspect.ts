import { Work } from '../../agent/jobs/work.ts';
import { messageOf } from '../../cim/outcome.ts';
import { formatBytes } from '../../cim/units.ts';
import { LocalShelf } from '../../host/shelf.ts';
import type { Inspection } from '../inspection.ts';
import { findParcel, memberOf } from './import/find-parcel.ts';
import { type Member, membersOf, type Parcel } from './import/parcel.ts';
import { fetchMember } from './import/unpack.ts';
import type { Export } from './manifest.ts';

type Fact = [label: string, value: string | undefined];

function machineFacts({ definition, memory, nvram }: Parcel): Fact[] {
  const networks = definition
    .all('devices', 'interface', 'source')
    .map(({ attributes }) => attributes.network ?? attributes.bridge);
  return [
    ['Name', definition.one('name')?.text],
    ['UUID', definition.one('uuid')?.text],
    ['CPUs', definition.one('vcpu')?.text],
    ['Memory', `${formatBytes(1024 * Number(definition.one('memory')?.text))}${memory ? ', saved' : ''}`],
    ['UEFI variables', nvram && 'saved'],
    ['Networks', networks.join(', ')],
  ];
}

function storageFacts({ disks }: Parcel, [top, ...bases]: Export[]): Fact[] {
  const stored = [...disks].map(([target, layers]): Fact => {
    const size = top?.manifest.disks.find((one) => one.target === target)?.virtualSize;
    return [
      `Disk ${target}`,
      `${size === undefined ? '' : `${formatBytes(size)}, `}${layers.map(({ worth }) => formatBytes(worth)).join(' + ')} stored`,
    ];
  });
  if (!top) return [['Format', 'OVF package'], ...stored];
  const { version, ova, createdAt, consistency = 'definition only', omitted } = top.manifest;
  return [
    ['Format', `export, version ${version}${ova ? ', as an OVA' : ''}`],
    ['Made', createdAt],
    ['Consistency', consistency],
    ...stored,
    ['Left out', omitted.join(', ')],
    ['Builds on', bases.map(({ directory }) => directory).join(', ')],
  ];
}

/** Describes an export or an OVA, and verifies every file of it and of the exports that it builds on. */
export async function inspect(path: string): Promise<Inspection> {
  const shelf = new LocalShelf('/');
  const parcel = await findParcel(shelf, path);
  const { chain = [], verifiable } = parcel;

  const members: Member[] = parcel.format === 'vmdk' ? membersOf(parcel) : [];
  for (const one of chain) for (const name of one.sums.keys()) members.push(await memberOf(shelf, one, name));
  const problems: string[] = [];
  for (const member of members)
    await fetchMember(member, new Work()).catch((error: unknown) => problems.push(messageOf(error)));

  const checksums =
    problems.length > 0 ? 'FAILED' : verifiable ? 'verified' : 'missing for some files, which are not verified';
  const facts: Fact[] = [...machineFacts(parcel), ...storageFacts(parcel, chain), ['Checksums', checksums]];
  return { facts: facts.filter((fact): fact is [string, string] => Boolean(fact[1])), problems };
}
