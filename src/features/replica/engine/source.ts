import { type Outcome, stalled, Trouble, waiting, working } from '../../../cim/outcome.ts';
import type { SynchronizationType, SyncState } from '../../../cim/replication.ts';
import { formatBytes } from '../../../cim/units.ts';
import { delayAfter } from '../../../kube/backoff.ts';
import { LIMITS } from '../limits.ts';
import { echo } from '../operations.ts';
import type { Operation, OperationEcho, SourceReport } from '../schema.ts';
import { firstState, inProgress, isMirror, needsLink, transition } from '../transitions.ts';
import { Bell } from './bell.ts';
import { Scope } from './scope.ts';
import type { SourceBrief } from './contract.ts';
import type { Requests, Standing } from './protocol.ts';
import { Session } from './session.ts';
import { type Memory, outcomeOf, RELEASED, type Site, type Unit } from './unit.ts';
import type { Pair, Volume } from './volume.ts';
import { describe, type Readings, snapshotLost } from './wording.ts';

export interface SourceMemory {
  /** It counts towards its volume's limits. */
  admitted: boolean;
  /** Absent until it has met its target. A link that is merely down is not remembered as `Broken`. */
  syncState: SyncState;
  /** Why it is `Broken` for good. */
  loss: Outcome;
  type: SynchronizationType;
  operation: OperationEcho;
  /** The target is to give up what it holds. */
  overwrite: boolean;
  /** A Restore has ended, and the volume has yet to hear of it. */
  restored: boolean;
  diverged: boolean;
}

export interface Neighbours {
  volume(): Volume | undefined;
  /** The volume's other pairs. */
  siblings(): Source[];
}

const RETRY = { firstMs: 50, longestMs: 2000 };
/** For a copy that fails although the target answers, and may have cost a lot each time. */
const SLOW_RETRY = { firstMs: 250, longestMs: 30_000 };

/** The source's end of a pair: its state, its operations, and a session with the target whenever there can be one. */
export class Source implements Unit<SourceBrief>, Pair {
  attached: Promise<unknown> = Promise.resolve();
  readings: Readings = {};
  private session?: Session;
  private fault?: Outcome;
  private readonly bell = new Bell();
  /** Until then a target that has not answered yet is not taken for lost. */
  private patience: number;

  constructor(
    readonly site: Site,
    public brief: SourceBrief,
    readonly memory: Memory<SourceMemory>,
    private readonly neighbours: Neighbours,
  ) {
    this.patience = performance.now() + brief.timeoutSeconds * 1000;
    this.unlink();
  }

  get uid(): string {
    return this.brief.owner.uid;
  }

  get name(): string {
    return this.brief.owner.name;
  }

  get type(): SynchronizationType {
    return this.memory.now.type ?? this.brief.synchronizationType;
  }

  /** What it is doing, or would be with a link. */
  get state(): SyncState {
    return this.memory.now.syncState ?? firstState(this.type, this.brief.start);
  }

  private get shown(): SyncState {
    return this.fault && needsLink(this.state) ? 'Broken' : this.state;
  }

  get pin(): Pair['pin'] {
    if (!this.session || isMirror(this.type)) return undefined;
    return inProgress(this.state) ? 'Copying' : this.state === 'Idle' ? 'Kept' : undefined;
  }

  get restores(): boolean {
    return this.state === 'RestoreInProgress' || this.memory.now.restored === true;
  }

  update(brief: SourceBrief): void {
    this.brief = brief;
    this.wake();
    if (brief.detached || typeof this.pending()?.next === 'string') void this.session?.interrupt();
    else if (this.pending()) this.operate().catch(() => {});
  }

  wake(): void {
    this.bell.ring();
    this.session?.wake();
  }

  async pause(): Promise<void> {
    if (isMirror(this.type)) await this.session?.interrupt();
    if (this.state === 'Synchronized') await this.enter('ResyncInProgress');
  }

  report(): SourceReport {
    const { operation, loss, diverged } = this.memory.now;
    const { bytesBehind, spaceConsumed } = this.readings;
    const meeting = this.session?.linked || this.state === 'Detached' ? undefined : working('Calling the target.');
    return {
      outcome: loss ?? this.fault ?? meeting ?? describe(this),
      syncState: this.shown,
      synchronizationType: this.type,
      snapshot: this.session?.served,
      ...(this.state === 'Detached' ? { diverged } : { bytesBehind, spaceConsumed }),
      operation,
    };
  }

  ping(): Requests['ping'] {
    return { syncState: this.shown, levelAt: this.session?.levelAt };
  }

  heard({ leaving }: Standing): void {
    if (leaving && this.state === 'Synchronized') void this.session?.interrupt();
  }

  /** Takes in what a session has seen, which also shows that it is getting on. */
  read(readings: Readings): void {
    Object.assign(this.readings, readings);
    if (this.fault) this.session?.nudge();
    this.fault = undefined;
    this.site.announce();
  }

  /** An operation is complete when the pair next stands still. */
  async enter(syncState: SyncState, more: Partial<SourceMemory> = {}): Promise<void> {
    const { operation } = { ...this.memory.now, ...more };
    const over = operation?.state === 'Running' && !inProgress(syncState);
    const failure = more.restored ? undefined : more.loss;
    const ending = over && echo(operation, failure ? 'Failed' : 'Completed', failure);
    if (syncState !== this.state) this.readings.percent = 0;
    await this.memory.change({ syncState, loss: undefined, ...more, ...(ending && { operation: ending }) });
    this.session?.nudge();
    this.site.announce();
  }

  async run(stop: AbortSignal): Promise<void> {
    for (let failures = 1, spoilt = 0; !stop.aborted; failures++) {
      await (this.attached = this.attempt(stop).catch((error: unknown) => this.fail(error, stop)));
      const { linked, fruitful } = this.session ?? {};
      this.session = undefined;
      this.unlink();
      this.site.announce();
      if (linked) [failures, spoilt] = [1, fruitful ? 1 : spoilt + 1];
      await this.bell.wait(linked ? delayAfter(spoilt, SLOW_RETRY) : delayAfter(failures, RETRY), stop);
    }
    if (stop.reason !== RELEASED) return;
    const volume = this.neighbours.volume();
    await volume?.open?.graph.changes.forget(this.uid);
    await volume?.letGo(this.uid);
  }

  /** Lets a volume that has been restored be served again. */
  async settleVolume(volume: Volume): Promise<void> {
    if (!this.memory.now.restored) return;
    await volume.letGo(this.uid, { restored: true });
    await this.memory.change({ restored: false });
  }

  /** Runs the operation that is waiting, if one is. Only between the steps of a session can it change anything. */
  async operate(): Promise<void> {
    const { operation, next } = this.pending() ?? {};
    if (!operation || !next) return;
    const refusal = typeof next === 'string' ? await this.obstacleTo(operation) : next;
    if (typeof next !== 'string' || refusal) {
      await this.memory.change({ operation: echo(operation, 'Refused', refusal) });
      return this.site.announce();
    }
    const { type, overwrite } = operation;
    await this.enter(next, {
      operation: echo(operation, 'Running'),
      type: type === 'ResetToSync' ? 'Sync' : type === 'ResetToAsync' ? 'Async' : this.type,
      overwrite: type === 'Resync' && overwrite !== undefined,
    });
  }

  pending(): { operation: Operation; next: SyncState | Outcome } | undefined {
    const { operation } = this.brief;
    if (!operation || operation.type === 'Detach' || operation.id === this.memory.now.operation?.id) return undefined;
    return { operation, next: transition(this.type, this.shown, operation.type) };
  }

  private async obstacleTo({ type }: Operation): Promise<Outcome | undefined> {
    const { spaceLimit } = this.brief;
    const size = this.neighbours.volume()?.open?.graph.size ?? Infinity;
    if (type === 'ResetToSync') return this.overLimit('Sync');
    if (type === 'StartCopy' && spaceLimit && spaceLimit < size)
      return stalled(
        'InvalidParameter',
        `StartCopy may store the whole volume, and spaceLimit is ${formatBytes(spaceLimit)}. Raise or remove it.`,
      );
    if (type !== 'Restore') return undefined;
    const refused = ({ reason, message }: Outcome): Outcome =>
      stalled(reason, `Restore is refused. ${message} Ask again, with a new id, once that has changed.`);
    if (!this.session?.linked)
      return refused(this.fault ?? waiting('LostCommunication', 'The target is out of reach.'));
    return this.session.prepareRestore().then(
      () => undefined,
      (error: unknown) => refused(outcomeOf(error)),
    );
  }

  private overLimit(type: SynchronizationType): Outcome | undefined {
    const others = this.neighbours
      .siblings()
      .filter(({ memory, state }) => memory.now.admitted && state !== 'Detached');
    const sync = others.filter((other) => other.type === 'Sync');
    if (type === 'Sync' && sync.length >= LIMITS.syncPerSource)
      return stalled(
        'InUse',
        `A volume can have one Sync replica, and this one has ${sync[0]?.name}. Use Async, or remove that one.`,
      );
    if (others.length < LIMITS.replicasPerSource) return undefined;
    return stalled(
      'InUse',
      `A volume can have ${LIMITS.replicasPerSource} replicas. Detach or delete one of the others.`,
    );
  }

  private async attempt(stop: AbortSignal): Promise<void> {
    await this.memory.flush();
    if (this.brief.detached && this.state !== 'Detached') await this.enter('Detached');
    if (this.state === 'Detached') await this.neighbours.volume()?.letGo(this.uid);
    if (!this.memory.now.admitted && this.state !== 'Detached') {
      const refusal = this.overLimit(this.type);
      if (refusal) throw new Trouble(refusal);
      await this.memory.change({ admitted: true });
    }
    await this.operate();
    const volume = this.neighbours.volume();
    if (!volume?.open) throw new Trouble(waiting('Failed', 'The source volume is not served. Its status says why.'));
    const { graph, signal } = volume.open;
    await this.settleVolume(volume);
    this.readings = { bytesBehind: this.type === 'UnSyncAssocDelta' ? undefined : await graph.changes.bytes(this.uid) };
    if (this.state === 'Detached') {
      this.fault = undefined;
      if (!isMirror(this.type) || this.memory.now.diverged) return graph.changes.forget(this.uid);
      return this.memory.change({ diverged: this.readings.bytesBehind !== 0 });
    }
    using scope = new Scope([stop, signal]);
    await (this.session = new Session(this, volume, graph)).run(scope.signal);
  }

  private fail(error: unknown, stop: AbortSignal): void {
    const outcome = outcomeOf(error);
    if (this.session?.linked) this.patience = 0;
    if (stop.aborted || (outcome.state !== 'Stalled' && performance.now() < this.patience)) return;
    if (outcome.message !== this.fault?.message) this.site.log.warn(outcome.message);
    this.fault = outcome;
  }

  /** What cannot outlast a link. */
  private unlink(): void {
    const { memory, state, type } = this;
    if (state === 'Synchronized') memory.now = { ...memory.now, syncState: 'ResyncInProgress' };
    if (type !== 'UnSyncAssocDelta' || (state !== 'Idle' && state !== 'CopyInProgress')) return;
    this.enter('Broken', { loss: snapshotLost(this.fault?.message) }).catch(() => {});
  }
}
