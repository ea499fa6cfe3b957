import { randomUUID } from 'node:crypto';
import { chmod, mkdir, rmdir, stat, statfs } from 'node:fs/promises';
import { dirname } from 'node:path';
import { done, messageOf, type Outcome, stalled, Trouble, waiting, worst } from '../../../cim/outcome.ts';
import { formatBytes } from '../../../cim/units.ts';
import { codeOf } from '../../../host/atomic-file.ts';
import { type Mount, readMounts } from '../../../host/mounts.ts';
import { run } from '../../../host/program.ts';
import type { Holder } from '../../../host/territory.ts';
import type { DiskAnswer, DiskBrief } from '../contract.ts';
import { type Medium } from './medium.ts';
import type { History, Known, Records } from './records.ts';
import { growCommand, kernelName } from './tools.ts';

type Wish = NonNullable<DiskBrief['mount']>;

/** The directory goes too, and with it any copy of the mount that a container has kept. */
export async function unmount(at: string): Promise<void> {
  await run(['umount', at]).catch((error: unknown) => {
    throw new Trouble(
      waiting('InUse', `It cannot be unmounted yet (${messageOf(error)}). Stop what uses ${at} on the node.`),
    );
  });
  await rmdir(at);
}

/** Since Linux 6.15, ext4 stays `rw` when it stops writing. XFS shuts down, which only a failed call shows. */
async function failureOf({ mountPoint, options }: Mount): Promise<string | undefined> {
  const isDown = await stat(mountPoint).then(
    () => options.includes('shutdown'),
    (error: unknown) => codeOf(error) === 'EIO',
  );
  if (isDown) return 'shut down';
  return options.includes('ro') || options.includes('emergency_ro') ? 'turned read-only' : undefined;
}

/** One pass over one file system. */
export class Keeper {
  constructor(
    private readonly records: Records,
    private readonly medium: Medium,
    private readonly owner: Holder,
    private readonly wish: Wish,
  ) {}

  async keep(): Promise<DiskAnswer> {
    const { formatId, at } = this.wish;
    const { uid } = this.owner;
    let history = await this.records.historyOf(uid);
    if (formatId && history?.formatId !== formatId) history = await this.reformat(formatId);
    let [mount, known] = [await this.mounted(), await this.known()];
    if (!mount) {
      known = await this.prepare(known, history !== undefined);
      mount = await this.mount();
    }
    history ??= await this.records.remember(uid);
    // A node that has lost its records still has its mounts.
    known ??= await this.adopt();
    if (known.stage !== 'Made') {
      await chmod(at, 0o777);
      await run(['sync', '--file-system', at]);
      known = await this.note({ ...known, stage: 'Made' });
    }
    const trouble = await this.grow(mount, known).catch((error: unknown) =>
      error instanceof Trouble
        ? error.outcome
        : stalled('Failed', `It stays mounted, but cannot grow: ${messageOf(error)}.`),
    );
    return this.describe(mount, { uuid: known.uuid, formatId: history.formatId }, trouble);
  }

  async isMounted(): Promise<boolean> {
    return (await this.mounted()) !== undefined;
  }

  /** Lets go of its record, or `deleting`, of an image that it has. */
  async letGo(deleting: boolean): Promise<void> {
    const { medium } = this;
    const [key, known] = [await medium.key(), await this.known()];
    if (!key || known?.holder !== this.owner.uid) return;
    if (deleting && medium.remove) return medium.remove().then(() => this.records.remove(key));
    await this.note({ ...known, holder: undefined, stamp: await medium.stamp?.() });
  }

  private async reformat(formatId: string): Promise<History> {
    const [mount, known] = [await this.mounted(), await this.known()];
    // A crash may have come between the format and the note of it.
    const isDone = known?.holder === this.owner.uid && known.formatId === formatId && known.stage !== 'Formatting';
    if (!isDone) {
      await this.medium.requireRoom();
      if (mount) await unmount(this.wish.at);
      await this.requireFree(known);
      await this.format(formatId);
    }
    return this.records.remember(this.owner.uid, formatId);
  }

  private async mounted(): Promise<Mount | undefined> {
    const { at } = this.wish;
    const mount = (await readMounts()).findLast(({ mountPoint }) => mountPoint === at);
    if (!mount || (await this.medium.isBehind(mount))) return mount;
    throw new Trouble(
      stalled(
        'InUse',
        `${this.medium.name} is not what is mounted at ${at}. If it has been moved or deleted, copy the data out before the node restarts.`,
      ),
    );
  }

  private async known(): Promise<Known | undefined> {
    const key = await this.medium.key();
    return key ? this.records.get(key) : undefined;
  }

  private async note(known: Known): Promise<Known> {
    return this.records.put((await this.medium.key()) ?? '', known);
  }

  /** The kernel does not know of a holder that has yet to mount, as just after a reboot. */
  private async requireFree({ holder }: Partial<Known> = {}): Promise<void> {
    const obstacle = await this.medium.obstacle();
    if (obstacle) throw new Trouble(obstacle);
    if (holder && holder !== this.owner.uid && (await this.records.isLive(holder)))
      throw new Trouble(waiting('InUse', `${this.medium.name} belongs to another FileSystem. Delete that first.`));
  }

  private async format(formatId?: string): Promise<Known> {
    await this.medium.requireRoom();
    const { uid: holder, namespace } = this.owner;
    const known = {
      version: 1,
      uuid: randomUUID(),
      type: kernelName(this.wish.type),
      namespace,
      holder,
      formatId,
    } as const;
    await this.medium.format(known.uuid, (key, stage) => this.records.put(key, { ...known, stage }));
    return this.note({ ...known, stage: 'New', filled: await this.medium.size() });
  }

  /**
   * This is where nothing that holds data is formatted, and nothing that a tenant could have written is mounted.
   * @param hadOne It has been mounted before, so a medium that is now blank is a fault, and not a new one.
   */
  private async prepare(known: Known | undefined, hadOne: boolean): Promise<Known> {
    const { medium, wish, owner } = this;
    await this.requireFree(known);
    if (known?.stage === 'Formatting' && known.holder === owner.uid && !hadOne) return this.format();
    if (!known && (await medium.isBlank())) {
      if (!hadOne) return this.format();
      throw new Trouble(
        waiting(
          'RootIsNotAccessible',
          `${medium.name} is gone or blank. Bring it back, or start afresh with the operation Format.`,
        ),
      );
    }
    if (known?.type !== kernelName(wish.type) || !(await medium.isTrusted(known))) return this.adopt(wish.adopt);
    return known.holder === owner.uid
      ? known
      : this.note({
          ...known,
          holder: owner.uid,
          stamp: undefined,
          formatId: undefined,
          stage: known.stage === 'Made' ? 'Made' : 'New',
        });
  }

  private async adopt(may = true): Promise<Known> {
    const { medium, wish, owner } = this;
    const signatures = await medium.signatures();
    const types = [...new Set(signatures.map(({ type }) => type))];
    const fits = types.join() === kernelName(wish.type);
    if (fits && may) {
      const { uid: holder, namespace } = owner;
      return this.note({
        version: 1,
        uuid: signatures[0]?.uuid ?? '',
        type: types.join(),
        namespace,
        holder,
        stage: 'Made',
      });
    }
    const adoption = fits ? `To mount it, set adopt: true${medium.toAdopt}. ` : '';
    throw new Trouble(
      stalled(
        'InUse',
        `${medium.name} holds ${types.join(' and ') || 'data'}, and is left as it is. ${adoption}To destroy it, ask for the operation Format.`,
      ),
    );
  }

  /** Nobody can enter the directory while nothing is mounted on it. */
  private async mount(): Promise<Mount> {
    const { at, type } = this.wish;
    await mkdir(dirname(at), { recursive: true });
    await mkdir(at, { recursive: true, mode: 0 });
    await this.medium.mount(['-t', kernelName(type), '-o', 'nosuid,nodev'], at);
    const mount = await this.mounted();
    if (!mount) throw new Error(`mount succeeded, and nothing is at ${at}`);
    return mount;
  }

  private async grow(mount: Mount, known: Known): Promise<Outcome | undefined> {
    const trouble = await this.medium.extend(mount, known.filled);
    const filled = await this.medium.size();
    if (filled === known.filled) return trouble;
    await run(growCommand(this.wish.type, mount.source, mount.mountPoint));
    if (known.filled !== undefined) await this.medium.fillHoles?.();
    await this.note({ ...known, filled });
    return trouble;
  }

  private async describe(
    mount: Mount,
    { uuid, formatId }: Pick<Known, 'uuid' | 'formatId'>,
    trouble?: Outcome,
  ): Promise<DiskAnswer> {
    const { at } = this.wish;
    const { options } = mount;
    if (!options.includes('nosuid') || !options.includes('nodev'))
      await run(['mount', '-o', 'remount,bind,nosuid,nodev', at]);
    const { blocks, bavail, bsize, files, ffree } = await statfs(at);
    const capacity = await this.medium.size();
    const failure = await failureOf(mount);
    const state = failure
      ? stalled('Failed', `It has ${failure}, as after an I/O error. See the node's kernel log, and check its disk.`)
      : done(`It is mounted, on ${formatBytes(capacity)}.`);
    return {
      outcome: trouble ? worst(trouble, state) : state,
      report: {
        path: at,
        uuid,
        capacity,
        fileSystemSize: blocks * bsize,
        formatId,
      },
      use: { bytes: { size: blocks * bsize, free: bavail * bsize }, inodes: { size: files, free: ffree } },
    };
  }
}
