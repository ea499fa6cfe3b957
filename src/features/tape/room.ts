import { lstat, realpath, stat } from 'node:fs/promises';
import type { Host } from '../../agent/driver.ts';
import { openPool, pathLock } from '../../agent/jobs/files.ts';
import type { Owner } from '../../cim/assignment.ts';
import { invalid, JobError } from '../../cim/job.ts';
import { locate } from '../../host/confined-path.ts';
import type { Destination } from '../../host/output.ts';
import { oncePer } from '../../host/once-per.ts';
import { Turns } from '../../host/turns.ts';
import { Changer } from './media/changer.ts';
import { type Medium, stampOf } from './media/medium.ts';
import type { Activity, DriveOrder, Shelfmark, TapeReport } from './schema.ts';

/** A tape as this node knows it, however it was named. */
export interface Whereabouts {
  mark: Shelfmark;
  /** What to call it in a message. */
  name: string;
  /** The same for every Tape that names this medium. */
  key: string;
  /** The medium, and the drive that it needs. */
  locks: string[];
  image?: Destination;
}

const TAPE_MAJOR = 9n;
const LOADING_MS = 180_000;
/** Changes that come faster than this are shown together. */
const ANNOUNCE_MS = 500;

/** Changes whenever an image's file does. */
export async function stampAt({ path }: Destination): Promise<string> {
  return stampOf(await lstat(path, { bigint: true }).catch(() => undefined));
}

/** A drive's number, which is the same under all of its names and modes. */
export async function identifyDrive({ device, changer }: DriveOrder): Promise<string> {
  const fix = "Check the name, and set the chart's tape.enabled.";
  const stats = await stat(device, { bigint: true }).catch(() => undefined);
  if (!stats) throw new JobError('NotSupported', `The agent finds no ${device}. ${fix}`);
  const [major, minor] = [(stats.rdev >> 8n) & 0xfffn, (stats.rdev & 0xffn) | ((stats.rdev >> 12n) & ~0xffn)];
  if (!stats.isCharacterDevice() || major !== TAPE_MAJOR)
    throw invalid(`${device} is not a SCSI tape drive. Name one, such as /dev/nst0.`);
  if (!(minor & 0x80n))
    throw invalid(`${device} rewinds whenever it is closed. Name its twin that does not, such as /dev/nst0.`);
  if (changer && !(await stat(changer.device).catch(() => undefined))?.isCharacterDevice()) {
    throw new JobError('NotSupported', `The agent finds no changer at ${changer.device}. ${fix}`);
  }
  return `drive ${minor & ~0xe0n}`;
}

/** What the tape kinds share on one node: who has which tape, and what is known to be on it. */
export class TapeRoom {
  readonly holds = new Map<string, { holder: Owner; activity: Activity }>();
  /** For an image, `stamp` says which state of it this describes. */
  readonly catalogues = new Map<string, Omit<TapeReport, 'activity' | 'holder'> & { fault?: string }>();
  onChange = (): void => {};
  private announcing?: NodeJS.Timeout;
  /** One move at a time, so that no two choose the same free slot. */
  private readonly robot = new Turns();

  constructor(private readonly host: Host) {}

  async find(mark: Shelfmark): Promise<Whereabouts> {
    const { image, drive } = mark;
    if (drive) {
      const unit = await identifyDrive(drive);
      const key = drive.changer ? `cartridge ${await realpath(drive.changer.device)} ${drive.barcode}` : unit;
      return { mark, name: `Tape ${mark.name}`, key, locks: [...new Set([key, unit])] };
    }
    const { poolPath = '', path = '' } = image ?? {};
    const { root } = await openPool(this.host.pools, poolPath, [path]);
    const found = await locate(root, path);
    const named = `The path of Tape ${mark.name}, ${JSON.stringify(path)},`;
    if (found.is === 'Outside')
      throw invalid(`${named} leaves the pool through ${found.through}. Name a file inside the pool.`);
    if (found.is === 'Unresolvable' || found.is === 'Directory' || (found.is === 'NotADirectory' && found.beyond))
      throw invalid(`${named} cannot be a file. Name another.`);
    const [holder] = this.host.territory.within(found.path);
    if (holder) throw invalid(`${named} is the image of a ${holder.kind}. Name another.`);
    return {
      mark,
      name: `Tape ${mark.name}`,
      key: pathLock(found.path),
      locks: [pathLock(found.path)],
      image: { root, path: found.path },
    };
  }

  show({ key }: Whereabouts, holder: Owner, activity: Activity): void {
    if (activity === 'Idle') this.holds.delete(key);
    else this.holds.set(key, { holder, activity });
    if (this.announcing) return;
    this.announcing = setTimeout(() => {
      this.announcing = undefined;
      this.onChange();
    }, ANNOUNCE_MS);
  }

  /** Loads and opens a tape whose locks the caller holds. Closing it puts a cartridge back in its slot. */
  async open(
    { mark, name, image }: Whereabouts,
    { write, signal }: { write: boolean; signal?: AbortSignal },
  ): Promise<Medium> {
    if (write && mark.writeProtected)
      throw invalid(
        `${name}, file 0, record 0: it is write-protected. Use another tape, or remove its writeProtected.`,
      );
    if (image)
      return Object.assign(await (await import('./media/image.ts')).Image.open(name, image, mark.image?.format), {
        signal,
      });
    // Only now is native code loaded.
    const { Drive } = await import('./media/drive.ts');
    const { device = '', changer: place, barcode = '' } = mark.drive ?? {};
    if (!place) return Drive.open(name, device, { write, signal });
    const changer = new Changer(place, () => Drive.eject(device));
    const putBack = (): Promise<void> =>
      this.robot
        .take(() => changer.unload())
        .catch((error: unknown) => this.host.log.warn({ barcode }, `cannot unload: ${String(error)}`));
    await this.robot.take(() => changer.load(barcode));
    const drive = await Drive.open(name, device, { write, signal, loadingMs: LOADING_MS }).catch((error: unknown) =>
      putBack().then(() => Promise.reject(error)),
    );
    const close = drive.close.bind(drive);
    drive.close = () => close().finally(putBack);
    return drive;
  }
}

export const roomOf = oncePer((host: Host) => new TapeRoom(host));
