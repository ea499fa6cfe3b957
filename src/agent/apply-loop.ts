import { isDeepStrictEqual } from 'node:util';
import type { ValidateFunction } from 'ajv';
import type { Logger } from 'pino';
import { Assignment } from '../cim/assignment.ts';
import { isOutcome, messageOf, type Outcome, retrying, stalled, waiting } from '../cim/outcome.ts';
import { type PrivateKey, unseal } from '../cim/sealing.ts';
import { compile, describeErrors } from '../cim/validator.ts';
import type { Client } from '../kube/client.ts';
import { asStored } from '../kube/objects.ts';
import type { WatchCache } from '../kube/watch-cache.ts';
import { WorkQueue } from '../kube/work-queue.ts';
import type { Allocation } from '../metrics/allocation.ts';
import type { Instruments } from '../metrics/instruments.ts';
import { watchedBy } from '../metrics/queue.ts';
import type { Driver, Result, Task } from './driver.ts';

export interface LoopContext {
  client: Client;
  cache: WatchCache<Assignment>;
  key: PrivateKey;
  log: Logger;
  instruments: Instruments;
  /** Of every kind's queue together. */
  backlog: Allocation;
}

/** How often finished work, and the rest, is looked at again. */
const SETTLED_MS = 5000;
const UNSETTLED_MS = 1000;
/** On a crowded node both intervals stretch, to keep to about a hundred checks a second. */
const MS_PER_CHECK = 10;
/** An Assignment that is deleted by hand is back well within this, and its clients never notice. */
const ORPHAN_MS = 5000;

/** The agent's loop for one kind. Its keys are the uids of the resources that the work is for. */
export class ApplyLoop {
  readonly queue: WorkQueue;
  private readonly assignments = new Map<string, Assignment>();
  private readonly orphanedAt = new Map<string, number>();
  private validator?: ValidateFunction;

  constructor(
    private readonly context: LoopContext,
    readonly kind: string,
    readonly driver: Driver,
  ) {
    this.queue = new WorkQueue({
      workers: 16,
      workersPerLane: 1,
      batchSize: 32,
      laneOf: (uid) => this.laneOf(uid),
      tenantOf: (uid) => this.assignments.get(uid)?.spec.owner.namespace ?? '',
      work: (uids) => this.work(uids).map((pass) => context.instruments.timed(kind, pass)),
      ...watchedBy(context, (uid) => ({ kind, uid })),
    });
    context.cache.onChange((before, after) => {
      const owner = (after ?? before)?.spec.owner;
      if (owner?.kind !== kind) return;
      if (after) this.assignments.set(owner.uid, after);
      else this.assignments.delete(owner.uid);
      const { uid, generation } = after?.metadata ?? {};
      if (uid !== before?.metadata.uid || generation !== before?.metadata.generation) this.queue.add(owner.uid);
    });
  }

  /** Run it only once the cache is filled: it releases whatever the driver holds that has no Assignment. */
  run(stop: AbortSignal): Promise<void> {
    this.wake();
    return this.queue.run(stop);
  }

  wake(only?: string): void {
    for (const uid of only ? [only] : [...this.assignments.keys(), ...(this.driver.held?.() ?? [])])
      this.queue.add(uid);
  }

  /** Most nodes have work of only a few kinds. */
  private get isOrder(): ValidateFunction {
    return (this.validator ??= compile(this.driver.orderSchema));
  }

  /** Releases have a lane of their own, so that they never wait behind a hung disk. */
  private laneOf(uid: string): string {
    const spec = this.assignments.get(uid)?.spec;
    return spec && !spec.release && this.isOrder(spec.order) ? `apply ${this.driver.laneOf(spec.order)}` : 'release';
  }

  private work(uids: string[]): Promise<void>[] {
    const assignments = uids.map((uid) => this.assignments.get(uid));
    const results = this.perform(assignments.filter((one) => one !== undefined));
    const held = new Set(assignments.includes(undefined) ? this.driver.held?.() : []);
    return uids.map(async (uid, i) => {
      const assignment = assignments[i];
      if (!assignment) return this.releaseOrphan(uid, held.has(uid));
      this.orphanedAt.delete(uid);
      const failed = (error: unknown): Result<unknown> => ({
        outcome: retrying(error, 'agent'),
        report: assignment.status?.report,
      });
      await this.answer(assignment, await results.then((all) => all.get(assignment)).catch(failed));
    });
  }

  /** Starts the work for a batch. The driver gets all that is to be applied in one call for each lane. */
  private async perform(assignments: Assignment[]): Promise<Map<Assignment, Promise<Result<unknown>> | undefined>> {
    const results = new Map<Assignment, Promise<Result<unknown>> | undefined>();
    const lanes = new Map<string, Map<Assignment, Task<unknown, unknown>>>();
    for (const [assignment, task] of await Promise.all(
      assignments.map(async (one) => [one, await this.open(one)] as const),
    )) {
      const { owner, release } = assignment.spec;
      if (release) {
        results.set(
          assignment,
          this.driver.release(owner.uid, release === 'Forced' || isOutcome(task) ? undefined : task),
        );
      } else if (isOutcome(task)) {
        results.set(assignment, Promise.resolve({ outcome: task, report: assignment.status?.report }));
      } else {
        const lane = this.driver.laneOf(task.order);
        lanes.set(lane, (lanes.get(lane) ?? new Map<Assignment, Task<unknown, unknown>>()).set(assignment, task));
      }
    }
    for (const lane of lanes.values()) {
      const applied = this.driver.apply([...lane.values()]);
      [...lane.keys()].forEach((assignment, i) => results.set(assignment, applied[i]));
    }
    return results;
  }

  /** An Assignment that cannot be opened changes nothing on the node. */
  private async open({ spec, status }: Assignment): Promise<Task<unknown, unknown> | Outcome> {
    const { owner, order, sealed, nodeName } = spec;
    if (!this.isOrder(order)) {
      const why = describeErrors(this.isOrder.errors);
      return stalled(
        'InvalidParameter',
        `The agent on node ${nodeName} cannot read its order (${why}). Run it at the controller's version.`,
      );
    }
    try {
      const secrets = sealed ? await unseal(sealed.jwe, owner.uid, this.context.key) : {};
      return { owner, order, secrets, previous: status?.report };
    } catch (error) {
      return waiting(
        'Failed',
        `The agent on node ${nodeName} cannot open its secrets (${messageOf(error)}). They are sealed again when its key is published.`,
      );
    }
  }

  private async answer(assignment: Assignment, result?: Result<unknown>): Promise<void> {
    if (!result) throw new Error(`The ${this.kind} driver gave no result`);
    const { client, cache, log } = this.context;
    const { owner, release } = assignment.spec;
    const status = asStored({ observedGeneration: assignment.metadata.generation, ...result });
    const settled = result.outcome.state === 'Done';
    if (!(settled && release)) {
      const interval = Math.max(settled ? SETTLED_MS : UNSETTLED_MS, this.assignments.size * MS_PER_CHECK);
      // Rounded to a shared second, so that checks fall into batches.
      this.queue.addAfter(owner.uid, interval - (performance.now() % UNSETTLED_MS));
    }
    if (isDeepStrictEqual(status, assignment.status)) return;
    cache.wrote(await client.replace(Assignment, assignment, 'status', status));
    log.info({ ...owner, reason: result.outcome.reason }, result.outcome.message);
  }

  private async releaseOrphan(uid: string, held: boolean): Promise<void> {
    if (held) {
      const since = this.orphanedAt.get(uid) ?? performance.now();
      this.orphanedAt.set(uid, since);
      const due = performance.now() - since >= ORPHAN_MS;
      if (!due || (await this.driver.release(uid)).outcome.state !== 'Done')
        return this.queue.addAfter(uid, UNSETTLED_MS);
      this.context.log.info({ kind: this.kind, uid }, 'released work that has no Assignment');
    }
    this.orphanedAt.delete(uid);
  }
}
