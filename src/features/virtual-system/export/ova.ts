import type { FileHandle } from 'node:fs/promises';
import { Header } from 'tar/header';
import { copyPieces, sha256Of, writeAll } from '../../../agent/jobs/copy.ts';
import { requireSpace } from '../../../agent/jobs/files.ts';
import { piecesIn } from '../../../host/shelf.ts';
import { BLOCK, padded } from '../../../host/tar-format.ts';
import { sha256 } from '../../../host/digest.ts';
import { Element } from '../xml.ts';
import type { CopiedDisk } from './disks.ts';
import { targetOf } from './domain.ts';
import type { Scene } from './moment.ts';

const CIM = 'http://schemas.dmtf.org/wbem/wscim/1/cim-schema/2';
const NAMESPACES = {
  xmlns: 'http://schemas.dmtf.org/ovf/envelope/1',
  'xmlns:ovf': 'http://schemas.dmtf.org/ovf/envelope/1',
  'xmlns:rasd': `${CIM}/CIM_ResourceAllocationSettingData`,
  'xmlns:vssd': `${CIM}/CIM_VirtualSystemSettingData`,
  'xmlns:vmw': 'http://www.vmware.com/schema/ovf',
  'xmlns:cim': 'urn:cim-operator.io:ovf:1',
};
const STREAM_OPTIMIZED = 'http://www.vmware.com/interfaces/specifications/vmdk.html#streamOptimized';

type Packed = CopiedDisk & { href: string; size: number };

const section = (name: string, info: string, children: Element[], attributes = {}): Element =>
  new Element(name, attributes, [Element.leaf('Info', info), ...children]);

/** The schema wants an item's fields in alphabetical order. */
function item(
  id: number,
  name: string,
  type: number,
  fields: Record<string, string | number | undefined>,
  attributes = {},
): Element {
  const all = Object.entries({ ...fields, ElementName: name, InstanceID: id, ResourceType: type }).sort(([a], [b]) =>
    a < b ? -1 : 1,
  );
  return new Element(
    'Item',
    attributes,
    all.flatMap(([key, value]) => (value === undefined ? [] : Element.leaf(`rasd:${key}`, value))),
  );
}

const networkOf = (nic: Element): string =>
  nic.one('source')?.attributes.network ?? nic.one('source')?.attributes.bridge ?? 'default';

/** Hardware that every hypervisor knows. What libvirt had in its place goes in attributes of our own, which others pass over. */
function hardware(definition: Element, disks: Packed[]): Element[] {
  const cpus = definition.one('vcpu');
  const busOf = (target: string): string | undefined =>
    definition
      .all('devices', 'disk')
      .find((disk) => targetOf(disk) === target)
      ?.one('target')?.attributes.bus;
  const efi =
    definition.one('os')?.attributes.firmware === 'efi' || definition.one('os', 'loader')?.attributes.type === 'pflash';
  return [
    new Element('System', {}, [
      Element.leaf('vssd:ElementName', 'Virtual Hardware Family'),
      Element.leaf('vssd:InstanceID', 0),
      Element.leaf('vssd:VirtualSystemType', 'vmx-10'),
    ]),
    item(1, 'CPUs', 3, { VirtualQuantity: cpus?.attributes.current ?? cpus?.text ?? 1 }),
    item(2, 'Memory', 4, {
      AllocationUnits: 'byte * 2^20',
      VirtualQuantity: Math.ceil(Number(definition.one('memory')?.text) / 1024),
    }),
    item(3, 'SATA controller', 20, { Address: 0, ResourceSubType: 'AHCI' }),
    ...disks.map(({ target }, i) =>
      item(
        100 + i,
        target,
        17,
        { AddressOnParent: i, HostResource: `ovf:/disk/${target}`, Parent: 3 },
        { 'cim:bus': busOf(target) },
      ),
    ),
    ...definition.all('devices', 'interface').map((nic, i) => {
      const fields = {
        Address: nic.one('mac')?.attributes.address,
        AutomaticAllocation: 'true',
        Connection: networkOf(nic),
        ResourceSubType: 'E1000',
      };
      return item(500 + i, `Ethernet ${i + 1}`, 10, fields, { 'cim:model': nic.one('model')?.attributes.type });
    }),
    ...(efi ? [new Element('vmw:Config', { 'ovf:required': 'false', 'vmw:key': 'firmware', 'vmw:value': 'efi' })] : []),
  ];
}

function envelope(definition: Element, disks: Packed[]): string {
  const name = definition.one('name')?.text ?? '';
  const networks = [...new Set(definition.all('devices', 'interface').map(networkOf))];
  const disk = ({ target, virtualSize }: Packed): Element =>
    new Element('Disk', {
      'ovf:diskId': target,
      'ovf:fileRef': `file-${target}`,
      'ovf:capacity': `${virtualSize}`,
      'ovf:format': STREAM_OPTIMIZED,
    });
  const system = [
    Element.leaf('Name', name),
    section('OperatingSystemSection', 'The guest', [], { 'ovf:id': '102' }),
    section('VirtualHardwareSection', 'The hardware', hardware(definition, disks)),
  ];
  const root = new Element('Envelope', NAMESPACES, [
    new Element(
      'References',
      {},
      disks.map(
        ({ target, href, size }) =>
          new Element('File', { 'ovf:id': `file-${target}`, 'ovf:href': href, 'ovf:size': `${size}` }),
      ),
    ),
    section('DiskSection', 'The disks', disks.map(disk)),
    section(
      'NetworkSection',
      'The networks',
      networks.map((network) => new Element('Network', { 'ovf:name': network })),
    ),
    section('VirtualSystem', 'The machine', system, { 'ovf:id': name, 'cim:uuid': definition.one('uuid')?.text }),
  ]);
  return `<?xml version="1.0" encoding="UTF-8"?>\n${root.toString()}`;
}

/** Packs the VMDKs, which it then frees, behind the OVF and its manifest, in the order that the standard demands. */
export async function writeOva(
  { job: { work }, output }: Scene,
  definition: Element,
  copied: CopiedDisk[],
): Promise<FileHandle> {
  work.phase = 'Packing the OVA.';
  const disks = await Promise.all(
    copied.map(async (disk) => ({ ...disk, href: `${disk.target}.vmdk`, size: (await disk.file.stat()).size })),
  );
  await requireSpace(output, Math.max(0, ...disks.map(({ size }) => size)));
  const ovf = envelope(definition, disks);
  const sums = [`SHA256(machine.ovf)= ${sha256(ovf)}\n`];
  for (const { href, file } of disks) sums.push(`SHA256(${href})= ${await sha256Of(file, work)}\n`);
  const members = [
    { href: 'machine.ovf', file: await output.create(ovf) },
    { href: 'machine.mf', file: await output.create(sums.join('')) },
    ...disks,
  ];
  const ova = await output.create();
  let at = 0;
  for (const { href, file } of members) {
    const { size } = await file.stat();
    const header = Buffer.alloc(BLOCK);
    new Header({ path: href, size, type: 'File', mode: 0o644, uid: 0, gid: 0, mtime: new Date() }).encode(header);
    await writeAll(ova, header, at);
    await copyPieces(piecesIn(file, 0, size), { to: { file: ova, at: at + BLOCK } }, work);
    await output.drop(file);
    at += BLOCK + padded(size);
  }
  await ova.truncate(at + 2 * BLOCK);
  return ova;
}
