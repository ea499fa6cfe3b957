import { isDeepStrictEqual } from 'node:util';
import type { Assignment, Owner } from '../cim/assignment.ts';
import { deriveJobStatus, isFinal } from '../cim/job.ts';
import { GROUP, type Resource } from '../cim/kind.ts';
import { isOutcome, type Outcome, worst } from '../cim/outcome.ts';
import { type CommonStatus, deriveStatus } from '../cim/status.ts';
import { fewAtATime } from '../kube/few-at-a-time.ts';
import { asStored, keyOf } from '../kube/objects.ts';
import type { WatchCache } from '../kube/watch-cache.ts';
import { WorkQueue } from '../kube/work-queue.ts';
import { watchedBy } from '../metrics/queue.ts';
import { type Assignments, ownerId } from './assignments.ts';
import type { Cluster } from './cluster.ts';
import { Companions } from './companions.ts';
import type { Deputation } from './deputation.ts';
import { announce, notify } from './events.ts';
import type { Office } from './office.ts';
import type { ClusterView, Placement, Plan, Planner, Standing } from './planner.ts';
import { ABANDON } from './reachability.ts';

const FINALIZER = `${GROUP}/release`;

/** Work that ends sooner than this never gets an "in progress" status. */
const INTERIM_MS = 500;
/** What a plan fetches, and someone else's object in a companion's way, are not watched, so they are looked at again. */
const OBSTACLE_RETRY_MS = 5000;

/** The controller's loop for one kind. Everything that is not the kind's own domain happens here. */
export class Reconciler {
  readonly kind: string;
  readonly cache: WatchCache<Resource>;
  readonly queue: WorkQueue;
  private readonly companions: Companions;
  private readonly interimSince = new Map<string, number>();
  private readonly cluster: Cluster;
  private readonly assignments: Assignments;

  constructor(
    private readonly context: Office,
    private readonly planner: Planner,
    private readonly deputation?: Deputation,
  ) {
    const { cluster, assignments } = context;
    [this.cluster, this.assignments] = [cluster, assignments];
    const kind = (this.kind = planner.kind.kind);
    this.cache = cluster.cache(planner.kind);
    this.queue = new WorkQueue({
      workers: 16,
      laneOf: (key) => key.slice(0, key.indexOf('/') + 1),
      work: (keys) => keys.map((key) => context.instruments.timed(kind, this.reconcile(key))),
      ...watchedBy(context, (key) => ({ kind, key })),
    });
    const wake = (id: string): void => {
      if (id.startsWith(`${kind}/`)) this.queue.add(id.slice(kind.length + 1));
    };
    this.companions = new Companions(context.client, cluster, planner.companions?.types ?? [], wake);
    this.cache.onChange((...states) => states.forEach((one) => one && this.queue.add(keyOf(one.metadata))));
    assignments.cache.onChange((...states) => states.forEach((one) => one && wake(ownerId(one.spec.owner))));
  }

  private async reconcile(key: string): Promise<void> {
    const id = `${this.kind}/${key}`;
    const view = this.cluster.view(id, (afterMs) => this.queue.addAfter(key, afterMs));
    const resource = this.cache.get(key);
    const { uid, deletionTimestamp, finalizers } = resource?.metadata ?? {};
    const gone = !resource || (deletionTimestamp && !finalizers?.includes(FINALIZER));
    const orphans = this.assignments.of(id).filter(({ spec }) => gone || spec.owner.uid !== uid);
    await this.retire(orphans, view);
    if (gone) {
      await this.companions.remove(id);
      this.interimSince.delete(key);
      if (this.assignments.of(id).length === 0) this.cluster.forget(id);
    } else if (deletionTimestamp) await this.release(resource, view);
    else if (this.hasEnded(resource)) await this.putToRest(resource, view);
    else await this.apply(resource, view);
  }

  private hasEnded({ status }: Resource): boolean {
    return this.planner.kind.job === true && isFinal(status?.jobState);
  }

  /** Nothing that happens later, to its node or to what it used, changes how a job ended. */
  private async putToRest(job: Resource, view: ClusterView): Promise<void> {
    const { generation: observedGeneration = 0 } = job.metadata;
    const conditions = job.status?.conditions?.map((condition) => ({ ...condition, observedGeneration }));
    if (await this.store(job, { ...job.status, observedGeneration, conditions })) return;
    const left = await this.retire(this.assignments.of(ownerId(this.ownerOf(job))), view);
    if (left.length > 0) return;
    await this.setFinalizer(job, false);
    this.cluster.forget(ownerId(this.ownerOf(job)));
  }

  private async apply(unguarded: Resource, view: ClusterView): Promise<void> {
    const owner = this.ownerOf(unguarded);
    const plan = await this.plan(unguarded, view);
    const placements = placementsOf(plan);
    const resource =
      placements.length > 0 && !this.planner.leavesNothing ? await this.setFinalizer(unguarded, true) : unguarded;
    const standings: Standing[] = isOutcome(plan) ? [{ outcome: plan, communication: 'Unknown' }] : [];
    standings.push(...(await fewAtATime(placements, (one) => this.assignments.place(owner, one, view))));
    const reports = reportsOf(standings);
    standings.push(...(await this.retireOthers(owner, placements, view)));
    const judged = this.deputation
      ? await this.deputation.act(resource, standings, view)
      : await this.cluster.settle(() => this.planner.judge?.(resource, standings, view));
    if (isOutcome(plan) && this.cluster.unfetch(ownerId(owner))) this.queue.addAfter(keyOf(owner), OBSTACLE_RETRY_MS);
    if (judged === 'Stale') return;
    const wanted = this.planner.companions?.wanted(resource, reports);
    const obstacle = wanted && (await this.companions.ensure(owner, wanted));
    if (obstacle?.state === 'Stalled') this.queue.addAfter(keyOf(owner), OBSTACLE_RETRY_MS);
    // A job has not completed until what it makes in the cluster is there too.
    const unfinished = standings.filter(({ outcome }) => !obstacle || outcome.jobState !== 'Completed');
    const own = judged?.status ?? this.planner.status(resource, reports, { standings, cluster: view });
    const decided: Standing[] = judged ? [{ communication: 'CommunicationOK', ...judged }] : unfinished;
    await this.publish(resource, [...decided, ...heldUpBy(obstacle)], own, !!judged?.status);
  }

  private async plan(resource: Resource, view: ClusterView): Promise<Plan<unknown>> {
    const plan = await this.cluster.settle(() => this.planner.plan(resource, view));
    return this.deputation ? this.deputation.complete(resource, plan, view) : plan;
  }

  /** Where the nodes stand that the plan no longer has, until they have let go. */
  private retireOthers(owner: Owner, placements: Placement<unknown>[], view: ClusterView): Promise<Standing[]> {
    const wanted = new Set(placements.map(({ nodeName }) => nodeName));
    const unwanted = this.assignmentsOf(owner).filter(({ spec }) => !wanted.has(spec.nodeName));
    return this.retire(unwanted, view);
  }

  /** Without those of an earlier resource of the same name. */
  private assignmentsOf(owner: Owner): Assignment[] {
    return this.assignments.of(ownerId(owner)).filter(({ spec }) => spec.owner.uid === owner.uid);
  }

  private async retire(assignments: Assignment[], view: ClusterView): Promise<Standing[]> {
    return (await fewAtATime(assignments, (one) => this.assignments.retire(one, view))).flatMap((one) => one ?? []);
  }

  /** Companions go first: while a pod holds a claim, the share behind it must stay. */
  private async release(resource: Resource, view: ClusterView): Promise<void> {
    const owner = this.ownerOf(resource);
    const own = this.assignmentsOf(owner);
    const abandoned = (resource.metadata.annotations?.[ABANDON] ?? 'false') !== 'false';
    const obstacle = await this.companions.remove(ownerId(owner));
    const placements = placementsOf(await this.cluster.settle(() => this.planner.plan(resource, view)));
    const placed = new Map(placements.map((one) => [one.nodeName, one]));
    const left = await fewAtATime(own, async (assignment) => {
      const placement = placed.get(assignment.spec.nodeName);
      if (abandoned) return this.assignments.drop(assignment).then(() => undefined);
      return obstacle && placement && !assignment.spec.release
        ? this.assignments.place(owner, placement, view)
        : this.assignments.retire(assignment, view, placement);
    });
    const standings = [...(abandoned ? [] : heldUpBy(obstacle)), ...left.flatMap((one) => one ?? [])];
    if (standings.length === 0) await this.setFinalizer(resource, false);
    else
      await this.publish(
        resource,
        standings,
        this.planner.status(resource, reportsOf(standings), { standings, cluster: view }),
      );
  }

  /** @param own The kind's own fields. With `ifUnchanged` they are stored only over this very version. */
  private async publish(resource: Resource, standings: Standing[], own?: object, ifUnchanged = false): Promise<void> {
    const verdict = decisive(standings);
    if (this.hasEnded(resource) || this.tooSoon(resource, verdict)) return;
    const derive = this.planner.kind.job ? deriveJobStatus : deriveStatus;
    const status = { ...own, ...derive(resource, verdict, new Date()) };
    const written = await this.store(resource, status, { ifUnchanged });
    if (!written) return;
    await announce(this.context, this.planner.kind, resource, verdict.outcome);
    for (const notice of this.planner.notices?.(resource, written) ?? [])
      await notify(this.context, this.planner.kind, resource, notice);
  }

  /** Writes a status, with its links, unless that is what the resource has. */
  private async store(
    resource: Resource,
    bare: CommonStatus,
    how?: { ifUnchanged: boolean },
  ): Promise<Resource | undefined> {
    const { client, linksOf } = this.context;
    const status = asStored({ ...bare, links: linksOf?.({ ...resource, status: bare }) });
    if (isDeepStrictEqual(status, resource.status)) return undefined;
    return this.cache.wrote(await client.replace(this.planner.kind, resource, 'status', status, how));
  }

  /** Whether an interim status is best left unwritten for now. */
  private tooSoon(resource: Resource, { interim }: Standing): boolean {
    const key = keyOf(resource.metadata);
    if (!interim) {
      this.interimSince.delete(key);
      return false;
    }
    const since = this.interimSince.get(key) ?? performance.now();
    const left = since + INTERIM_MS - performance.now();
    this.interimSince.set(key, since);
    if (left > 0) this.queue.addAfter(key, left);
    return left > 0;
  }

  private async setFinalizer(resource: Resource, held: boolean): Promise<Resource> {
    const current = resource.metadata.finalizers ?? [];
    if (current.includes(FINALIZER) === held) return resource;
    const finalizers = held ? [...current, FINALIZER] : current.filter((name) => name !== FINALIZER);
    const written = await this.context.client.merge(this.planner.kind, resource, { metadata: { finalizers } });
    return this.cache.wrote(written);
  }

  private ownerOf({ metadata: { namespace, name, uid } }: Resource): Owner {
    return { kind: this.kind, namespace, name, uid };
  }
}

function placementsOf(plan: Plan<unknown>): Exclude<Plan<unknown>, Outcome> | [] {
  return isOutcome(plan) ? [] : plan;
}

function reportsOf(standings: Standing[]): unknown[] {
  return standings.flatMap(({ report }) => report ?? []);
}

function heldUpBy(outcome?: Outcome): Standing[] {
  return outcome ? [{ outcome, communication: 'CommunicationOK', interim: outcome.state === 'Working' }] : [];
}

/** The end of a job, then a lost node, then the gravest of the rest. */
function decisive(standings: Standing[]): Standing {
  return (
    standings.find(({ outcome }) => isFinal(outcome.jobState)) ??
    standings.find(({ communication }) => communication === 'LostCommunication') ??
    standings.reduce((a, b) => (worst(a.outcome, b.outcome) === a.outcome ? a : b))
  );
}
