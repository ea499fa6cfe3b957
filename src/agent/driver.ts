import type { Logger } from 'pino';
import type { Owner } from '../cim/assignment.ts';
import type { TSchema } from '../cim/fields.ts';
import type { Engine, Facts, PublicKey } from '../cim/managed-node.ts';
import type { Outcome } from '../cim/outcome.ts';
import type { Secrets } from '../cim/sealing.ts';
import type { Pools } from '../host/pools.ts';
import type { Territory } from '../host/territory.ts';
import type { Instruments } from '../metrics/instruments.ts';
import type { JobSlots } from './jobs/slots.ts';
import type { Probation } from './probation/probation.ts';
import type { TransferServer } from './transfer-server.ts';

/** What a driver may know of its node. */
export interface Host {
  nodeName: string;
  address: string;
  pools: Pools;
  /** Where FileSystems are mounted. It has no root where they are not enabled. */
  mountRoot: Pools;
  /** Survives reboots. */
  stateDir: string;
  /** Sockets, shared with the engines. */
  runDir: string;
  log: Logger;
  instruments: Instruments;
  territory: Territory;
  jobSlots: JobSlots;
  probation: Probation;
  /** Where other nodes fetch from this one. */
  transfers: TransferServer;
  /** A key that only this node and `peer` can work out, and that is different for each resource. */
  pairKey(peer: PublicKey, ownerUid: string): Buffer;
  /** Absent where libvirt is not enabled. */
  libvirtUri?: string;
  /** The folder of multipathd's drop-in files. Absent where multipath is not enabled. */
  multipathDir?: string;
  /** Whether NAT is enabled. */
  nat?: boolean;
  /** The labels that tunnels may have on this node. Absent where MPLS is not enabled. */
  mplsLabels?: { first: number; last: number };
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
  /** What it adds to its node's status. What it leaves out stays as it was. */
  facts?(): Facts;
  /** Removes from its engines what belongs to no owner. Called only when every Assignment has had its turn. */
  sweep?(): Promise<void>;
  close?(): Promise<void> | void;
}

/** Asks for one owner's work, or all of a driver's, to be looked at again. */
export type Wake = (ownerUid?: string) => void;

export type DriverFactory = (host: Host, wake: Wake) => Promise<Driver>;
