import type { Grant, Use } from '../cim/grant.ts';
import type { Kind, Resource } from '../cim/kind.ts';
import { type Outcome, working } from '../cim/outcome.ts';
import type { Secrets } from '../cim/sealing.ts';
import type { Link, Verdict } from '../cim/status.ts';
import type { Draft, KubeObject, ResourceType } from '../kube/objects.ts';
import type { Allocations } from '../metrics/allocations.ts';
import type { Sample } from '../metrics/families.ts';
import type { Account } from './account.ts';

/** The cluster as a plan sees it. The plan runs again whenever something that it looked at changes, or appears. */
export interface ClusterView {
  get<T extends KubeObject>(type: ResourceType<T>, name: string, namespace?: string): T | undefined;
  /** Those in one namespace, or of a type that has none. Changes to them are gathered for a moment. */
  list<T extends KubeObject>(type: ResourceType<T>, namespace?: string): T[];
  /** For a type that is too common to watch. It is read once, and again every few seconds while the plan places nothing. */
  fetch<T extends KubeObject>(type: ResourceType<T>, name: string, namespace?: string): T | undefined;
  /** Types that must not be asked for. */
  forbidden?: ResourceType[];
  grant<T extends Grant>(
    kind: Kind<T>,
    name: string,
    namespace: string | undefined,
    use: Use,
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

export interface Judgement<R extends Resource> extends Omit<Standing, 'communication'> {
  /** Without it, all is well. */
  communication?: Standing['communication'];
  /** The kind's own status fields, which are stored only over the very version that was judged. */
  status?: Partial<R['status']>;
}

/** One term of leadership, for kinds that look beyond one resource. */
export interface Term {
  /** Where the operator is installed. */
  namespace: string;
  /** Every kind that users read. */
  kinds: Kind[];
  /** They end with the term. */
  allocations: Allocations;
  /** Tells of every resource of a kind before any is planned, and then of each change. */
  watch<T extends Resource>(kind: Kind<T>, onChange: (key: string, resource?: T) => void): void;
  /** Without a key, all of the kind. */
  wake(kind: Kind, key: string | undefined, afterMs: number): void;
}

/** A metric with a series for each resource that has a sample, labelled with its namespace and name. */
export interface Gauge<R> {
  name: string;
  help: string;
  labels?: string[];
  /** A value; or the `labels` of a series whose value is 1; or a few series. */
  sample(resource: R): number | Record<string, string> | Sample[] | undefined;
}

export interface Notice {
  type: 'Normal' | 'Warning';
  reason: string;
  message: string;
}

/** A Kubernetes object that exists for the sake of a resource, and goes before it. */
export interface Companion<T extends KubeObject = KubeObject> {
  type: ResourceType<T>;
  draft: Draft;
  /** Whether the live object is of use yet, or never will be again and must be made anew. */
  judge(live: T): 'Usable' | 'Pending' | 'Spent';
}

/** One pass of a deputy over one resource. */
export interface Errand {
  cluster: ClusterView;
  /** The service account that the resource names. It throws if there is none. */
  account(): Account;
  /** Asks for another pass, at the latest then. */
  wakeIn(ms: number): void;
}

/**
 * The part of a kind that acts in the cluster, with the rights of the resource's `serviceAccountName`. A refusal that
 * it lets through is shown in the status and tried again. What must happen once is first put in the status.
 */
export interface Deputy<R extends Resource = Resource, Order = unknown, Report = unknown> {
  /** Adds to an order what only the account can read. It is asked until the node has the order. */
  enclose?(resource: R, errand: Errand): Promise<Partial<Order>>;
  /** In the place of `judge`. */
  act?(resource: R, errand: Errand, standings: Standing<Report>[]): Promise<Judgement<R> | 'Stale' | undefined>;
}

/** The controller's side of a kind: pure functions, with none of the machinery in sight. */
export interface Planner<R extends Resource = Resource, Order = unknown, Report = unknown> {
  kind: Kind<R>;
  plan(resource: R, cluster: ClusterView): Plan<Order>;
  /** The kind's own status fields, from the latest report of each node that has the work. */
  status(
    resource: R,
    reports: Report[],
    more: { standings: Standing<Report>[]; cluster: ClusterView },
  ): Partial<R['status']>;
  /** For a kind where the gravest of its nodes does not decide. The standings are in the order of the plan. `Stale` writes nothing. */
  judge?(resource: R, standings: Standing<Report>[], cluster: ClusterView): Judgement<R> | 'Stale' | undefined;
  /** Called as each term begins. What it returns takes the place of the planner's own until that ends. */
  open?(term: Term): Partial<Pick<Planner<R, Order, Report>, 'status' | 'judge' | 'linksOf'>>;
  /** Called as each term begins. */
  deputy?(term: Term): Deputy<R, Order, Report>;
  /** The links in the status of a resource of any kind. Only one planner has this. */
  linksOf?: (resource: Resource) => Link[] | undefined;
  /** Events for a change of status, besides those for trouble. */
  notices?(before: R, after: R): Notice[];
  /** For `kubectl cim why`: what it depends on that its plan does not read. */
  blame?(resource: R): { kind: string; name: string }[];
  /** The controller makes one for each node, with the node's name and an empty spec. */
  forEachNode?: boolean;
  /** It changes nothing on a node, so a deletion need not wait for one. */
  leavesNothing?: boolean;
  /** Its status tells of the Secret that `secretName` names, so only those who may read that may name it. */
  describesSecret?: boolean;
  gauges?: Gauge<R>[];
  companions?: {
    types: ResourceType[];
    /** In order of creation. Returning nothing leaves those that exist as they are. */
    wanted(resource: R, reports: Report[]): Companion[] | undefined;
  };
}

/** For a kind that needs no node. */
export function deskPlanner<R extends Resource>(kind: Kind<R>, open?: Planner<R>['open']): Planner<R> {
  return { kind, plan: () => working('Waiting for the controller.'), status: () => ({}), open };
}
