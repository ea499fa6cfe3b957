import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { matches } from '../../../cim/grant.ts';
import { invalid } from '../../../cim/job.ts';
import { diskFile, FILES } from '../manifest.ts';
import type { ReceiveOrder } from '../schema.ts';
import { Element } from '../xml.ts';
import { refusal, screen } from './screen.ts';

export interface Setting {
  order: Pick<ReceiveOrder, 'virtualSystem' | 'generateNewID' | 'networkMap' | 'networks' | 'bridges'>;
  /** The machine's new directory. */
  home: string;
  uuid: string;
  /** The targets that have a file, and those that were left out of the export. */
  disks: string[];
  omitted: string[];
  hasNvram: boolean;
  /** In saved memory the sources are still the old host's. They are replaced all the same. */
  fromMemory?: boolean;
}

/** Returns whether the device stays. */
function adaptDisk(disk: Element, { home, disks, omitted, fromMemory }: Setting, dropped: string[]): boolean {
  const target = disk.one('target')?.attributes.dev ?? '';
  const sources = [...disk.all('source'), ...disk.all('backingStore').flatMap(({ children }) => children)];
  const named = sources.map(({ attributes: { file, dev, name, dir, volume } }) => file ?? dev ?? name ?? dir ?? volume);
  const stranger = named.find((name) => name !== undefined && !(disks.includes(target) && name === diskFile(target)));
  if (stranger !== undefined && !omitted.includes(target) && !(fromMemory && disks.includes(target))) {
    throw refusal(`disk ${target} or its backing file is ${stranger}, which is outside the export and the pool`);
  }
  const removable = disk.attributes.device === 'cdrom' || disk.attributes.device === 'floppy';
  disk.attributes = { type: 'file', device: removable ? disk.attributes.device : 'disk' };
  disk.remove('source', 'backingStore', 'auth', 'encryption');
  if (!disks.includes(target)) {
    if (stranger !== undefined || !removable) dropped.push(`${removable ? 'the medium in' : 'disk'} ${target}`);
    return removable;
  }
  disk.put(
    new Element('driver', { ...disk.one('driver')?.attributes, name: 'qemu', type: 'qcow2', iothread: undefined }),
  );
  // The empty backingStore tells libvirt that there is none, so that it never looks in the file for one.
  disk.children.push(new Element('source', { file: join(home, diskFile(target)) }), new Element('backingStore'));
  return true;
}

/** Where an interface was, and where it goes. */
function routeOf(
  nic: Element,
  networkMap: Setting['order']['networkMap'] = [],
): { from: string; network?: string; bridge?: string } {
  const { network, bridge, dev } = nic.one('source')?.attributes ?? {};
  const { type = '' } = nic.attributes;
  const from = network ?? bridge ?? dev ?? type;
  const mapped = networkMap.find((one) => one.from === from) ?? networkMap.find((one) => one.from === '*');
  if (mapped) return { ...mapped, from };
  if (type === 'network' || type === 'bridge') return { from, [type]: from };
  throw invalid(
    `An interface of type "${type}" would use a host device. Move it with networkMap: [{from: ${JSON.stringify(from)}, network: …}].`,
  );
}

function adaptInterface(nic: Element, { order }: Setting, dropped: string[]): boolean {
  const { from, ...to } = routeOf(nic, order.networkMap);
  const [kind, name] = to.network === undefined ? (['bridge', to.bridge] as const) : (['network', to.network] as const);
  if (name === undefined) {
    dropped.push(`the interface on ${from}`);
    return false;
  }
  if (!matches(order[`${kind}s`], name)) {
    throw invalid(
      `The machine would join the ${kind} ${JSON.stringify(name)}, which its VirtualSystemHost does not grant. Move it with networkMap, or ask an administrator to add it to spec.${kind}s.`,
    );
  }
  nic.attributes = { type: kind };
  nic.put(new Element('source', { [kind]: name }));
  if (order.generateNewID)
    nic.put(
      new Element('mac', {
        address: `52:54:00:${randomBytes(3)
          .toString('hex')
          .replace(/..(?!$)/g, '$&:')}`,
      }),
    );
  return true;
}

function giveIdentity(domain: Element, { order, uuid }: Setting): void {
  domain.attributes = { type: domain.attributes.type };
  domain.put(Element.leaf('name', order.virtualSystem));
  domain.put(Element.leaf('uuid', uuid));
  if (!order.generateNewID) return;
  if (domain.one('genid')) domain.put(new Element('genid'));
  for (const entry of domain.all('sysinfo', 'system', 'entry')) if (entry.attributes.name === 'uuid') entry.text = uuid;
}

/** Makes an untrusted definition into one for this host, or refuses it. Returns what had to be left out. */
export function adapt(domain: Element, setting: Setting): string[] {
  const dropped: string[] = [];
  for (const devices of domain.all('devices')) {
    devices.children = devices.children.filter((device) => {
      if (device.name === 'disk') return adaptDisk(device, setting, dropped);
      return device.name !== 'interface' || adaptInterface(device, setting, dropped);
    });
  }
  // A definition may come with variables that it does not name.
  if (setting.hasNvram && !domain.one('os', 'nvram')) domain.one('os')?.put(new Element('nvram'));
  for (const nvram of domain.all('os', 'nvram')) {
    const { template, templateFormat, format } = nvram.attributes;
    nvram.attributes = { template, templateFormat, format };
    nvram.text = setting.hasNvram ? join(setting.home, FILES.nvram) : '';
  }
  giveIdentity(domain, setting);
  return [...dropped, ...screen(domain)].map((part) => part.slice(0, 200)).slice(0, 64);
}
