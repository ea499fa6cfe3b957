import { stalled, Trouble, waiting } from '../../../cim/outcome.ts';
import { formatBytes } from '../../../cim/units.ts';
import type { SourceReport } from '../schema.ts';
import { inProgress, isMirror, settlesIn } from '../transitions.ts';
import { Bell } from './bell.ts';
import { Scope } from './scope.ts';
import type { Watcher } from './block-job.ts';
import { bytesIn } from './changes.ts';
import { Copier, type Snapshot } from './copier.ts';
import type { Graph } from './graph.ts';
import { Link } from './link.ts';
import type { Source } from './source.ts';
import { localUri } from './unit.ts';
import type { Volume } from './volume.ts';
import { snapshotLost } from './wording.ts';

const LOOK_MS = 1000;
/** A snapshot can pass its limit by what the volume takes in this time. */
const LIMIT_MS = 50;

/** A pair's work for as long as one link lasts. It takes one step for each state, and an operation interrupts the step. */
export class Session {
  /** The target has accepted the source. */
  linked = false;
  /** It has finished a copy, or had none to make. */
  fruitful = false;
  private readonly link: Link;
  private readonly copier: Copier;
  private readonly bell = new Bell();
  private snapshot?: Snapshot;
  private step?: { scope: AbortController; ended: Promise<unknown> };

  constructor(
    private readonly source: Source,
    private readonly volume: Volume,
    private readonly graph: Graph,
  ) {
    this.link = new Link(source, source.site.layout, graph);
    this.copier = new Copier(source.uid, graph, this.link);
  }

  get levelAt(): string | undefined {
    return this.following ? this.copier.levelAt : undefined;
  }

  get served(): SourceReport['snapshot'] {
    const { nodeName } = this.source.brief;
    const uri = localUri(this.volume.socket, this.exportName);
    return this.snapshot && { nodeName, localUri: uri, whenSynced: this.snapshot.view.asOf };
  }

  private get following(): boolean {
    return this.source.state === 'Synchronized';
  }

  /** No volume has a name with a slash in it. */
  private get exportName(): string {
    return `snapshots/${this.source.name}`;
  }

  wake(): void {
    this.bell.ring();
  }

  nudge(): void {
    this.link.nudge();
  }

  async interrupt(): Promise<void> {
    this.step?.scope.abort();
    await this.step?.ended;
  }

  async run(stop: AbortSignal): Promise<void> {
    const { source, link } = this;
    using _ = link;
    try {
      await this.meet(stop);
      while (!stop.aborted && !link.signal.aborted && !link.standing.detached && !source.brief.detached) {
        while (source.pending()) await source.operate();
        if (source.memory.now.overwrite) return;
        using scope = new Scope([stop, link.signal]);
        const working = this.work(scope.signal);
        this.step = { scope, ended: working.catch(() => {}) };
        await working.catch((error: unknown) => (error === scope.signal.reason ? undefined : Promise.reject(error)));
      }
      if (link.standing.detached) await source.enter('Detached');
      else link.signal.throwIfAborted();
    } catch (error) {
      throw link.signal.aborted ? link.signal.reason : error;
    } finally {
      await this.dropSnapshot();
    }
  }

  /** Holds the volume for a Restore, or throws with what is in the way. */
  async prepareRestore(): Promise<void> {
    if (!this.snapshot && !this.link.standing.consistent)
      throw new Trouble(waiting('InvalidParameter', 'The target is not a whole image of any moment.'));
    await this.volume.hold(this.source.uid, 'Kept');
  }

  private async meet(stop: AbortSignal): Promise<void> {
    const { source, graph, link } = this;
    const { overwrite = false, syncState } = source.memory.now;
    const giveUp = (): void => link[Symbol.dispose]();
    stop.addEventListener('abort', giveUp);
    await link
      .connect({ source: graph.image.identity, size: graph.size, overwrite })
      .finally(() => stop.removeEventListener('abort', giveUp));
    this.linked = true;
    if (overwrite) await source.memory.change({ overwrite: false });
    if (syncState) return;
    if (link.standing.store && source.type === 'UnSyncAssocDelta')
      return source.enter('Broken', { loss: snapshotLost('Its volume was taken away.') });
    // A replica that is created again finds what the earlier one left, and overwrites only a mirror that was following.
    const { consistent, atRest } = link.standing;
    const kept = consistent && (atRest || !isMirror(source.type));
    await source.enter(kept ? (isMirror(source.type) ? 'Fractured' : 'Frozen') : source.state);
  }

  private async work(signal: AbortSignal): Promise<void> {
    const { source, volume, link } = this;
    const { state, type } = source;
    if (state === 'RestoreInProgress') return this.restore(signal);
    if (state === 'Idle') return this.keepSnapshot(signal);
    if (!inProgress(state) && !this.following) return this.rest(signal);
    if (volume.held) return this.bell.wait(LOOK_MS, signal);
    if (this.following && link.standing.leaving) return source.enter('FractureInProgress');
    if (type === 'UnSyncAssocDelta') await this.copyDelta(signal);
    else if (type === 'Sync' && settlesIn(type, state) === 'Synchronized') return this.mirror(signal);
    else if (this.following) return this.follow(signal);
    else await this.copier.pass(this.watcher(signal));
    await this.settle();
  }

  private async settle(): Promise<void> {
    const { source } = this;
    this.fruitful = true;
    source.read({ bytesBehind: await this.behind() });
    await source.enter(settlesIn(source.type, source.state));
  }

  private async behind(): Promise<number | undefined> {
    return this.snapshot ? undefined : this.copier.bytesBehind();
  }

  private watcher(signal: AbortSignal): Watcher {
    const { source } = this;
    return {
      signal,
      bytesPerSecond: () => source.brief.bytesPerSecond,
      progress: (done, total) => {
        const percent = Math.max(source.readings.percent ?? 0, Math.floor((99 * done) / Math.max(1, total)));
        source.read(this.following || this.snapshot ? { percent } : { percent, bytesBehind: total - done });
      },
    };
  }

  private async rest(signal: AbortSignal): Promise<void> {
    const { source, link } = this;
    await this.dropSnapshot();
    await link.ask('rest', {
      alone: source.type === 'UnSyncUnAssoc' && source.state === 'Frozen' && link.standing.consistent,
    });
    this.fruitful = true;
    while (!signal.aborted && !link.standing.detached) {
      source.read({ bytesBehind: link.standing.consistent ? await this.behind() : undefined });
      await this.bell.wait(LOOK_MS, signal);
    }
  }

  private async mirror(signal: AbortSignal): Promise<void> {
    if (this.following) await this.source.enter('ResyncInProgress');
    await this.copier.mirror(this.watcher(signal), async () => {
      await this.settle();
      this.source.read({ bytesBehind: 0 });
    });
  }

  /** One round of an Async mirror. */
  private async follow(signal: AbortSignal): Promise<void> {
    const { source } = this;
    const due = (since: number): number => since + source.brief.intervalSeconds * 1000 - performance.now();
    for (const since = performance.now(); due(since) > 0 || source.readings.bytesBehind === 0;) {
      await this.bell.wait(due(since) > 0 ? Math.min(LOOK_MS, due(since)) : LOOK_MS, signal);
      signal.throwIfAborted();
      source.read({ bytesBehind: await this.behind() });
    }
    await this.copier.pass(this.watcher(signal));
    source.read({ bytesBehind: await this.behind() });
  }

  private async copyDelta(signal: AbortSignal): Promise<void> {
    if (this.source.state === 'CopyInProgress' && this.snapshot) {
      await this.copier.complete(this.snapshot, this.watcher(signal));
      return this.dropSnapshot();
    }
    await this.dropSnapshot();
    this.snapshot = await this.copier.snapshot(this.exportName);
    this.source.read({ spaceConsumed: 0 });
  }

  private async keepSnapshot(signal: AbortSignal): Promise<void> {
    const { source, snapshot } = this;
    while (snapshot && !signal.aborted) {
      const { spaceLimit } = source.brief;
      const spaceConsumed = await bytesIn(this.graph.daemon, snapshot.view.stored);
      if (spaceLimit && spaceConsumed > spaceLimit) {
        await this.dropSnapshot();
        const why = `The source has overwritten more than its spaceLimit of ${formatBytes(spaceLimit)}.`;
        return source.enter('Broken', { loss: { ...snapshotLost(why), reason: 'SpaceLimitExceeded' } });
      }
      source.read({ spaceConsumed });
      await this.bell.wait(spaceLimit ? LIMIT_MS : LOOK_MS, signal);
    }
    if (!snapshot) await source.enter('Broken', { loss: snapshotLost() });
  }

  private async dropSnapshot(): Promise<void> {
    const { snapshot } = this;
    this.snapshot = this.source.readings.spaceConsumed = undefined;
    await snapshot?.[Symbol.asyncDispose]();
  }

  /** After a crash it starts again, and the volume is not served meanwhile. */
  private async restore(signal: AbortSignal): Promise<void> {
    const { source, volume, copier, link, snapshot } = this;
    const resumed = volume.restoring === source.uid;
    const fromStore = source.type === 'UnSyncAssocDelta' && resumed && copier.changes;
    if (!link.standing.consistent && !snapshot && !fromStore) {
      const loss = stalled('Failed', 'The replica was lost before the Restore could end. A Resync makes a new one.');
      await source.enter('Broken', { loss });
      return volume.letGo(source.uid);
    }
    await volume.hold(source.uid, 'Kept');
    if (snapshot && !resumed) await copier.narrowTo(snapshot);
    if (!resumed) await volume.beginRestore(source.uid, this.graph);
    await copier.restore(this.watcher(signal), snapshot);
    const still = snapshot ? 'Idle' : link.standing.consistent ? 'Frozen' : 'Broken';
    await source.enter(isMirror(source.type) ? 'ResyncInProgress' : still, {
      restored: true,
      ...(still === 'Broken' && {
        loss: snapshotLost('An engine or the link failed during the Restore, which has ended well.'),
      }),
    });
    if (!snapshot) await copier.forgetChanges();
    await source.settleVolume(volume);
  }
}
