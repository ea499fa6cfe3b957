import { existsSync } from 'node:fs';
import type { Driver, Result } from '../../agent/driver.ts';
import { done } from '../../cim/outcome.ts';
import { scan } from './scan.ts';
import { type Inventory, ScanOrder } from './schema.ts';

/** A container's own /sys/firmware is masked, so the chart mounts the host's elsewhere. */
const FIRMWARE = existsSync('/firmware') ? '/firmware' : '/sys/firmware';
const FRESH_MS = 12_000;

export async function open(): Promise<Driver<object, Inventory>> {
  let last: { result: Result<Inventory>; at: number } | undefined;
  const look = async (): Promise<Result<Inventory>> => {
    if (!last || performance.now() - last.at > FRESH_MS)
      last = { result: await scan('/sys', FIRMWARE), at: performance.now() };
    return last.result;
  };
  return {
    orderSchema: ScanOrder,
    laneOf: () => '',
    apply: (tasks) => tasks.map(look),
    release: async () => ({ outcome: done('There is nothing to undo.') }),
  };
}
