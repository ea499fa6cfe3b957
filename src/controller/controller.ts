import { once, setMaxListeners } from 'node:events';
import { LeaderElection, type Term } from '../kube/leader-election.ts';
import { keyOf } from '../kube/objects.ts';
import { Assignments } from './assignments.ts';
import { Cluster, type Context } from './cluster.ts';
import type { Planner, Term as PlanningTerm } from './planner.ts';
import { NodeMonitor } from './node-monitor.ts';
import { Reconciler } from './reconciler.ts';

export const CONTROLLER_LEASE = 'controller';

/** Stands by, with no caches, until it is elected; then runs the loop for every kind. */
export class Controller {
  private readonly election: LeaderElection;
  private reconcilers: Reconciler[] = [];

  constructor(
    private readonly context: Context,
    private readonly planners: Planner[],
    identity: string,
  ) {
    const { client, log, namespace, instruments } = context;
    this.election = new LeaderElection(client, { lease: { namespace, name: CONTROLLER_LEASE }, identity, log });
    instruments.queues(() => this.reconcilers.map(({ kind, queue }) => ({ kind, depth: queue.depth })));
    instruments.live('cim_operator_leader', 'Whether this replica leads.', [], () => [
      [{}, Number(this.election.leading)],
    ]);
    instruments.live('cim_resource_ready', 'Whether a resource is Ready.', ['kind', 'namespace', 'name'], () =>
      this.reconcilers.flatMap((reconciler) => reconciler.readiness()),
    );
    planners.forEach(({ gauges = [] }, i) => {
      for (const gauge of gauges) {
        const labels = ['namespace', 'name', ...(gauge.labels ?? [])];
        instruments.live(gauge.name, gauge.help, labels, () => this.reconcilers[i]?.samples(gauge) ?? []);
      }
    });
  }

  ready(): string | undefined {
    if (!this.election.inTouch) return 'cannot read the leader Lease';
    return this.election.leading && this.reconcilers.length === 0 ? 'still listing resources' : undefined;
  }

  run(stop: AbortSignal): Promise<void> {
    return this.election.run(stop, (term) => this.lead(term));
  }

  private async lead(term: Term): Promise<void> {
    const { signal } = term;
    setMaxListeners(0, signal);
    const ended = once(signal, 'abort');
    const context = { ...this.context, client: this.context.client.with(term) };
    const cluster = new Cluster(context, this.planners);
    const assignments = new Assignments(context.client, cluster);
    const planning: PlanningTerm = {
      watch: (kind, onChange) =>
        cluster
          .cache(kind)
          .onChange((before, after) => onChange(keyOf((after ?? before)?.metadata ?? { name: '' }), after)),
      wake: ({ kind }, key, afterMs) => {
        const queue = reconcilers.find((reconciler) => reconciler.kind === kind)?.queue;
        if (afterMs > 0) queue?.addAfter(key, afterMs);
        else queue?.add(key);
      },
    };
    const reconcilers: Reconciler[] = this.planners.map(
      (planner) => new Reconciler(context, cluster, assignments, { ...planner, ...planner.open?.(planning) }),
    );
    const loops = [new NodeMonitor(context, cluster), ...reconcilers];
    if (signal.aborted) return;
    const watching = cluster.run(signal);
    // Before every list is in, an object that is missing from a cache may well exist.
    await Promise.race([cluster.filled(), ended]);
    this.reconcilers = reconcilers;
    await Promise.all([watching, ...loops.map(({ queue }) => queue.run(signal))]);
    this.reconcilers = [];
  }
}
