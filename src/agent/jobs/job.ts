import type { Owner } from '../../cim/assignment.ts';
import { JobControl } from '../../cim/job.ts';
import { asStored } from '../../kube/objects.ts';
import type { Work } from './work.ts';

export interface Job<Order, Notes> {
  owner: Owner;
  /** As it is now: an address or a key in it may change while the job runs. */
  order(): Order;
  work: Work;
  /** Whether an earlier attempt was cut short. */
  resumed: boolean;
  /** Records durably what `undo` will have to do. Call it before doing the thing. */
  note(notes: Partial<Notes>): Promise<void>;
}

/** Thrown by a job that must give up its slot and its locks, and begin again later. Its message says what it waits for. */
export class TryAgain extends Error {}

/** Thrown by a job whose engine went away under it. It is undone and begun again, as if the agent had been restarted. */
export class Interrupted extends Error {}

/** A kind of job, with nothing of the runner in it. */
export interface JobKind<Order extends JobControl, Notes extends object> {
  /** What no other job on the node may use meanwhile. */
  locks(order: Order): Promise<string[]> | string[];
  /** Does the work from its beginning, and returns once the result is on disk. After a crash it is called again. */
  run(job: Job<Order, Notes>): Promise<{ message: string; report: object }>;
  /** Follows every attempt that took notes, however it ended, also after a crash. It is repeated until it succeeds. */
  undo(notes: Partial<Notes>): Promise<void>;
  /** The part of `undo` that cannot wait for the next agent. The job is still running. */
  beforeExit?(notes: Partial<Notes>): Promise<void>;
}

/** What a job asks for, to be stored with its result. A job that is created again asks for the same, and a namesake elsewhere does not. */
export function requestOf(job: Pick<Job<object, object>, 'owner' | 'order'>): object {
  const asked = Object.entries(job.order()).filter(([name]) => !(name in JobControl.properties));
  return asStored({ namespace: job.owner.namespace, name: job.owner.name, ...Object.fromEntries(asked) });
}
