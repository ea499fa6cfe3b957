import { invalid, type JobError } from '../../../cim/job.ts';
import type { Element } from '../xml.ts';

/** The children that an element may keep, and those that are taken out. Any other is refused. */
interface Policy {
  keep: string;
  drop?: string;
}

const words = (list = ''): string[] => list.split(' ');
const DEVICE = 'alias address driver boot';

/** By path. An element that has no policy here keeps all that is in it, unless that names something of the host's. */
const POLICIES: Record<string, Policy> = {
  domain: {
    keep: 'name uuid genid title description memory currentMemory maxMemory vcpu vcpus iothreads sysinfo os features cpu clock on_poweroff on_reboot on_crash pm throttlegroups devices',
    drop: 'metadata resource seclabel cputune numatune memtune blkiotune memoryBacking iothreadids defaultiothread perf on_lockfailure',
  },
  'domain/os': { keep: 'type boot bootmenu smbios bios firmware loader nvram' },
  'domain/os/nvram': { keep: '' },
  'domain/devices': {
    keep: 'disk interface controller input video sound audio graphics serial console channel parallel redirdev rng memballoon watchdog panic hub iommu tpm',
    drop: 'vsock',
  },
  'domain/devices/disk': {
    keep: `${DEVICE} source backingStore target readonly serial wwn vendor product iotune throttlefilters blockio geometry`,
    drop: 'shareable transient',
  },
  'domain/devices/interface': {
    keep: `${DEVICE} mac source model link mtu bandwidth filterref rom`,
    drop: 'target vlan virtualport',
  },
  'domain/devices/graphics': {
    keep: 'image jpeg zlib playback streaming clipboard mouse filetransfer',
    drop: 'listen gl channel audio',
  },
  'domain/devices/tpm/backend': { keep: 'active_pcr_banks', drop: 'profile' },
};

const CHARACTER_DEVICES = words('serial console channel parallel redirdev');
const EMULATOR = /^\/usr\/(bin\/(qemu-system-\w+|kvm|qemu-kvm)|libexec\/qemu-kvm)$/;
const FIRMWARE = /^\/usr\/share\/(OVMF|AAVMF|ovmf|edk2[-\w]*|qemu[-\w]*|seabios)(\/\w[-\w.]*)+$/;
const RANDOM = words('/dev/urandom /dev/random ');
/** Attributes through which libvirt is told of a file, a device or a socket. */
const HOST_ATTRIBUTES = words('file path dir socket rendernode evdev template tty secret dev');

export function refusal(what: string): JobError {
  return invalid(`The definition is refused: ${what}. Remove that from the machine, and export it again.`);
}

function requireType(element: Element, allowed: string, attribute = 'type'): void {
  const type = element.attributes[attribute];
  if (!words(allowed).includes(type ?? ''))
    throw refusal(`<${element.name}> of ${attribute} "${type}" would use something of the host's`);
}

/** Checks, and where it can makes safe, the elements whose attributes or text decide what they reach. */
const CHECKS: Record<string, (element: Element) => void> = {
  domain: (domain) => requireType(domain, 'kvm qemu'),
  sysinfo: (sysinfo) => requireType(sysinfo, 'smbios'),
  loader(loader) {
    if (loader.text && !FIRMWARE.test(loader.text))
      throw refusal(`the firmware ${loader.text} is not one of the host's own in /usr/share`);
    if (loader.text) loader.attributes.readonly = 'yes';
  },
  input: (input) => requireType(input, 'mouse keyboard tablet'),
  audio: (audio) => requireType(audio, 'none spice'),
  graphics(graphics) {
    requireType(graphics, 'vnc spice');
    // Where a console listens is the host's to say.
    graphics.attributes = { type: graphics.attributes.type, keymap: graphics.attributes.keymap, autoport: 'yes' };
  },
  rng(rng) {
    for (const backend of rng.all('backend')) {
      requireType(backend, 'random builtin', 'model');
      if (!RANDOM.includes(backend.text) || backend.children.length > 0)
        throw refusal(`its random numbers come from ${backend.text}`);
    }
  },
  tpm: (tpm) => tpm.all('backend').forEach((backend) => requireType(backend, 'emulator')),
};

function checkCharacterDevice(device: Element): void {
  const isGuestAgent =
    device.name === 'channel' &&
    device.attributes.type === 'unix' &&
    device.one('target')?.attributes.type === 'virtio';
  if (!isGuestAgent) requireType(device, 'pty null spicevmc qemu-vdagent');
  // libvirt makes a socket's path from this name.
  const name = device.one('target')?.attributes.name ?? 'none';
  if (device.all('target').length > 1 || !/^\w[-\w.]*$/.test(name))
    throw refusal(`the name of a <${device.name}> is not a plain one`);
  // libvirt chooses these itself.
  device.remove('source');
  device.attributes.tty = undefined;
}

/** The places where such an attribute is the guest's own, or is set anew by `adapt`. */
function isHarmless(path: string, attribute: string, value: string): boolean {
  if (attribute === 'template') return path === 'domain/os/nvram' && FIRMWARE.test(value);
  return (
    path === 'domain/devices/disk/source' ||
    (attribute === 'dev' && (path === 'domain/os/boot' || path === 'domain/devices/disk/target'))
  );
}

function reasonFor({ name, text }: Element): string {
  if (name === 'emulator') return `its emulator ${text} is not the host's own`;
  if (name === 'hostdev' || name === 'filesystem') return `<${name}> would hand it a host device or directory`;
  return name.includes(':') ? `<${name}> would change the QEMU command line` : `<${name}> is not known to be safe`;
}

/** Refuses a definition that reaches into the host, and takes out what only suits its old host. Returns what it took out. */
export function screen(element: Element, path = element.name): string[] {
  if (path === element.name && path !== 'domain') throw refusal('it is not a libvirt domain');
  if (Object.hasOwn(CHECKS, element.name)) CHECKS[element.name]?.(element);
  if (path === `domain/devices/${element.name}` && CHARACTER_DEVICES.includes(element.name))
    checkCharacterDevice(element);
  for (const [attribute, value] of Object.entries(element.attributes)) {
    if (attribute.includes(':') || attribute === 'xmlns') element.attributes[attribute] = undefined;
    else if (value !== undefined && HOST_ATTRIBUTES.includes(attribute) && !isHarmless(path, attribute, value)) {
      throw refusal(`<${element.name} ${attribute}="${value}"> names something outside the pool`);
    }
  }
  return screenChildren(element, path);
}

function screenChildren(element: Element, path: string): string[] {
  const policy = POLICIES[path];
  const dropped: string[] = [];
  element.children = element.children.filter((child) => {
    if (child.name === 'emulator' && EMULATOR.test(child.text)) return false;
    if (words(policy?.drop).includes(child.name)) {
      if (path === 'domain' || path === 'domain/devices') dropped.push(`<${child.name}>`);
      return false;
    }
    if (policy ? !words(policy.keep).includes(child.name) : /:|^seclabel$/.test(child.name))
      throw refusal(reasonFor(child));
    dropped.push(...screen(child, `${path}/${child.name}`));
    return true;
  });
  return dropped;
}
