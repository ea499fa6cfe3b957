import type { Grant } from '../cim/grant.ts';
import type { Kind, Resource } from '../cim/kind.ts';
import type { Outcome } from '../cim/outcome.ts';
import type { Secrets } from '../cim/sealing.ts';
import type { Verdict } from '../cim/status.ts';
import type { Draft, KubeObject, ResourceType } from '../kube/objects.ts';

/** The cluster as a plan sees it. The plan runs again whenever something that it looked at changes, or appears. */
export interface ClusterView {
  get<T extends KubeObject>(type: ResourceType<T>, name: string, namespace?: string): T | undefined;
  /** For a type that is too common to watch. It is read once, and again every few seconds while the plan places nothing. */
  fetch<T extends KubeObject>(type: ResourceType<T>, name: string, namespace?: string): T | undefined;
  grant<T extends Grant>(
    kind: Kind<T>,
    name: string,
    namespace?: string,
  ): { granted: T } | { granted?: undefined; why: string };
}

export interface Placement<Order> {
  nodeName: string;
  order: Order;
  /** Sealed to the node's key. `revision` must change with the values and reveal nothing of them. */
  secrets?: { revision: string; values: Secrets };
}

/** Where the work goes, or why it can go nowhere. What a plan no longer places is released at once. */
export type Plan<Order> = [Placement<Order>, ...Placement<Order>[]] | Outcome;

export function assign<Order>(nodeName: string, order: Order): Plan<Order> {
  return [{ nodeName, order }];
}

/** Where one node stands with one resource. */
export interface Standing<Report = unknown> extends Verdict {
  /** Absent for a plan that places nothing. */
  nodeName?: string;
  report?: Report;
  /** The agent has yet to answer, which it usually does within milliseconds. */
  interim?: boolean;
}

export interface Judgement<R extends Resource> extends Standing {
  /** The kind's own status fields, which are stored only over the very version that was judged. */
  status?: Partial<R['status']>;
}

/** One term of leadership, for kinds whose resources compete for something. */
export interface Term {
  /** Tells of every resource of a kind before any is planned, and then of each change. */
  watch<T extends Resource>(kind: Kind<T>, onChange: (key: string, resource?: T) => void): void;
  wake(kind: Kind, key: string, afterMs: number): void;
}

/** A metric with a series for each resource that has a sample, labelled with its namespace and name. */
export interface Gauge<R> {
  name: string;
  help: string;
  labels?: string[];
  /** A value, or the `labels` of a series whose value is 1. */
  sample(resource: R): number | Record<string, string> | undefined;
}

/** A Kubernetes object that exists for the sake of a resource, and goes before it. */
export interface Companion<T extends KubeObject = KubeObject> {
  type: ResourceType<T>;
  draft: Draft;
  /** Whether the live object is of use yet, or never will be again and must be made anew. */
  judge(live: T): 'Usable' | 'Pending' | 'Spent';
}

/** The controller's side of a kind: pure functions, with none of the machinery in sight. */
export interface Planner<R extends Resource = Resource, Order = unknown, Report = unknown> {
  kind: Kind<R>;
  plan(resource: R, cluster: ClusterView): Plan<Order>;
  /** The kind's own status fields, from the latest report of each node that has the work. */
  status(resource: R, reports: Report[]): Partial<R['status']>;
  /** For a kind where the gravest of its nodes does not decide. The standings are in the order of the plan. `Stale` writes nothing. */
  judge?(resource: R, standings: Standing<Report>[], cluster: ClusterView): Judgement<R> | 'Stale' | undefined;
  /** Called as each term begins. What it returns takes the place of the planner's own until that ends. */
  open?(term: Term): Partial<Pick<Planner<R, Order, Report>, 'status' | 'judge'>>;
  gauges?: Gauge<R>[];
  companions?: {
    types: ResourceType[];
    /** In order of creation. Returning nothing leaves those that exist as they are. */
    wanted(resource: R, reports: Report[]): Companion[] | undefined;
  };
}
