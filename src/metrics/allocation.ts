/** CIM's codes for what went wrong with a software resource. */
export type AllocationError = 'UnspecifiedError' | 'ViolateUpperLimit' | 'ErroneousTransfer' | 'ErroneousItem';

export const UNITS = ['bytes', 'bytes_per_second', 'items'] as const;

export interface Identity {
  /** What sort of thing it is, such as `pool`. */
  resource: string;
  /** The node whose reset it obeys. */
  node?: string;
  namespace?: string;
  name?: string;
}

const seconds = (): number => Date.now() / 1000;

/** CIM_SWRAllocationStatistics, for one thing that can fill up. The sample interval runs from the last reset. */
export class Allocation {
  level?: number;
  upperLimit?: number;
  highWater?: { level: number; at: number };
  residence = { items: 0, seconds: 0 };
  dropped = 0;
  errors = 0;
  firstError?: { error: AllocationError; at: number };
  lastError?: { error: AllocationError; at: number };
  startedAt = seconds();
  private lasting?: AllocationError;
  private residents?: Map<string, number | undefined>;

  constructor(
    readonly identity: Identity,
    readonly unit: (typeof UNITS)[number],
  ) {}

  set(level: number | undefined, upperLimit = this.upperLimit): void {
    [this.level, this.upperLimit] = [level, upperLimit];
    if (level !== undefined && level > (this.highWater?.level ?? -1)) this.highWater = { level, at: seconds() };
  }

  /** For a thing of a fixed size, to which being full is an error. A size of 0 is unknown. */
  fill({ size, free } = { size: 0, free: 0 }): void {
    if (size === 0) return this.set(undefined);
    this.set(size - free, size);
    this.suffer(free === 0 ? 'ViolateUpperLimit' : undefined);
  }

  /** One item comes. Returns the way to say that it has gone, or been dropped. */
  enter(): (how?: 'Dropped') => void {
    const since = performance.now();
    this.set((this.level ?? 0) + 1);
    return (how) => {
      this.set((this.level ?? 1) - 1);
      if (how) this.dropped++;
      else this.left(since);
    };
  }

  /** Times items by looking at which are there. Nobody knows when those of the first look came, so they do not count. */
  track(items: Iterable<string>): void {
    const known = this.residents;
    const now = known && performance.now();
    this.residents = new Map([...items].map((item) => [item, known?.has(item) ? known.get(item) : now]));
    for (const [item, since] of known ?? []) if (since !== undefined && !this.residents.has(item)) this.left(since);
  }

  fail(error: AllocationError, dropped = 0): void {
    this.errors++;
    this.dropped += dropped;
    this.lastError = { error, at: seconds() };
    this.firstError ??= this.lastError;
  }

  /** For an error that lasts: it counts once, when it begins. */
  suffer(error?: AllocationError, dropped = 0): void {
    if (error && error !== this.lasting) this.fail(error, dropped);
    this.lasting = error;
  }

  reset(isSelected: (name: string) => boolean): void {
    const resets: Record<string, () => unknown> = {
      AllocationHighWaterMark: () => ((this.highWater = undefined), this.set(this.level)),
      AverageItemResidenceTime: () => (this.residence = { items: 0, seconds: 0 }),
      DroppedAllocationQuantity: () => (this.dropped = 0),
      ErrorCount: () => (this.errors = 0),
      FirstError: () => (this.firstError = undefined),
      LastError: () => (this.lastError = undefined),
    };
    for (const [, reset] of Object.entries(resets).filter(([name]) => isSelected(name))) {
      reset();
      this.startedAt = seconds();
    }
  }

  private left(since: number): void {
    this.residence.items++;
    this.residence.seconds += (performance.now() - since) / 1000;
  }
}
