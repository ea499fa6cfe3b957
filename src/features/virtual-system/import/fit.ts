import type { Element } from '../xml.ts';

/**
 * Makes a definition from another release of libvirt and QEMU into one that this host takes. Returns what it gave up.
 * @param capabilities What `virsh capabilities` prints.
 */
export function fit(domain: Element, capabilities: string): string[] {
  const os = domain.one('os');
  // From 9.2 libvirt writes down the firmware that it chose beside the order to choose, and 9.0 refuses the two together.
  if (os?.one('loader')?.text) {
    os.attributes.firmware = undefined;
    os.remove('firmware');
  }
  // It is part of every q35 board. From 9.1 libvirt lists it unasked, and 9.0 does not know it.
  for (const devices of domain.all('devices')) {
    devices.children = devices.children.filter(
      ({ name, attributes: { model, action } }) => !(name === 'watchdog' && model === 'itco' && action === 'reset'),
    );
  }
  const type = os?.one('type');
  const [machine, board] = /^pc-(q35|i440fx)-[-\w.]{1,40}$/.exec(type?.attributes.machine ?? '') ?? [];
  if (!type || !machine || capabilities.includes(`>${machine}</machine>`)) return [];
  type.attributes.machine = board === 'q35' ? 'q35' : 'pc';
  return [`the machine type ${machine}`];
}
