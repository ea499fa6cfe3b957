import { invalid, JobError } from '../../../cim/job.ts';
import { messageOf } from '../../../cim/outcome.ts';
import { run } from '../../../host/program.ts';

export interface Inventory {
  /** By index: the barcode of what is in a drive, and the slot that it came from. */
  drives: Map<number, { barcode?: string; from?: number }>;
  /** By number: what is in a slot, or nothing if it is empty. */
  slots: Map<number, { barcode?: string } | undefined>;
}

/** Reads what `mtx status` prints. Slots for import and export count only while they hold something. */
export function parseInventory(status: string): Inventory {
  const inventory: Inventory = { drives: new Map(), slots: new Map() };
  for (const [, kind, index, door, state, rest = ''] of status.matchAll(
    /^\s*(Data Transfer|Storage) Element (\d+)( IMPORT\/EXPORT)?:(Full|Empty)(.*)$/gm,
  )) {
    const barcode = /VolumeTag ?= ?(\S+)/.exec(rest)?.[1];
    const from = Number(/Storage Element (\d+) Loaded/.exec(rest)?.[1]) || undefined;
    if (kind === 'Storage' && (state === 'Full' || !door))
      inventory.slots.set(Number(index), state === 'Full' ? { barcode } : undefined);
    else if (state === 'Full') inventory.drives.set(Number(index), { barcode, from });
  }
  return inventory;
}

/** One drive of a library, through mtx. The caller lets only one move happen at a time. */
export class Changer {
  /** @param eject Makes the drive give up its cartridge. */
  constructor(
    private readonly place: { device: string; driveIndex: number },
    private readonly eject: () => Promise<void>,
  ) {}

  async load(barcode: string): Promise<void> {
    const { driveIndex } = this.place;
    const { drives, slots } = await this.inventory();
    if (drives.get(driveIndex)?.barcode === barcode) return;
    const [slot] = [...slots].find(([, content]) => content?.barcode === barcode) ?? [];
    const [elsewhere] = [...drives].find(([, content]) => content.barcode === barcode) ?? [];
    if (elsewhere !== undefined)
      throw new JobError(
        'Failed',
        `Cartridge ${barcode} is in the library's drive ${elsewhere}. Unload it with mtx, and create the job again.`,
      );
    if (slot === undefined)
      throw invalid(
        `There is no medium with the barcode ${barcode} in the library. Put it in, or correct the barcode.`,
      );
    await this.unload();
    await this.mtx('load', `${slot}`, `${driveIndex}`);
  }

  /** Puts what is in the drive back in its slot, or in any that is free. */
  async unload(): Promise<void> {
    const { drives, slots } = await this.inventory();
    const loaded = drives.get(this.place.driveIndex);
    if (!loaded) return;
    const free = [...slots].flatMap(([slot, content]) => (content ? [] : slot));
    const slot = free.find((one) => one === loaded.from) ?? free[0];
    if (slot === undefined)
      throw new JobError(
        'Failed',
        'The library has no free slot for the cartridge that is in the drive. Take one out.',
      );
    await this.eject();
    await this.mtx('unload', `${slot}`, `${this.place.driveIndex}`);
  }

  private async inventory(): Promise<Inventory> {
    return parseInventory(await this.mtx('status'));
  }

  private mtx(...args: string[]): Promise<string> {
    return run(['mtx', '-f', this.place.device, ...args], { deadlineMs: 1_800_000 }).catch((error: unknown) => {
      throw new JobError(
        'Failed',
        `The library failed at \`mtx ${args.join(' ')}\`. Check its panel, and create the job again. ${messageOf(error)}`,
      );
    });
  }
}
