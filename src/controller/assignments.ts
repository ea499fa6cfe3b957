import { isDeepStrictEqual } from 'node:util';
import { answerTo, Assignment, type Owner } from '../cim/assignment.ts';
import { isFinal } from '../cim/job.ts';
import { ManagedNode, type PublicKey } from '../cim/managed-node.ts';
import { working } from '../cim/outcome.ts';
import { seal } from '../cim/sealing.ts';
import type { Verdict } from '../cim/status.ts';
import type { Client } from '../kube/client.ts';
import { asStored, keyOf } from '../kube/objects.ts';
import type { WatchCache } from '../kube/watch-cache.ts';
import { type Cluster, Node } from './cluster.ts';
import type { ClusterView, Placement, Standing } from './planner.ts';
import { unreachable } from './reachability.ts';
import { sha256 } from '../host/digest.ts';

type Spec = Assignment['spec'];

export function ownerId(owner: Pick<Owner, 'kind' | 'name' | 'namespace'>): string {
  return `${owner.kind}/${keyOf(owner)}`;
}

/** Hands work to nodes and takes it back. */
export class Assignments {
  readonly cache: WatchCache<Assignment>;
  /** By `ownerId`, so those of an earlier resource of the same name are included. */
  readonly of: (ownerId: string) => Assignment[];

  constructor(
    private readonly client: Client,
    cluster: Cluster,
  ) {
    this.cache = cluster.cache(Assignment);
    this.of = this.cache.index(({ spec }) => ownerId(spec.owner));
  }

  /** A node that never had an agent gets nothing, so it can hold up no deletion. */
  async place(owner: Owner, placement: Placement<unknown>, cluster: ClusterView): Promise<Standing> {
    const { nodeName, order } = placement;
    const name = assignmentName(owner, nodeName);
    const existing = this.cache.get(name);
    const key = cluster.get(ManagedNode, nodeName)?.status?.publicKey;
    const silence = unreachable(nodeName, cluster);
    if (existing && !cluster.get(Node, nodeName)) await this.drop(existing);
    if (silence && !(silence.communication === 'LostCommunication' || this.cache.get(name)))
      return { ...silence, nodeName };
    const sealed = key ? await sealedFor(owner, placement, key, existing?.spec.sealed) : existing?.spec.sealed;
    const spec = { nodeName, owner, order, sealed };
    const assignment = existing
      ? await this.update(existing, spec)
      : this.cache.wrote(await this.client.create(Assignment, { metadata: { name }, spec }));
    return standingOf(assignment, silence);
  }

  /**
   * Has the node undo its work, then deletes the Assignment. Returns nothing once it is gone.
   * With a `placement`, the node may take its time as that order says, and its secrets are kept up to date meanwhile.
   */
  async retire(
    assignment: Assignment,
    cluster: ClusterView,
    placement?: Placement<unknown>,
  ): Promise<Standing | undefined> {
    const { spec } = assignment;
    if (!cluster.get(Node, spec.nodeName) || (spec.release && answerTo(assignment)?.state === 'Done')) {
      await this.drop(assignment);
      return undefined;
    }
    const key = cluster.get(ManagedNode, spec.nodeName)?.status?.publicKey;
    const sealed = placement && key ? await sealedFor(spec.owner, placement, key, spec.sealed) : spec.sealed;
    const release = placement ? 'Graceful' : 'Forced';
    const releasing = await this.update(assignment, {
      ...spec,
      order: placement?.order ?? spec.order,
      sealed,
      release,
    });
    return standingOf(releasing, unreachable(spec.nodeName, cluster));
  }

  /** Deletes without asking. An agent undoes whatever it has no Assignment for. */
  async drop(assignment: Assignment): Promise<void> {
    await this.client.delete(Assignment, assignment);
    this.cache.deleted(assignment);
  }

  private async update(assignment: Assignment, spec: Spec): Promise<Assignment> {
    if (isDeepStrictEqual(assignment.spec, asStored(spec))) return assignment;
    return this.cache.wrote(await this.client.replace(Assignment, assignment, 'spec', spec));
  }
}

export function assignmentName({ kind, uid }: Pick<Owner, 'kind' | 'uid'>, nodeName: string): string {
  return `${kind.toLowerCase()}-${uid}-${nodeName.length > 128 ? sha256(nodeName, 16) : nodeName}`;
}

function standingOf(assignment: Assignment, silence?: Verdict): Standing {
  const seen = { nodeName: assignment.spec.nodeName, report: assignment.status?.report };
  const outcome = answerTo(assignment);
  if (silence && !(isFinal(outcome?.jobState) && !assignment.spec.release)) return { ...silence, ...seen };
  if (outcome) return { outcome, communication: 'CommunicationOK', ...seen };
  const pending = working(`Waiting for the agent on node ${assignment.spec.nodeName}.`);
  return { outcome: pending, communication: 'CommunicationOK', ...seen, interim: true };
}

/** Sealing gives new bytes each time, so what is already sealed is kept until the values or the key change. */
export async function sealedFor(
  owner: Owner,
  { secrets }: Placement<unknown>,
  key: PublicKey,
  current: Spec['sealed'],
): Promise<Spec['sealed']> {
  if (!secrets) return undefined;
  const revision = sha256(`${secrets.revision} ${key.x} ${key.y}`, 16);
  return current?.revision === revision ? current : { revision, jwe: await seal(secrets.values, owner.uid, key) };
}
