import { chmod, chown, rm } from 'node:fs/promises';
import { connect, isIPv6, type Socket } from 'node:net';
import { done, messageOf, type Outcome, stalled, Trouble, waiting, working } from '../../../cim/outcome.ts';
import { formatBytes } from '../../../cim/units.ts';
import { delayAfter } from '../../../kube/backoff.ts';
import { Bell } from './bell.ts';
import { Scope } from './scope.ts';
import type { Reports, VolumeBrief } from './contract.ts';
import { splice, STREAM, take } from './door.ts';
import { Graph, TOP } from './graph.ts';
import { localUri, type Memory, outcomeOf, publicSocket, RELEASED, type Site, type Unit } from './unit.ts';
import { openVolumeImage, roundedUp, tooLarge } from './volume-image.ts';

export interface VolumeMemory {
  identity: string;
  /** The pair whose Restore has begun to overwrite it. */
  restoring: string;
  /** What is in the file of changes. It is good for the image with this stamp, or else for the pair that restores. */
  saved: { stamp?: string; lineages: Record<string, string> };
}

/** What a volume needs of the source ends of its replicas. */
export interface Pair {
  readonly uid: string;
  readonly name: string;
  /** How it depends on a moment of the volume, if it does. */
  readonly pin: 'Copying' | 'Kept' | undefined;
  readonly restores: boolean;
  /** Returns once a mirror has stopped copying. It goes on when the volume is no longer held. */
  pause(): Promise<void>;
  /** Settles once it has let go of a graph that is closing. */
  readonly attached: Promise<unknown>;
  wake(): void;
}

const EXPORT = 'volume';
const TEND_MS = 2000;
const WAITING_MS = 250;
const LONGEST_KEY_NAME = 120;

/** Serves one image from a daemon of its own, so that a hung disk or a crash touches no other. */
export class Volume implements Unit<VolumeBrief> {
  /** The signal aborts when the graph is about to close. */
  open?: { graph: Graph; signal: AbortSignal };
  readonly socket: string;
  private holder?: string;
  private exported = false;
  private wanted: VolumeBrief;
  private outcome = working('Opening the image.');
  private readonly bell = new Bell();

  constructor(
    private readonly site: Site,
    public brief: VolumeBrief,
    private readonly memory: Memory<VolumeMemory>,
    private readonly pairs: () => Pair[],
  ) {
    this.wanted = brief;
    this.socket = publicSocket(site.layout, brief.owner);
  }

  /** It has no clients, and its mirrors must wait. */
  get held(): boolean {
    return this.holder !== undefined || this.restoring !== undefined;
  }

  get restoring(): string | undefined {
    return this.memory.now.restoring;
  }

  update(brief: VolumeBrief): void {
    this.wanted = brief;
    this.bell.ring();
  }

  report(): Reports['volume'] {
    const { owner, nodeName, image, remote, leaving } = this.brief;
    const { identity } = this.memory.now;
    const host = remote && (isIPv6(remote.address) ? `[${remote.address}]` : remote.address);
    return {
      outcome: this.outcome,
      left: leaving && !this.exported && !this.restorer,
      ...(identity && { nodeName, identity, path: image.path, localUri: localUri(this.socket, owner.name) }),
      capacity: this.open?.graph.size,
      remoteUri: host && `nbds://${this.keyName}@${host}:${this.site.door.port}/${owner.name}`,
    };
  }

  async run(stop: AbortSignal): Promise<void> {
    for (let failures = 1; !stop.aborted; failures++) {
      await this.serve(stop, () => (failures = 1)).catch((error: unknown) => this.say(outcomeOf(error)));
      await this.bell.wait(delayAfter(failures, { firstMs: 100, longestMs: TEND_MS }), stop);
    }
    this.site.door.dismiss(this.keyName);
    await rm(this.socket, { force: true });
    if (stop.reason === RELEASED) await rm(this.changesFile, { force: true });
  }

  /** Stops serving for the sake of `holder`, or throws with what is in the way. */
  async hold(holder: string, tolerated?: Pair['pin']): Promise<void> {
    const others = this.pairs().filter(({ uid }) => uid !== holder);
    const inUse = (by: string): Trouble => new Trouble(waiting('InUse', `The volume is in use by ${by}.`));
    if ((this.holder ?? this.restoring ?? holder) !== holder) throw inUse('another operation');
    const pinning = others.find(({ pin }) => pin && pin !== tolerated);
    if (pinning) throw inUse(`StorageReplica ${pinning.name}`);
    this.holder = holder;
    if (!(await this.withdraw())) {
      this.holder = undefined;
      throw inUse('an NBD client');
    }
    await Promise.all(others.map((pair) => pair.pause()));
  }

  /** From here until `letGo` the image is not served, even after a crash. */
  async beginRestore(pair: string, graph: Graph): Promise<void> {
    await graph.image.file.datasync();
    const lineages = await graph.changes.save(this.changesFile);
    await this.memory.change({ restoring: pair, saved: { lineages } });
    // This outlasts the volume, and keeps another from adopting the image.
    await graph.image.setLabel({ version: 1, image: graph.image.identity, source: '', lineage: pair });
    this.bell.ring();
  }

  async letGo(holder: string, { restored = false } = {}): Promise<void> {
    if (restored && this.restoring === holder) {
      if (!this.open) throw new Error("The volume's engine has stopped");
      await this.open.graph.image.removeLabel();
      await this.memory.change({ restoring: undefined, saved: undefined });
    }
    if (this.holder !== holder && !restored) return;
    if (this.holder === holder) this.holder = undefined;
    this.bell.ring();
    for (const pair of this.pairs()) pair.wake();
  }

  private get restorer(): Pair | undefined {
    return this.pairs().find(({ uid, restores }) => uid === this.holder || (restores && uid === this.restoring));
  }

  private get changesFile(): string {
    return this.memory.file.replace(/json$/, 'qcow2');
  }

  private get keyName(): string {
    const { name, namespace, uid } = this.brief.owner;
    return name.length + 1 + (namespace?.length ?? 0) <= LONGEST_KEY_NAME ? `${name}.${namespace}` : uid;
  }

  private say(outcome: Outcome, brief = this.wanted): void {
    [this.outcome, this.brief] = [outcome, brief];
    this.site.announce();
  }

  private async serve(stop: AbortSignal, onServing: () => void): Promise<void> {
    await using image = await openVolumeImage(this.wanted, this.memory.now.identity);
    await this.memory.change({ identity: image.identity });
    const { size, stamp } = await image.measure();
    const daemon = this.site.startDaemon();
    using closing = new Scope([daemon.ended]);
    try {
      const graph = await Graph.build(daemon, image, this.socket, roundedUp(size));
      await this.recall(graph, stamp);
      await daemon.listen(this.socket);
      this.open = { graph, signal: closing.signal };
      for (const pair of this.pairs()) pair.wake();
      using running = new Scope([stop, daemon.ended]);
      while (!running.signal.aborted) {
        const brief = this.wanted;
        this.say(await this.tend(graph, brief).catch(outcomeOf), brief);
        onServing();
        await this.bell.wait(this.outcome.reason === 'InUse' ? WAITING_MS : TEND_MS, running.signal);
      }
      daemon.ended.throwIfAborted();
      await daemon.call('nbd-server-stop');
      await this.close(closing);
      if (stop.reason !== RELEASED && !this.restoring) await this.remember(graph);
    } finally {
      await this.close(closing);
      await daemon.kill();
    }
  }

  private async close(closing: AbortController): Promise<void> {
    this.open = undefined;
    this.exported = false;
    closing.abort(new Error("the volume's engine has stopped"));
    await Promise.all(this.pairs().map(({ attached }) => attached));
  }

  /** Changes are known only across a clean stop, and only if nothing has touched the image since. */
  private async remember(graph: Graph): Promise<void> {
    await graph.image.file.sync();
    const lineages = await graph.changes.save(this.changesFile);
    await this.memory.change({ saved: { lineages, stamp: (await graph.image.measure()).stamp } });
  }

  private async recall(graph: Graph, stamp: string): Promise<void> {
    const { saved, restoring } = this.memory.now;
    const good = (uid: string): boolean =>
      restoring ? uid === restoring : saved?.stamp === stamp && this.pairs().some((pair) => pair.uid === uid);
    const lineages = Object.entries(saved?.lineages ?? {}).filter(([uid]) => good(uid));
    await graph.changes
      .load(this.changesFile, lineages)
      .catch((error: unknown) => this.site.log.warn(`cannot read the saved changes: ${messageOf(error)}`));
    if (!restoring) await this.memory.change({ saved: undefined });
  }

  private async withdraw(): Promise<boolean> {
    if (this.exported)
      this.exported = !(await this.open?.graph.daemon.unexport(EXPORT, 'safe').then(
        () => true,
        () => false,
      ));
    return !this.exported;
  }

  private async tend(graph: Graph, brief: VolumeBrief): Promise<Outcome> {
    const { owner, size = graph.size, socketGroupId, remote, leaving } = brief;
    if (!remote) this.site.door.dismiss(this.keyName);
    if (leaving && !this.restorer) {
      if (await this.withdraw()) return done('The volume is no longer served.');
      return waiting('InUse', 'An NBD client is connected. The deletion goes on once it has left.');
    }
    if (this.held) return this.whyHeld();
    const growth =
      roundedUp(size) > graph.size ? (tooLarge(size) ?? (await this.grow(graph, roundedUp(size)))) : undefined;
    await chown(this.socket, 0, socketGroupId ?? 0);
    await chmod(this.socket, 0o660);
    if (!this.exported && !this.held) {
      // Set first, so that a hold that comes meanwhile takes the export away again.
      this.exported = true;
      await graph.daemon.export(EXPORT, TOP, owner.name, { writable: true }).catch((error: unknown) => {
        this.exported = false;
        throw error;
      });
    }
    if (remote) await this.site.door.welcome(this.keyName, { key: remote.key, accept: this.relay });
    return growth ?? (await this.judge(graph, roundedUp(size)));
  }

  private async judge({ image, size: capacity }: Graph, size: number): Promise<Outcome> {
    if (!(await image.isInPlace()))
      return stalled(
        'Failed',
        'The image has been moved, replaced or deleted, and is served only until its engine restarts. Put it back, or copy the data out over NBD.',
      );
    if (size >= capacity) return done('The volume is served.');
    return stalled(
      'InvalidParameter',
      `The image has ${capacity} bytes, and a volume never shrinks. It is served as it is. Set size to that or more.`,
    );
  }

  private whyHeld(): Outcome {
    const pair = this.restorer;
    if (pair) return working(`It is being restored from StorageReplica ${pair.name}, and is served again afterwards.`);
    return stalled(
      'Failed',
      'A Restore was cut short and cannot go on, so the image is part old and part new. To go on, delete this StorageVolume and create it again.',
    );
  }

  /** NBD cannot tell a client of a new size, and QEMU resizes no node that is exported. */
  private async grow(graph: Graph, size: number): Promise<Outcome | undefined> {
    const own = this.brief.owner.uid;
    try {
      await this.hold(own);
    } catch (error) {
      return waiting('InUse', `${messageOf(error)} It grows to ${formatBytes(size)} once that has ended.`);
    }
    return graph
      .grow(size)
      .then(
        () => undefined,
        (error: unknown) =>
          stalled('Failed', `The image cannot grow to ${formatBytes(size)}: ${messageOf(error)}. Set a smaller size.`),
      )
      .finally(() => this.letGo(own));
  }

  /** The client has had a greeting from the door, so the daemon's is dropped. */
  private readonly relay = (client: Socket, flags: Buffer): void => {
    const daemon = connect({ path: this.socket, ...STREAM }).on('error', () => {});
    take(daemon, 18).then(
      () => (client.destroyed ? daemon.destroy() : (daemon.write(flags), splice(client, daemon))),
      () => client.destroy(),
    );
  };
}
