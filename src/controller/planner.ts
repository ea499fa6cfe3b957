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
  report?: Report;
  /** The agent has yet to answer, which it usually does within milliseconds. */
  interim?: boolean;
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
  /** For a kind where the gravest of its nodes does not decide. The standings are in the order of the plan. */
  judge?(resource: R, standings: Standing<Report>[], cluster: ClusterView): Standing | undefined;
  gauges?: Gauge<R>[];
  companions?: {
    types: ResourceType[];
    /** In order of creation. Returning nothing leaves those that exist as they are. */
    wanted(resource: R, reports: Report[]): Companion[] | undefined;
  };
}
