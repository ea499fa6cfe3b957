import type { Logger } from 'pino';
import type { Owner } from '../cim/assignment.ts';
import type { TSchema } from '../cim/fields.ts';
import type { Engine } from '../cim/managed-node.ts';
import type { Outcome } from '../cim/outcome.ts';
import type { Secrets } from '../cim/sealing.ts';
import type { Pools } from '../host/pools.ts';

/** What a driver may know of its node. */
export interface Host {
  nodeName: string;
  address: string;
  pools: Pools;
  /** Survives reboots. */
  stateDir: string;
  /** Sockets, shared with the engines. */
  runDir: string;
  log: Logger;
}

export interface Task<Order, Report> {
  owner: Owner;
  order: Order;
  secrets: Secrets;
  /** What the driver last reported, which outlives a restart of the agent. */
  previous?: Report;
}

export interface Result<Report> {
  outcome: Outcome;
  report?: Report;
}

/**
 * The agent's side of a kind. Every method may be called again and again for the same work, and must then change
 * nothing that is already right: that is how drift is repaired. A throw is reported and retried.
 */
export interface Driver<Order = unknown, Report = unknown> {
  orderSchema: TSchema;
  /** Orders in one lane are applied in batches, one batch at a time. Lanes do not wait for each other. */
  laneOf(order: Order): string;
  /** Makes the engine match, and reports what it then reads back: one promise for each task. */
  apply(tasks: Task<Order, Report>[]): Promise<Result<Report>>[];
  /** Undoes the work and keeps the data. Without a task it must do so at once. */
  release(ownerUid: string, task?: Task<Order, Report>): Promise<Result<Report>>;
  /** The owners that it has done work for, also before a restart. */
  held?(): string[];
  /** How its engines are. Asked every few seconds. */
  engines?(): Promise<Engine[]>;
  /** Removes from its engines what belongs to no owner. Called only when every Assignment has had its turn. */
  sweep?(): Promise<void>;
  close?(): void;
}

/** `wake` asks for all of the driver's work to be looked at again. */
export type DriverFactory = (host: Host, wake: () => void) => Promise<Driver>;
