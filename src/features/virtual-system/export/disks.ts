import { mkdir, type FileHandle } from 'node:fs/promises';
import { join } from 'node:path';
import { requireSpace } from '../../../agent/jobs/files.ts';
import type { LocalShelf } from '../../../host/shelf.ts';
import { convert, FORMATS, type Image, measure } from '../images.ts';
import { diskFile, type Export, layersOf, type Manifest } from '../manifest.ts';
import { Increment } from './increment.ts';
import type { Moment, Scene } from './moment.ts';

export interface Base {
  pool: LocalShelf;
  chain: Export[];
  /** Its directory, from the new export's. */
  directory: string;
}

export type CopiedDisk = Manifest['disks'][number] & { file: FileHandle; tracked: boolean };

interface Errand {
  target: string;
  image: Image;
  virtualSize: number;
  bytes: number;
  increment?: Increment;
}

/** What compression or a comparison will leave is not known beforehand, so only this share of it is asked for. */
const GUESS = 0.1;

async function prepare(
  { host, job }: Scene,
  moment: Moment,
  [target, image]: [string, Image],
  base: Base | undefined,
  errands: Errand[],
): Promise<void> {
  const size = await measure(image, job.work);
  const before = base?.chain[0]?.manifest.disks.find((disk) => disk.target === target);
  const errand: Errand = { target, image, ...size };
  errands.push(errand);
  if (!base || !before) return;
  const sockets = join(host.runDir, 'jobs');
  await mkdir(sockets, { recursive: true, mode: 0o700 });
  errand.increment = new Increment(target, sockets, job.work);
  const tracked = moment.tracked === true && before.virtualSize === size.virtualSize;
  errand.bytes = await errand.increment.open(moment, image, tracked, {
    pool: base.pool,
    layers: layersOf(base.chain, target),
  });
}

/** Copies every disk of the moment, after checking that they and `otherBytes` will fit. */
export async function copyDisks(
  scene: Scene,
  moment: Moment,
  base: Base | undefined,
  otherBytes: number,
): Promise<CopiedDisk[]> {
  const { job, output } = scene;
  const { work } = job;
  const { format, compression } = job.order();
  const errands: Errand[] = [];
  try {
    for (const entry of moment.images) await prepare(scene, moment, entry, base, errands);
    const shrinks = ({ increment }: Errand): boolean =>
      format === 'OVA' || compression !== 'None' || increment?.tracked === false;
    await requireSpace(
      output,
      errands.reduce((sum, one) => sum + Math.ceil(one.bytes * (shrinks(one) ? GUESS : 1)), otherBytes),
    );
    work.expect(errands.reduce((sum, { bytes }) => sum + bytes, otherBytes));
    const copied: CopiedDisk[] = [];
    for (const { target, image, virtualSize, bytes, increment } of errands) {
      work.phase = `Copying disk ${target}.`;
      const file = await output.create();
      const tracked = increment?.tracked ?? false;
      if (increment) await increment.write(file, join(base?.directory ?? '', diskFile(target)), compression === 'Zstd');
      else await convert(image, file, FORMATS[format === 'OVA' ? 'Vmdk' : compression], bytes, work);
      copied.push({
        target,
        virtualSize,
        fileSize: (await file.stat()).size,
        incremental: increment !== undefined,
        tracked,
        file,
      });
    }
    return copied;
  } finally {
    await Promise.allSettled(errands.map(async ({ increment }) => increment?.close()));
  }
}
