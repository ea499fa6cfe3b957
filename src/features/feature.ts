import type { DriverFactory } from '../agent/driver.ts';
import type { Planner } from '../controller/planner.ts';

/** A kind with both of its sides. The driver is imported on demand, so the controller never loads it. */
export interface Feature extends Planner {
  driver(): Promise<{ open: DriverFactory }>;
}
