import { invalid } from '../../../cim/job.ts';
import { diskFile } from '../manifest.ts';
import { Element } from '../xml.ts';

/** CIM's resource types. */
const TYPE = { processor: '3', memory: '4', ideController: '5', ethernet: '10', disk: '17', logicalDisk: '31' };
const MODELS: Record<string, string> = {
  vmxnet3: 'vmxnet3',
  e1000e: 'e1000e',
  pcnet32: 'pcnet',
  virtio: 'virtio',
  'virtio-net': 'virtio',
  virtionet: 'virtio',
};
const PREFIXES: Record<string, string> = { virtio: 'vd', ide: 'hd', sata: 'sd' };

const field = (item: Element | undefined, name: string): string | undefined => item?.one(name)?.text;

/** Reads `byte * 2^20`, and older writers' `MegaBytes`. */
export function scaleOf(units: string | undefined, usual: number): number {
  if (!units) return usual;
  const [, base = '1', power = '1'] = /^byte(?:\s*\*\s*(\d+)(?:\^(\d+))?)?$/i.exec(units) ?? ['', '0'];
  const named = 'kmgt'.indexOf(/^([kmgt])[a-z]*b(ytes?)?$/i.exec(units)?.[1]?.toLowerCase() ?? '?');
  const scale = named >= 0 ? 1024 ** (named + 1) : Number(base) ** Number(power);
  if (!scale) throw invalid(`The OVF gives a size in "${units}", which is not a known unit.`);
  return scale;
}

/** Those of the default configuration, where the OVF offers several. */
function itemsOf(envelope: Element, system: Element): Element[] {
  const options = envelope.all('DeploymentOptionSection', 'Configuration');
  const chosen = (options.find(({ attributes }) => attributes.default === 'true') ?? options[0])?.attributes.id ?? '';
  const all = system.one('VirtualHardwareSection')?.children.filter(({ name }) => name.endsWith('Item')) ?? [];
  return all.filter(
    ({ attributes: { configuration, bound = 'normal' } }) =>
      bound === 'normal' && (configuration?.split(' ').includes(chosen) ?? true),
  );
}

/** A foreign guest has drivers for IDE and SATA, and seldom for virtio or for QEMU's SCSI adapters. */
function busOf(disk: Element, items: Element[]): string {
  const controller = items.find((item) => field(item, 'InstanceID') === field(disk, 'Parent'));
  if (disk.attributes.bus === 'virtio' || /virtio/i.test(field(controller, 'ResourceSubType') ?? '')) return 'virtio';
  return disk.attributes.bus === 'ide' || field(controller, 'ResourceType') === TYPE.ideController ? 'ide' : 'sata';
}

function interfaceOf(item: Element): Element {
  const mac = field(item, 'Address')?.replace(/[^0-9a-f]/gi, '');
  const model = item.attributes.model ?? MODELS[field(item, 'ResourceSubType')?.toLowerCase() ?? ''] ?? 'e1000';
  return new Element('interface', { type: 'network' }, [
    ...(mac?.length === 12 ? [new Element('mac', { address: mac.toLowerCase().replace(/..(?!$)/g, '$&:') })] : []),
    new Element('source', { network: field(item, 'Connection') || 'default' }),
    new Element('model', { type: model }),
  ]);
}

function usesEfi(system: Element): boolean {
  return [...system.descendants()].some(
    ({ name, attributes: { key, value, type } }) =>
      (name === 'Config' && key === 'firmware' && value === 'efi') || (name === 'Firmware' && type?.startsWith('EFI')),
  );
}

function sizeOf(items: Element[]): Element[] {
  const [cpus, memory] = [TYPE.processor, TYPE.memory].map((type) =>
    items.findLast((item) => field(item, 'ResourceType') === type),
  );
  const bytes = Number(field(memory, 'VirtualQuantity')) * scaleOf(field(memory, 'AllocationUnits'), 2 ** 20);
  if (!(bytes > 0)) throw invalid('The OVF does not say how much memory the machine has. Export it again.');
  return [
    Element.leaf('memory', Math.ceil(bytes / 1024), { unit: 'KiB' }),
    Element.leaf('vcpu', field(cpus, 'VirtualQuantity') ?? 1),
  ];
}

/** A libvirt domain for an OVF's machine, with the OVF's reference to each of its disks, by target. Its type is the host's to say. */
export function domainOf(envelope: Element): { definition: Element; diskIds: Map<string, string> } {
  const system = envelope.one('VirtualSystem');
  if (!system) throw invalid('The OVF describes no machine, or several. Export each by itself.');
  const items = itemsOf(envelope, system);
  const ofType = (...types: string[]): Element[] =>
    items.filter((item) => types.includes(field(item, 'ResourceType') ?? ''));
  const drives = ofType(TYPE.disk, TYPE.logicalDisk);
  if (drives.length > 26) throw invalid('The OVF has more than 26 disks, which is the most that can be imported.');

  const diskIds = new Map<string, string>();
  const disks = drives.map((item) => {
    const bus = busOf(item, items);
    const prefix = PREFIXES[bus] ?? '';
    const dev =
      prefix + String.fromCharCode(97 + [...diskIds.keys()].filter((taken) => taken.startsWith(prefix)).length);
    diskIds.set(dev, field(item, 'HostResource') ?? '');
    return new Element('disk', { type: 'file', device: 'disk' }, [
      new Element('source', { file: diskFile(dev) }),
      new Element('target', { dev, bus }),
    ]);
  });
  const machine = [...diskIds.keys()].some((dev) => dev.startsWith('hd')) ? 'pc' : 'q35';
  const uuid = (system.attributes.uuid ?? system.one('Machine')?.attributes.uuid)?.replace(/[{}]/g, '');
  const secureBootOff = new Element('firmware', {}, [new Element('feature', { enabled: 'no', name: 'secure-boot' })]);
  const efi = usesEfi(system);
  const definition = new Element('domain', {}, [
    Element.leaf('name', field(system, 'Name') ?? system.attributes.id ?? ''),
    ...(uuid ? [Element.leaf('uuid', uuid)] : []),
    ...sizeOf(items),
    new Element('os', { firmware: efi ? 'efi' : undefined }, [
      Element.leaf('type', 'hvm', { arch: 'x86_64', machine }),
      ...(efi ? [secureBootOff] : []),
    ]),
    new Element('features', {}, [new Element('acpi'), new Element('apic')]),
    new Element('devices', {}, [
      ...disks,
      ...ofType(TYPE.ethernet).map(interfaceOf),
      new Element('serial', { type: 'pty' }),
      new Element('graphics', { type: 'vnc' }),
    ]),
  ]);
  return { definition, diskIds };
}
