import { stat } from 'node:fs/promises';
import { JobError } from '../../../cim/job.ts';
import { messageOf } from '../../../cim/outcome.ts';
import type { Libvirt } from '../libvirt.ts';
import type { Element } from '../xml.ts';
import { formatOf, targetOf } from './domain.ts';

export function unreachable(path: string, error: unknown): JobError {
  return new JobError(
    'Failed',
    `The agent cannot read ${path} (${messageOf(error)}). Add its directory to the chart's libvirt.imageRoots.`,
  );
}

async function pathOf(libvirt: Libvirt, target: string, layer: Element): Promise<string> {
  const { file, dev, pool, volume } = layer.one('source')?.attributes ?? {};
  const path =
    file ?? dev ?? (volume && (await libvirt.virsh(['vol-path', `--pool=${pool}`, `--vol=${volume}`])).trim());
  if (path && !layer.one('encryption') && !layer.one('source', 'encryption')) return path;
  throw new JobError(
    'NotSupported',
    `Disk ${target} is encrypted or on the network, so only its running machine can read it. Start the machine, or put ${target} in excludeDisks.`,
  );
}

/**
 * The block options that open a disk as libvirt would, and the files that they name. What the definition says of a
 * backing file or a data file overrules the image's header, and where it says nothing the header holds.
 */
export async function describeDisk(libvirt: Libvirt, disk: Element): Promise<{ options: object; paths: string[] }> {
  const paths: string[] = [];
  const storageOf = async (layer: Element): Promise<object> => {
    const filename = await pathOf(libvirt, targetOf(disk), layer);
    const stats = await stat(filename).catch((error: unknown) => Promise.reject(unreachable(filename, error)));
    paths.push(filename);
    const file = { driver: stats.isBlockDevice() ? 'host_device' : 'file', filename };
    const slice = layer.one('source', 'slices', 'slice')?.attributes;
    return slice ? { driver: 'raw', offset: slice.offset, size: slice.size, file } : file;
  };
  const nodeOf = async (layer: Element, driver = layer.one('format')?.attributes.type ?? 'raw'): Promise<object> => {
    const [data, below] = [layer.one('source', 'dataStore'), driver === 'raw' ? undefined : layer.one('backingStore')];
    return {
      driver,
      file: await storageOf(layer),
      ...(data && { 'data-file': await storageOf(data) }),
      ...(below && { backing: below.children.length > 0 ? await nodeOf(below) : null }),
    };
  };
  return { options: await nodeOf(disk, formatOf(disk)), paths };
}
