import { sha256 } from '../../../host/digest.ts';
import { MultiMap } from '../../../kube/multi-map.ts';
import { allSteps, type Booking, type Path } from '../booking.ts';
import { PRIORITIES } from '../link-schema.ts';
import type { Arc, Load } from './topology.ts';

/** What a tunnel has taken, to be given back as a whole. */
interface Account {
  loads: Load[];
  links: string[];
  labels: [node: string, label: number][];
}

interface LabelSpace {
  first: number;
  last: number;
  next: number;
  used: Set<number>;
}

/** Room that a tunnel keeps for itself while those that it displaces leave. */
export interface Claim {
  arcs: Arc[];
  bandwidth: number;
  priority: number;
}

/** What is free for a tunnel that may displace all that hold at `level` or weaker. `PRIORITIES` displaces none. */
export function freeAt({ link, load }: Arc, level: number): number {
  let free = link.capacity;
  for (let priority = 0; priority < level; priority++) free -= load.byPriority[priority] ?? 0;
  return free;
}

/** Who holds which bandwidth and which labels. */
export class Ledger {
  /** The tunnels that have anything on each link, bypasses included. */
  readonly users = new MultiMap<string>();
  private readonly loads = new Map<string, Load>();
  private readonly accounts = new Map<string, Account>();
  private readonly spaces = new Map<string, LabelSpace>();

  /** Labels that have been allocated, and are free again unless the next `hold` has them. */
  private readonly loose: Account['labels'] = [];

  readonly loadOf = (link: string, toNode: string): Load => {
    const key = `${link} ${toNode}`;
    const load = this.loads.get(key) ?? { link, byPriority: Array<number>(PRIORITIES).fill(0), holders: new Map() };
    this.loads.set(key, load);
    return load;
  };

  /**
   * Replaces what a tunnel holds by all that is in `bookings`, at the last one's priority. Its paths share the bandwidth
   * of a link that they have in common. Returns the links that this changes, and whether it leaves more for others.
   */
  hold(tunnel: string, bookings: Booking[], claim?: Claim): { changed: string[]; eased: boolean } {
    const before = new Map(this.loadsOf(tunnel).map((load) => [load, load.holders.get(tunnel)]));
    const oldLabels = this.accounts.get(tunnel)?.labels ?? [];
    this.release(tunnel);
    const paths = bookings.flatMap((booking) => booking.paths);
    const priority = claim?.priority ?? bookings.at(-1)?.holdingPriority ?? 0;
    const wanted = this.demandOf(paths, claim);
    for (const [load, bandwidth] of wanted) add(load, tunnel, { bandwidth, priority });
    const steps = paths.flatMap(allSteps);
    const links = [...new Set([...steps, ...wanted.keys()].map(({ link }) => link))];
    for (const link of links) this.users.add(link, tunnel);
    const labels = steps.map(({ nodeName, label }): [string, number] => [nodeName, label]);
    for (const [node, label] of labels) this.spaceOf(node).used.add(label);
    if (links.length > 0) this.accounts.set(tunnel, { loads: [...wanted.keys()], links, labels });

    const differs = (load: Load): boolean =>
      wanted.get(load) !== before.get(load)?.bandwidth || priority !== before.get(load)?.priority;
    const eased =
      [...before].some(([load, old]) => old && ((wanted.get(load) ?? 0) < old.bandwidth || priority > old.priority)) ||
      oldLabels.some(([node, label]) => !this.spaceOf(node).used.has(label));
    return { changed: [...before.keys(), ...wanted.keys()].filter(differs).map(({ link }) => link), eased };
  }

  loadsOf(tunnel: string): Load[] {
    return this.accounts.get(tunnel)?.loads ?? [];
  }

  /** Runs `look` as if the tunnel held no bandwidth. */
  without<T>(tunnel: string, look: () => T): T {
    const held = this.loadsOf(tunnel).map((load) => [load, remove(load, tunnel)] as const);
    try {
      return look();
    } finally {
      for (const [load, hold] of held) if (hold) add(load, tunnel, hold);
    }
  }

  /** Returns whether it has changed. */
  setRange(node: string, first: number, last: number): boolean {
    const space = this.spaceOf(node);
    const changed = space.first !== first || space.last !== last;
    Object.assign(space, { first, last });
    return changed;
  }

  hasLabel(node: string): boolean {
    const { first, last, used } = this.spaceOf(node);
    if (used.size <= last - first) return true;
    // Some may be left from an earlier range.
    return [...used].filter((label) => label >= first && label <= last).length <= last - first;
  }

  /** Goes round the range, so that a label which has just been freed, and may still be on the wire, comes last. */
  allocate(node: string): number {
    const space = this.spaceOf(node);
    const size = space.last - space.first + 1;
    const from =
      space.next < space.first || space.next > space.last + 1 ? scatter(node) % size : space.next - space.first;
    for (let i = 0; i < size; i++) {
      const label = space.first + ((from + i) % size);
      if (space.used.has(label)) continue;
      space.next = label + 1;
      space.used.add(label);
      this.loose.push([node, label]);
      return label;
    }
    throw new Error(`Node ${node} has no label left`);
  }

  /** After a restart, this is how `allocate` finds where it had got to. */
  skipUsedLabels(): void {
    for (const space of this.spaces.values())
      for (const label of space.used) space.next = Math.max(space.next, label + 1);
  }

  private demandOf(paths: Path[], claim?: Claim): Map<Load, number> {
    const wanted = new Map<Load, number>(claim?.arcs.map(({ load }) => [load, claim.bandwidth]));
    for (const { steps, bandwidth } of paths)
      for (const load of steps.map(({ link, nodeName }) => this.loadOf(link, nodeName)))
        wanted.set(load, Math.max(bandwidth, wanted.get(load) ?? 0));
    return wanted;
  }

  private release(tunnel: string): void {
    const { loads = [], labels = [], links = [] } = this.accounts.get(tunnel) ?? {};
    for (const load of loads) remove(load, tunnel);
    for (const [node, label] of [...labels, ...this.loose.splice(0)]) this.spaceOf(node).used.delete(label);
    for (const link of links) this.users.delete(link, tunnel);
    this.accounts.delete(tunnel);
  }

  private spaceOf(node: string): LabelSpace {
    const space = this.spaces.get(node) ?? { first: 0, last: -1, next: 0, used: new Set<number>() };
    this.spaces.set(node, space);
    return space;
  }
}

/** Nodes start at different labels, so that one in a capture tells where it was taken. */
const scatter = (node: string): number => Number.parseInt(sha256(node, 8), 16);

type Hold = NonNullable<ReturnType<Load['holders']['get']>>;

function add(load: Load, tunnel: string, hold: Hold): void {
  load.holders.set(tunnel, hold);
  load.byPriority[hold.priority] = (load.byPriority[hold.priority] ?? 0) + hold.bandwidth;
}

function remove(load: Load, tunnel: string): Hold | undefined {
  const hold = load.holders.get(tunnel);
  load.holders.delete(tunnel);
  if (hold) load.byPriority[hold.priority] = (load.byPriority[hold.priority] ?? 0) - hold.bandwidth;
  return hold;
}
