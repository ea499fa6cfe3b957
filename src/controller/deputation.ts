import type { TString } from 'typebox';
import { objectName } from '../cim/fields.ts';
import { endedOnRequest, type JobControl } from '../cim/job.ts';
import type { Kind, Resource } from '../cim/kind.ts';
import { isOutcome, type Outcome, stalled, Trouble, waiting } from '../cim/outcome.ts';
import { keyOf } from '../kube/objects.ts';
import { ApiError, hasCode } from '../kube/transport.ts';
import { Account, type Permits } from './account.ts';
import { assignmentName } from './assignments.ts';
import { ServiceAccount } from './cluster.ts';
import type { Office } from './office.ts';
import type { ClusterView, Deputy, Errand, Judgement, Plan, Standing, Term } from './planner.ts';

/** Rights are not watched. */
export const RETRY_MS = 5000;

export const serviceAccountName = (needs: string): TString =>
  objectName(
    `The service account in this namespace whose rights it has. You must be allowed to impersonate it. ${needs}`,
  );

const DISABLED = stalled(
  'NotSupported',
  "The controller may not act as this service account. Ask an administrator to set the chart's automation.enabled, and to check automation.serviceAccountNames.",
);

/** Newer API servers name a narrower verb, `impersonate-on:…`. */
export const isDisabled = (error: unknown): boolean =>
  hasCode(error, 403) && /cannot impersonate\b/.test(error.message);

/** What an error means to the user. One that means nothing to them is thrown on. */
export function hindranceOf(error: unknown): Outcome {
  if (error instanceof Trouble) return error.outcome;
  if (isDisabled(error)) return DISABLED;
  if (hasCode(error, 403))
    return waiting('AccessDenied', `The service account was refused. Give it the right. The refusal: ${error.message}`);
  if (hasCode(error, 400, 413, 422)) return stalled('InvalidParameter', `Correct the spec: ${error.message}`);
  if (error instanceof ApiError && error.code !== 409)
    return waiting('Failed', `The API server failed, and is asked again: ${error.message}`);
  throw error;
}

/** Runs one kind's deputy for one term. */
export class Deputation {
  private readonly permits: Permits = new Map();

  constructor(
    private readonly office: Office,
    private readonly term: Term,
    private readonly kind: Kind,
    private readonly deputy: Deputy,
  ) {}

  /** What a node was once given stays as it is, whatever the cluster comes to hold. */
  async complete(resource: Resource, plan: Plan<unknown>, cluster: ClusterView): Promise<Plan<unknown>> {
    if (isOutcome(plan) || !this.deputy.enclose) return plan;
    const [first, ...others] = plan;
    const name = assignmentName({ kind: this.kind.kind, uid: resource.metadata.uid }, first.nodeName);
    const placed = this.office.assignments.cache.get(name)?.spec;
    const errand = this.errand(resource, cluster);
    const asked = !placed && this.kind.job && endedOnRequest(resource.spec as JobControl);
    if (asked) return asked;
    try {
      const enclosed = placed && !placed.release ? placed.order : await this.deputy.enclose(resource, errand);
      return [{ ...first, order: { ...(enclosed as object), ...(first.order as object) } }, ...others];
    } catch (error) {
      return this.hindered(resource, errand, error);
    }
  }

  async act(
    resource: Resource,
    standings: Standing[],
    cluster: ClusterView,
  ): Promise<Judgement<Resource> | 'Stale' | undefined> {
    const errand = this.errand(resource, cluster);
    try {
      return await this.deputy.act?.(resource, errand, standings);
    } catch (error) {
      const outcome = this.hindered(resource, errand, error);
      return { outcome, status: resource.status };
    }
  }

  private hindered({ spec }: Resource, errand: Errand, error: unknown): Outcome {
    const outcome = hindranceOf(error);
    errand.wakeIn(RETRY_MS);
    return (this.kind.job && endedOnRequest(spec as JobControl)) || outcome;
  }

  private errand({ metadata, spec }: Resource, cluster: ClusterView): Errand {
    const { namespace = '' } = metadata;
    const { serviceAccountName: name } = spec as { serviceAccountName: string };
    return {
      cluster,
      wakeIn: (ms) => this.term.wake(this.kind, keyOf(metadata), ms),
      account: () => {
        if (cluster.forbidden?.includes(ServiceAccount)) throw new Trouble(DISABLED);
        // The API server would impersonate one that does not exist, with whatever bindings still name it.
        if (cluster.get(ServiceAccount, name, namespace))
          return new Account(namespace, name, { ...this.office, permits: this.permits });
        throw new Trouble(
          waiting('AccessDenied', `ServiceAccount ${name} does not exist. Create it, or name another.`),
        );
      },
    };
  }
}
