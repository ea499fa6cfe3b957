import type { Driver, Host, Result, Task, Wake } from '../../agent/driver.ts';
import type { PeerNode } from '../../cim/managed-node.ts';
import { done, isOutcome, type Outcome, stalled, waiting, working, worst } from '../../cim/outcome.ts';
import type { TargetBrief } from './engine/contract.ts';
import { type EngineClient, engineOf } from './engine-client.ts';
import { LIMITS } from './limits.ts';
import { ReplicaOrder, type ReplicaReport, type SourceReport, type TargetReport } from './schema.ts';
import { claimImage, findImage } from '../storage-pool/images.ts';
import { deleteImage } from './delete-image.ts';
import { needsLink } from './transitions.ts';

type ReplicaTask = Task<ReplicaOrder, ReplicaReport>;

export async function open(host: Host, wake: Wake): Promise<Driver<ReplicaOrder, ReplicaReport>> {
  const engine = await engineOf(host);
  engine.wakers.add(wake);
  return new ReplicaDriver(host, engine);
}

/** Briefs the engine for whichever ends of a pair are on this node. The engine does the rest. */
class ReplicaDriver implements Driver<ReplicaOrder, ReplicaReport> {
  readonly orderSchema = ReplicaOrder;

  constructor(
    private readonly host: Host,
    private readonly engine: EngineClient,
  ) {
    for (const { owner, image, detached } of engine.all('target')) if (!detached) claimImage(host, owner, image);
  }

  laneOf({ target }: ReplicaOrder): string {
    return target?.poolPath ?? '';
  }

  apply(tasks: ReplicaTask[]): Promise<Result<ReplicaReport>>[] {
    return tasks.map(async (task) => {
      const [source, target] = await Promise.all([this.source(task), this.target(task)]);
      const outcomes = [source, target].flatMap((end) => end?.outcome ?? []);
      return { outcome: worst(...(outcomes as [Outcome])), report: { source, target } };
    });
  }

  async release(uid: string, task?: ReplicaTask): Promise<Result<ReplicaReport>> {
    const report = task?.previous;
    if (task && this.isRestoring(task))
      return { outcome: waiting('InUse', 'The deletion goes on once the Restore has ended.'), report };
    if (!(await this.engine.remove('source', uid)) || !(await this.engine.remove('target', uid)))
      return { outcome: working('Waiting for the block engine to let go of the replica.'), report };
    const target = this.engine.lastWord('target', uid) ?? report?.target;
    if (task) await this.deleteIfAsked(task, target);
    this.engine.forget('target', uid);
    this.host.territory.release(uid);
    this.host.instruments.allocations.remove(uid);
    return { outcome: done('The replica is released.') };
  }

  held(): string[] {
    return [...this.engine.all('source'), ...this.engine.all('target')].map(({ owner }) => owner.uid);
  }

  private isRestoring({ owner: { uid }, previous }: ReplicaTask): boolean {
    const { syncState } = this.engine.last('source', uid) ?? previous?.source ?? {};
    const brief = this.engine.brief('source', uid);
    // An engine that is down may have begun one that it never told of.
    const untold = this.engine.fault && brief?.operation?.type === 'Restore';
    return brief !== undefined && (syncState === 'RestoreInProgress' || untold === true);
  }

  /** An image that stands alone is no longer the replica's to delete. */
  private async deleteIfAsked({ owner, order: { target } }: ReplicaTask, last?: TargetReport): Promise<void> {
    const { path, identity, detached } = last ?? {};
    if (target?.deletionPolicy === 'Delete' && path && identity && !detached)
      await deleteImage(this.host, owner, { root: target.poolPath, path }, identity);
  }

  private common({ owner, order }: ReplicaTask): Omit<TargetBrief, 'role' | 'image' | 'peer'> {
    const { synchronizationType, timeoutSeconds, operation, detached } = order;
    return {
      version: 1,
      owner,
      nodeName: this.host.nodeName,
      synchronizationType,
      timeoutSeconds,
      operation,
      detached,
    };
  }

  /** A ManagedNode that is away for a moment must not end a link. */
  private peer(role: 'source' | 'target', uid: string, peer?: PeerNode): TargetBrief['peer'] {
    if (!peer) return this.engine.brief(role, uid)?.peer;
    const { publicKey, ...where } = peer;
    return { ...where, key: this.host.pairKey(publicKey, uid).toString('hex') };
  }

  private async source(task: ReplicaTask): Promise<SourceReport | undefined> {
    const { owner, order, previous } = task;
    if (!order.source) return this.engine.remove('source', owner.uid).then(() => undefined);
    const peer = this.peer('source', owner.uid, order.source.peer);
    const report = await this.engine.put({ ...this.common(task), ...order.source, role: 'source', peer });
    if (order.synchronizationType === 'UnSyncAssocDelta') this.measure(task, report);
    if (report.syncState) return report;
    const { syncState, synchronizationType, operation } = previous?.source ?? {};
    return { ...report, synchronizationType, operation, syncState: needsLink(syncState) ? 'Broken' : syncState };
  }

  private measure({ owner, order }: ReplicaTask, { spaceConsumed, outcome, snapshot }: SourceReport): void {
    const { uid, namespace, name } = owner;
    const identity = { resource: 'delta_snapshot', node: this.host.nodeName, namespace, name };
    const space = this.host.instruments.allocations.of(uid, identity, 'bytes');
    const limit = order.source?.spaceLimit;
    space.suffer(outcome.reason === 'SpaceLimitExceeded' ? 'ViolateUpperLimit' : undefined, limit);
    space.upperLimit = limit;
    space.set(spaceConsumed);
    space.track(snapshot ? [snapshot.whenSynced] : []);
  }

  private async target(task: ReplicaTask): Promise<TargetReport | undefined> {
    const { owner, order, previous } = task;
    if (!order.target) return undefined;
    const current = this.engine.brief('target', owner.uid);
    const last = this.engine.last('target', owner.uid) ?? previous?.target;
    const unreached = (outcome: Outcome): TargetReport => ({ ...last, outcome, localUri: undefined });
    const image = await findImage(this.host, 'target.path', order.target, current?.image);
    if (isOutcome(image)) return unreached(image);
    const refusal = order.detached || last?.detached ? undefined : this.admit(task, image);
    if (refusal) return { outcome: refusal };
    const peer = this.peer('target', owner.uid, order.target.peer);
    const report = await this.engine.put({ ...this.common(task), role: 'target', image, peer });
    if (report.detached) this.host.territory.release(owner.uid);
    return this.engine.fault ? { ...unreached(report.outcome), link: 'Lost', syncState: undefined } : report;
  }

  private admit({ owner }: ReplicaTask, image: TargetBrief['image']): Outcome | undefined {
    const targets = (): number => this.engine.all('target').filter(({ detached }) => !detached).length;
    if (this.engine.brief('target', owner.uid) || targets() < LIMITS.targetsPerNode)
      return claimImage(this.host, owner, image);
    const message = `Node ${this.host.nodeName} has ${LIMITS.targetsPerNode} targets, which is its limit. Delete one, or use a pool on another node.`;
    return stalled('InUse', message);
  }
}
