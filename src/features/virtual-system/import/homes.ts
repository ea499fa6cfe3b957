import { join } from 'node:path';
import type { Host } from '../../../agent/driver.ts';
import { removeDurably, writeDurably } from '../../../host/atomic-file.ts';
import { locate } from '../../../host/confined-path.ts';
import { depthOnDisk, readMounts } from '../../../host/mounts.ts';
import type { Destination } from '../../../host/output.ts';
import { loadStored } from '../../../host/stored-format.ts';
import type { Holder } from '../../../host/territory.ts';
import { sha256 } from '../../../host/digest.ts';

interface Home extends Destination {
  version: 1;
  holder: Holder;
  /** See `depthOnDisk`. */
  depth: number;
  /** Its import has done all that it was asked to, starting the machine included. */
  finished?: boolean;
}

const SWEEP_MS = 15_000;

/**
 * The directories that imported machines live in. libvirt opens their disks by name, as root, so no share may reach
 * them. That lasts for as long as the directory does, whatever becomes of the job.
 */
export class Homes {
  private readonly homes = new Map<string, Home>();
  /** Those that a job has yet to make. */
  private readonly pending = new Set<string>();
  private sweptAt = -Infinity;

  private constructor(private readonly host: Host) {}

  static async load(host: Host): Promise<Homes> {
    const homes = new Homes(host);
    for (const home of (await loadStored<Home>(join(host.stateDir, 'machines'), host.log)).values()) {
      homes.homes.set(home.path, home);
      host.territory.claim(home.holder, home.path);
    }
    return homes;
  }

  /** Only a directory that was kept from every share has a record that no tenant can have written. */
  awaitsStart(path: string): boolean {
    const home = this.homes.get(path);
    return home !== undefined && !home.finished;
  }

  async finish(path: string): Promise<void> {
    const home = this.homes.get(path);
    if (home) await writeDurably(this.fileOf(path), JSON.stringify(Object.assign(home, { finished: true })));
  }

  /** Takes a directory that is about to be made, or returns who is in the way. */
  async claim({ root, path }: Destination, owner: Holder): Promise<Holder | undefined> {
    const holder = { ...owner, uid: `machine ${path}` };
    const rival = this.host.territory.claim(holder, path);
    if (rival) return rival;
    this.pending.add(path);
    const home: Home = { version: 1, root, path, holder, depth: depthOnDisk(path, await readMounts()) };
    this.homes.set(path, home);
    await writeDurably(this.fileOf(path), JSON.stringify(home));
    return undefined;
  }

  /** The job is over. If it made nothing, the directory is free again. */
  async settle(path: string): Promise<void> {
    this.pending.delete(path);
    const home = this.homes.get(path);
    if (home) await this.freeIfGone(home);
  }

  /** Does not wait, since a pool may hang. */
  sweep(): void {
    if (performance.now() - this.sweptAt < SWEEP_MS) return;
    this.sweptAt = Infinity;
    const each = async (): Promise<void> => {
      for (const home of this.homes.values()) await this.freeIfGone(home);
    };
    void each()
      .catch((error: unknown) => this.host.log.warn(`cannot look at the machines' directories: ${String(error)}`))
      .finally(() => (this.sweptAt = performance.now()));
  }

  private async freeIfGone({ root, path, holder, depth }: Home): Promise<void> {
    const inside = path.slice(root.length + 1);
    if ((await this.host.pools.open(root, [inside])).fault || (await locate(root, inside)).is !== 'Absent') return;
    if (depthOnDisk(path, await readMounts()) > depth || this.pending.has(path)) return;
    this.homes.delete(path);
    this.host.territory.release(holder.uid);
    await removeDurably(this.fileOf(path));
  }

  private fileOf(path: string): string {
    return join(this.host.stateDir, 'machines', `${sha256(path, 32)}.json`);
  }
}
