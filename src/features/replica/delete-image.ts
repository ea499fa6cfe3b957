import type { Host } from '../../agent/driver.ts';
import type { Owner } from '../../cim/assignment.ts';
import type { Destination } from '../../host/output.ts';
import { claimImage } from '../storage-pool/images.ts';
import { Image } from './engine/image.ts';

/** Only the very file that was ours, and only while nothing else has taken it over. */
export async function deleteImage(host: Host, owner: Owner, where: Destination, identity: string): Promise<void> {
  if (claimImage(host, owner, where)) return;
  await using image = await Image.find(where);
  if (image?.identity === identity) await image.remove();
}
