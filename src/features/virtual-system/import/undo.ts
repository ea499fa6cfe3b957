import { lstat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Host } from '../../../agent/driver.ts';
import { type Destination, Output } from '../../../host/output.ts';
import { Libvirt } from '../libvirt.ts';
import type { Homes } from './homes.ts';

/** In a machine's directory: the job that made it. It appears with the disks, after the domain is defined. */
export const RECORD = 'import.json';

export interface Notes {
  destination: Destination;
  /** The domain that the job defines, and a mark in its description of itself that nothing else has. */
  defined: { uuid: string; mark: string; /** The inode of its record, which no look-alike has. */ record: string };
}

export async function undoImport(host: Host, homes: Homes, { destination, defined }: Partial<Notes>): Promise<void> {
  if (!destination) return;
  const record = await lstat(join(destination.path, RECORD), { bigint: true }).catch(() => undefined);
  if (defined && `${record?.ino}` !== defined.record) {
    const libvirt = new Libvirt(host.libvirtUri);
    const xml = await libvirt.ensure(['dumpxml', defined.uuid]);
    if (xml?.includes(defined.mark)) await libvirt.virsh(['undefine', defined.uuid, '--keep-nvram']);
  }
  await Output.discard(destination);
  await homes.settle(destination.path);
}
