import type { Work } from '../../../agent/jobs/work.ts';
import { invalid } from '../../../cim/job.ts';
import { DOMAIN_FOLDERS, type Libvirt } from '../libvirt.ts';
import { diskFile, FILES, TARGET } from '../manifest.ts';
import type { ExportOrder } from '../schema.ts';
import { Element } from '../xml.ts';

export interface Domain {
  name: string;
  uuid: string;
  /** Only while it runs. */
  id?: string;
  /** As it is now, so a disk that was plugged in is in it. */
  xml: Element;
  /** Every disk and medium that has a source, by target. */
  media: Map<string, Element>;
  /** The targets to export. */
  targets: string[];
}

export const targetOf = (disk: Element): string => disk.one('target')?.attributes.dev ?? '';
export const formatOf = (disk?: Element): string => disk?.one('driver')?.attributes.type ?? 'raw';

/** Where a machine's UEFI variables are, if it has any. */
export function nvramPathOf(xml: Element): string | undefined {
  const nvram = xml.one('os', 'nvram');
  const source = nvram?.one('source')?.attributes;
  if (source) return source.file ?? source.dev;
  if (nvram?.text) return nvram.text;
  // Where libvirt 9.0 chooses the firmware, it names this file only while the machine runs.
  const chosen =
    xml.one('os')?.attributes.firmware === 'efi' && xml.one('os', 'loader')?.attributes.stateless !== 'yes';
  return chosen ? `${DOMAIN_FOLDERS}/nvram/${xml.one('name')?.text}_VARS.fd` : undefined;
}

function hasSource(disk: Element): boolean {
  const { file, dev, volume, protocol, dir } = disk.one('source')?.attributes ?? {};
  return Boolean(file ?? dev ?? volume ?? protocol ?? dir) || (disk.one('source')?.children.length ?? 0) > 0;
}

export async function findDomain(
  libvirt: Libvirt,
  { virtualSystem: name, copyVmState, excludeDisks = [] }: ExportOrder,
  work: Work,
): Promise<Domain> {
  const [uuid] = [...(await libvirt.domains(work))].find(([, known]) => known === name) ?? [];
  if (!uuid)
    throw invalid(`The host has no virtual system named ${name}. Correct the name: virsh list --all shows them.`);
  const xml = Element.parse(await libvirt.virsh(['dumpxml', uuid]), "libvirt's answer");
  const media = new Map(
    xml
      .all('devices', 'disk')
      .filter(hasSource)
      .map((disk) => [targetOf(disk), disk]),
  );
  const unknown = excludeDisks.find((target) => !media.has(target));
  if (unknown)
    throw invalid(
      `excludeDisks names ${unknown}, which ${name} does not have. It has: ${[...media.keys()].join(', ')}.`,
    );
  const isDisk = ([target, disk]: [string, Element]): boolean =>
    disk.attributes.device === 'disk' && TARGET.test(target) && !excludeDisks.includes(target);
  const targets = copyVmState ? [...media].filter(isDisk).map(([target]) => target) : [];
  return { name, uuid, id: xml.attributes.id, xml, media, targets };
}

/** The definition to store: without what is true only while it runs, and with its files named as they are in the export. */
export async function definitionOf(
  libvirt: Libvirt,
  { uuid, id, xml, media, targets }: Domain,
  withNvram: boolean,
): Promise<Element> {
  const definition = Element.parse(
    id ? await libvirt.virsh(['dumpxml', uuid, '--inactive']) : xml.toString(),
    "libvirt's answer",
  );
  definition.attributes.id = undefined;
  const devices = definition.one('devices') ?? new Element('devices');
  const plugged = targets.filter((target) => !devices.all('disk').some((disk) => targetOf(disk) === target));
  for (const target of plugged)
    devices.children.push(Element.parse(media.get(target)?.toString() ?? '', "libvirt's answer"));
  for (const disk of devices.all('disk').filter((one) => targets.includes(targetOf(one)))) {
    disk.attributes.type = 'file';
    disk.remove('backingStore', 'auth', 'encryption', 'mirror', 'alias');
    disk.put(new Element('driver', { ...disk.one('driver')?.attributes, name: 'qemu', type: 'qcow2' }));
    disk.put(new Element('source', { file: diskFile(targetOf(disk)) }));
  }
  const nvram = { ...definition.one('os', 'nvram')?.attributes, type: undefined };
  if (withNvram) definition.one('os')?.put(Element.leaf('nvram', FILES.nvram, nvram));
  return definition;
}
