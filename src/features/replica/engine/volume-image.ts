import { messageOf, type Outcome, stalled, Trouble, waiting } from '../../../cim/outcome.ts';
import { formatBytes } from '../../../cim/units.ts';
import { LARGEST_VOLUME } from '../limits.ts';
import type { VolumeBrief } from './contract.ts';
import { Image } from './image.ts';

const SECTOR = 512;

export const roundedUp = (size: number): number => Math.ceil(size / SECTOR) * SECTOR;

export function tooLarge(size = 0): Outcome | undefined {
  if (size <= LARGEST_VOLUME) return undefined;
  return stalled('InvalidParameter', `A volume can have at most ${formatBytes(LARGEST_VOLUME)}. Set a smaller size.`);
}

const ANEW = 'delete this StorageVolume and create it again';

/** Opens the image that was served before, which has `identity`, or else adopts or makes one. */
export async function openVolumeImage({ image: where, size }: VolumeBrief, identity?: string): Promise<Image> {
  const found = await Image.find(where);
  // An empty image in its place would be mirrored over the good copy.
  if (!found && identity)
    throw new Trouble(
      waiting('Failed', `${where.path} is gone. Mount its disk or put it back. To start empty, ${ANEW}.`),
    );
  if (!found && !size)
    throw new Trouble(
      waiting('InvalidParameter', `${where.path} does not exist. Correct the path, or set size to make it.`),
    );
  const image = found ?? (await Image.create(where));
  try {
    if (!identity) await adopt(image, where.path, size);
    else if (image.identity !== identity)
      throw new Trouble(
        stalled(
          'Failed',
          `${where.path} has been replaced by another file. Put it back, or to serve this one, ${ANEW}.`,
        ),
      );
    return image;
  } catch (error) {
    await (found ? undefined : image.remove());
    await image[Symbol.asyncDispose]();
    throw error;
  }
}

async function adopt(image: Image, path: string, size = 0): Promise<void> {
  const refusal = (why: string): Trouble => new Trouble(stalled('InvalidParameter', `${path} ${why}`));
  const label = await image.label();
  if (label && !label.asOf)
    throw refusal(
      `is not consistent: a replica's copy to it was cut short. Resync that replica, or to serve it as it is, remove ${image.labelName} beside it.`,
    );
  const { buffer } = await image.file.read(Buffer.alloc(4), 0, 4, 0);
  if (!label && buffer.toString('latin1') === 'QFI\xfb')
    throw refusal('is a qcow2 image, and a volume is raw. Convert it with `qemu-img convert -O raw`.');
  if ((await image.measure()).size === 0) {
    if (size === 0) throw refusal('is empty. Set size.');
    const limit = tooLarge(size);
    if (limit) throw new Trouble(limit);
    await image.resize(roundedUp(size)).catch((error: unknown) => {
      throw refusal(`cannot have ${formatBytes(size)} on its file system (${messageOf(error)}). Set a smaller size.`);
    });
  }
  await image.removeLabel();
}
