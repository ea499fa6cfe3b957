import { MultiMap } from '../kube/multi-map.ts';
import { Allocation, type Identity, UNITS } from './allocation.ts';
import type { Families, Sample } from './families.ts';

const LABELS = ['resource', 'node', 'namespace', 'name'];

/** A process's allocation statistics, as `cim_swr_…`. An amount's unit is in its name, so each unit has its own families. */
export class Allocations {
  private readonly all = new Map<string, Allocation>();
  private keys = new MultiMap<string>();

  constructor(families: Families) {
    const each = (valueOf: (one: Allocation) => number | undefined, unit?: string) => (): Sample[] =>
      [...this.all.values()].map((one) => [one.identity, !unit || one.unit === unit ? valueOf(one) : undefined]);
    for (const unit of UNITS) {
      const gauge = (name: string, help: string, valueOf: Parameters<typeof each>[0]): void =>
        families.gauge(`cim_swr_${name}_${unit}`, help, LABELS, each(valueOf, unit));
      gauge('allocation_level', 'How much is in use.', ({ level }) => level);
      gauge('upper_limit', 'How much may be in use. Absent where there is no limit.', (one) => one.upperLimit);
      gauge('high_water_mark', 'The highest level since the start time.', ({ highWater }) => highWater?.level);
      const dropped = each((one) => one.dropped, unit);
      families.counter(`cim_swr_dropped_${unit}_total`, 'How much was thrown out before its time.', LABELS, dropped);
    }
    const counter = (name: string, help: string, valueOf: Parameters<typeof each>[0]): void =>
      families.counter(`cim_swr_${name}_total`, help, LABELS, each(valueOf));
    counter('departures', 'The items that have left in good order.', ({ residence }) => residence.items);
    counter('residence_seconds', 'How long those items stayed, in all.', ({ residence }) => residence.seconds);
    counter('errors', 'Errors. One that lasts counts once.', ({ errors }) => errors);
    const moment = (name: string, help: string, valueOf: Parameters<typeof each>[0]): void =>
      families.gauge(`cim_swr_${name}_timestamp_seconds`, help, LABELS, each(valueOf));
    moment('high_water_mark', 'When the highest level was first seen.', ({ highWater }) => highWater?.at);
    moment('start', 'When counting began, or was last reset.', ({ startedAt }) => startedAt);
    for (const which of ['first', 'last'] as const) {
      const help = `When the ${which} error came, with its code.`;
      families.gauge(`cim_swr_${which}_error_timestamp_seconds`, help, [...LABELS, 'error'], () =>
        [...this.all.values()].map(({ identity, [`${which}Error` as const]: one }) => [
          { ...identity, error: one?.error },
          one?.at,
        ]),
      );
    }
  }

  /** Begins them, unless that has been done. `key` is for `remove`, and tells a thing from an earlier one of its name. */
  of(key: string, identity: Identity, unit: Allocation['unit']): Allocation {
    const id = `${key} ${identity.resource} ${identity.node}`;
    const allocation = this.all.get(id) ?? new Allocation(identity, unit);
    this.all.set(id, allocation);
    this.keys.add(key, id);
    return allocation;
  }

  remove(key: string): void {
    for (const id of this.keys.get(key)) {
      this.all.delete(id);
      this.keys.delete(key, id);
    }
  }

  clear(): void {
    this.all.clear();
    this.keys = new MultiMap();
  }

  reset(node: string, isSelected: (name: string) => boolean): void {
    for (const one of this.all.values()) if (one.identity.node === node) one.reset(isSelected);
  }
}
