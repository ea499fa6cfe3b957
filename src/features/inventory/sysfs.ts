import { readdir, readFile, realpath } from 'node:fs/promises';
import { join } from 'node:path';
import type { Part } from './firmware.ts';
import { meant } from './plate.ts';
import type { Inventory } from './schema.ts';

/** A device may go while it is read, and many lack an attribute or refuse it. */
const read = (...path: string[]): Promise<string | undefined> =>
  readFile(join(...path), 'latin1').then(
    (text) => text.replace(/\n$/, ''),
    () => undefined,
  );
const namesIn = async (folder: string): Promise<string[]> => (await readdir(folder).catch((): string[] => [])).sort();

/** Loops and maps, and what is reached over a network, are not in the chassis. */
const ELSEWHERE = /\/virtual\/(?!nvme-subsystem)|\/session\d+\/|\/rport-|\/rbd\//;

const OPTICAL = '5';

/** With native multipath, the device of an NVMe namespace is a subsystem, which holds its controllers. */
async function isOnFabric(folder: string): Promise<boolean> {
  const controllers = (await namesIn(join(folder, 'device'))).filter((name) => /^nvme\d+$/.test(name));
  const transports = await Promise.all(['.', ...controllers].map((name) => read(folder, 'device', name, 'transport')));
  return transports.some(Boolean) && !transports.includes('pcie');
}

async function isLocalDisk(folder: string): Promise<boolean> {
  const place = await realpath(folder).catch(() => undefined);
  if (!place || ELSEWHERE.test(place) || (await read(folder, 'hidden')) === '1') return false;
  return (await read(folder, 'device/type')) !== OPTICAL && !(await isOnFabric(folder));
}

/** `wwid` is the same on every path to one volume. */
type Seen = Part & { wwid?: string };

async function disk(folder: string, location: string): Promise<Seen | undefined> {
  if (!(await isLocalDisk(folder))) return undefined;
  const own = async (name: string): Promise<string | undefined> => meant(await read(folder, 'device', name));
  const [vendor, page, sectors] = [
    await own('vendor'),
    await read(folder, 'device/vpd_pg80'),
    await read(folder, 'size'),
  ];
  if (sectors === undefined) return undefined;
  return {
    packageType: 'StorageMediaPackage',
    location,
    // libata calls every maker ATA, and virtio gives a number.
    manufacturer: vendor === 'ATA' || vendor?.startsWith('0x') ? undefined : vendor,
    model: await own('model'),
    version: (await own('firmware_rev')) ?? (await own('rev')),
    serialNumber: (await own('serial')) ?? meant(page?.slice(4)) ?? meant(await read(folder, 'serial')),
    capacity: 512 * Number(sectors) || undefined,
    wwid: (await read(folder, 'wwid')) ?? (await read(folder, 'device/wwid')),
  };
}

async function supply(folder: string, location: string): Promise<Part | undefined> {
  const own = async (name: string): Promise<string | undefined> => meant(await read(folder, name));
  const type = await read(folder, 'type');
  if ((type !== 'Mains' && type !== 'Battery') || (await own('scope')) === 'Device') return undefined;
  if ((await read(folder, 'present')) === '0') return undefined;
  const online = await read(folder, 'online');
  return {
    packageType: type === 'Mains' ? 'PowerSupply' : 'Battery',
    location,
    manufacturer: await own('manufacturer'),
    model: await own('model_name'),
    serialNumber: await own('serial_number'),
    healthState: online && type === 'Mains' ? (online === '0' ? 'DegradedWarning' : 'OK') : undefined,
  };
}

/** One at a time, so that a device which is slow to answer holds up no other file. */
async function each(folder: string, look: typeof disk): Promise<Part[]> {
  const [parts, volumes] = [new Map<string, Part>(), new Set<string>()];
  for (const name of await namesIn(folder)) {
    const seen = await look(join(folder, name), name);
    if (!seen) continue;
    const { wwid, ...part } = seen;
    const key = part.serialNumber ? `${part.model} ${part.serialNumber}` : name;
    const known = parts.get(key);
    // One drive, or one RAID controller, may have several volumes.
    if (known && wwid && !volumes.has(wwid)) known.capacity = (known.capacity ?? 0) + (part.capacity ?? 0);
    parts.set(key, known ?? part);
    volumes.add(wwid ?? '');
  }
  return [...parts.values()];
}

export async function partsIn(sys: string): Promise<Part[]> {
  return [...(await each(join(sys, 'class/power_supply'), supply)), ...(await each(join(sys, 'block'), disk))];
}

export async function intrusionIn(sys: string): Promise<Pick<Inventory, 'securityBreach' | 'breachDescription'>> {
  let securityBreach: Inventory['securityBreach'] = 'Unknown';
  const monitors = await namesIn(join(sys, 'class/hwmon'));
  for (const folder of monitors.flatMap((name) => [`class/hwmon/${name}`, `class/hwmon/${name}/device`])) {
    for (const alarm of (await namesIn(join(sys, folder))).filter((name) => /^intrusion\d+_alarm$/.test(name))) {
      const value = await read(sys, folder, alarm);
      if (value === '1') return { securityBreach: 'BreachSuccessful', breachDescription: `/sys/${folder}/${alarm}` };
      if (value === '0') securityBreach = 'NoBreach';
    }
  }
  return { securityBreach };
}
