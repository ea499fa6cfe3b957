import { once, setMaxListeners } from 'node:events';
import { ManagedNode } from '../cim/managed-node.ts';
import { LeaderElection, type Term } from '../kube/leader-election.ts';
import { keyOf } from '../kube/objects.ts';
import { Assignments } from './assignments.ts';
import { Cluster, type Context } from './cluster.ts';
import { Deputation } from './deputation.ts';
import { NodeMonitor } from './node-monitor.ts';
import type { Office } from './office.ts';
import type { Planner, Term as PlanningTerm } from './planner.ts';
import { Reconciler } from './reconciler.ts';
import { publishResources } from './resource-metrics.ts';

export const CONTROLLER_LEASE = 'controller';
/** Timers do not follow a clock that is set, and overflow after 24 days. */
const LONGEST_SLEEP_MS = 3_600_000;

/** Stands by, with no caches, until it is elected; then runs the loop for every kind. */
export class Controller {
  private readonly election: LeaderElection;
  /** While it leads. */
  private listing?: Cluster;
  /** While it leads, and has listed everything. */
  private running?: { cluster: Cluster; loops: (Reconciler | NodeMonitor)[] };

  constructor(
    private readonly context: Context,
    private readonly planners: Planner[],
    identity: string,
  ) {
    const { client, log, namespace, instruments } = context;
    this.election = new LeaderElection(client, { lease: { namespace, name: CONTROLLER_LEASE }, identity, log });
    instruments.queues(() => this.running?.loops.map(({ kind, queue }) => ({ kind, depth: queue.depth })) ?? []);
    instruments.watches(() => this.listing?.watches ?? []);
    instruments.gauge('cim_operator_leader', 'Whether this replica leads.', [], () => [
      [{}, Number(this.election.leading)],
    ]);
    publishResources(instruments, planners, (kind) => this.running?.cluster.cache(kind).values() ?? []);
  }

  ready(): string | undefined {
    if (!this.election.inTouch) return 'cannot read the leader Lease';
    return this.election.leading && !this.running ? 'still listing resources' : undefined;
  }

  run(stop: AbortSignal): Promise<void> {
    return this.election.run(stop, (term) => this.lead(term));
  }

  private async lead(term: Term): Promise<void> {
    const { signal } = term;
    if (signal.aborted) return;
    setMaxListeners(0, signal);
    const ended = once(signal, 'abort');
    const { allocations } = this.context.instruments;
    const context = { ...this.context, client: this.context.client.with(term) };
    const cluster = (this.listing = new Cluster(context, this.planners));
    const planning: PlanningTerm = {
      namespace: context.namespace,
      kinds: [...this.planners.map(({ kind }) => kind), ManagedNode],
      allocations,
      watch: (kind, onChange) =>
        cluster
          .cache(kind)
          .onChange((before, after) => onChange(keyOf((after ?? before)?.metadata ?? { name: '' }), after)),
      wake: (kind, key, afterMs) => {
        const queue = loops.find((loop) => loop.kind === kind.kind)?.queue;
        const keys = key === undefined ? [...cluster.cache(kind).values()].map((one) => keyOf(one.metadata)) : [key];
        for (const one of keys) queue?.addAfter(one, Math.min(afterMs, LONGEST_SLEEP_MS));
      },
    };
    const planners = this.planners.map((planner) => ({ ...planner, ...planner.open?.(planning) }));
    const office: Office = {
      ...context,
      cluster,
      assignments: new Assignments(context.client, cluster),
      backlog: allocations.of('', { resource: 'work_queue' }, 'items'),
      linksOf: planners.find(({ linksOf }) => linksOf)?.linksOf,
    };
    const loops: (Reconciler | NodeMonitor)[] = [
      new NodeMonitor(
        office,
        planners.filter(({ forEachNode }) => forEachNode).map(({ kind }) => kind),
      ),
      ...planners.map((planner) => {
        const deputy = planner.deputy?.(planning);
        return new Reconciler(office, planner, deputy && new Deputation(office, planning, planner.kind, deputy));
      }),
    ];
    const watching = cluster.run(signal);
    // Before every list is in, an object that is missing from a cache may well exist.
    await Promise.race([cluster.filled(), ended]);
    this.running = { cluster, loops };
    await Promise.all([watching, ...loops.map(({ queue }) => queue.run(signal))]);
    this.running = this.listing = undefined;
    allocations.clear();
  }
}
