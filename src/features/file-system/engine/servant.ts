import { mkdir } from 'node:fs/promises';
import { done, type Outcome, stalled, Trouble, working } from '../../../cim/outcome.ts';
import type { FileSystemType } from '../../../cim/storage-capabilities.ts';
import type { Servant } from '../../../briefs/engine.ts';
import { readMounts } from '../../../host/mounts.ts';
import { KeyedTurns } from '../../../host/turns.ts';
import type { DiskAnswer, DiskBrief, DiskFacts } from '../contract.ts';
import { Device, findDevice } from './device.ts';
import { Image } from './image.ts';
import { Keeper, unmount } from './keeper.ts';
import { type Medium } from './medium.ts';
import type { Records } from './records.ts';
import { usableTypes } from './tools.ts';

function refused(error: unknown): Outcome {
  if (error instanceof Trouble) return error.outcome;
  throw error;
}

/** Formats, mounts and grows a node's file systems. They stay mounted when it stops. */
export class DiskServant implements Servant<DiskBrief, DiskAnswer> {
  private types?: FileSystemType[];
  private readonly probed: Promise<FileSystemType[]>;
  /** By device number: two resources that find one device blank must not both format it. */
  private readonly turns = new KeyedTurns<bigint>();

  constructor(
    private readonly records: Records,
    mountRoot: string,
  ) {
    this.probed = mkdir(mountRoot, { recursive: true }).then(async () => (this.types = await usableTypes(mountRoot)));
  }

  facts(): DiskFacts {
    return { types: this.types ?? [], fault: this.types ? undefined : working('The engine is starting.') };
  }

  apply(brief: DiskBrief): Promise<DiskAnswer> {
    return this.look(brief).catch((error: unknown) => ({ outcome: refused(error) }));
  }

  release(brief: DiskBrief): Promise<Outcome> {
    return this.undo(brief).then(() => done('It is released.'), refused);
  }

  private async look(brief: DiskBrief): Promise<DiskAnswer> {
    const { mount, device = '' } = brief;
    if (!mount) return { outcome: done('The device is there.'), report: { capacity: (await findDevice(device)).size } };
    if (!(await this.probed).includes(mount.type))
      return {
        outcome: stalled(
          'NotSupported',
          `The node's kernel has no ${mount.type}. Install its module, and delete the engine's pod.`,
        ),
      };
    return this.withKeeper(brief, mount, (keeper) => keeper.keep());
  }

  private async undo(brief: DiskBrief): Promise<void> {
    const { owner, mount, leaving } = brief;
    if (!mount) return;
    const had = (await this.records.historyOf(owner.uid)) !== undefined;
    const isMounted = (await readMounts()).some(({ mountPoint }) => mountPoint === mount.at);
    // The mount may be that of an earlier resource of this name.
    const isOurs = (): Promise<boolean> =>
      this.withKeeper(brief, mount, (keeper) => keeper.isMounted()).catch(() => false);
    if (isMounted && (had || (await isOurs()))) await unmount(mount.at);
    // A brief that has merely gone is no order to delete. And a medium that cannot be opened holds up only that.
    const deleting = leaving === true && mount.deletionPolicy === 'Delete';
    await this.withKeeper(brief, mount, (keeper) => keeper.letGo(deleting)).catch(
      (error: unknown) => deleting && had && refused(error),
    );
    await this.records.forget(owner.uid);
  }

  private async withKeeper<T>(
    { owner, image, device = '' }: DiskBrief,
    wish: NonNullable<DiskBrief['mount']>,
    work: (keeper: Keeper) => Promise<T>,
  ): Promise<T> {
    const on = (medium: Medium): Promise<T> => work(new Keeper(this.records, medium, owner, wish));
    if (image) {
      await using medium = await Image.open(image, wish, owner.uid);
      return await on(medium);
    }
    const found = await findDevice(device);
    return this.turns.take(found.number, () => on(new Device(`The device ${device}`, found, wish, owner.namespace)));
  }
}
