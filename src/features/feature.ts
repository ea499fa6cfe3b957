import type { DriverFactory } from '../agent/driver.ts';
import type { Planner } from '../controller/planner.ts';

export type DriverImport = () => Promise<{ open: DriverFactory }>;

/** A kind with both of its sides. The driver is imported on demand, so the controller never loads it. */
export interface Feature extends Planner {
  /** Absent for a kind that needs no node. */
  driver?: DriverImport;
  /** The engine that it needs, by its name in a ManagedNode's status. */
  engine?: string | ((resource: never) => string);
}
