import { connect, type Socket } from 'node:net';
import { done, type Outcome, stalled, waiting, working } from '../../../cim/outcome.ts';
import type { SyncState } from '../../../cim/replication.ts';
import { formatBytes } from '../../../cim/units.ts';
import { Turns } from '../../../host/turns.ts';
import { echo } from '../operations.ts';
import type { OperationEcho, TargetReport } from '../schema.ts';
import { transition } from '../transitions.ts';
import { Bell } from './bell.ts';
import type { TargetBrief } from './contract.ts';
import { splice, STREAM } from './door.ts';
import { Holding } from './holding.ts';
import { Image } from './image.ts';
import { type Answerer, answerOn, keyName, type Requests, type Standing } from './protocol.ts';
import { localUri, type Memory, outcomeOf, publicSocket, RELEASED, type Site, Trouble, type Unit } from './unit.ts';

export interface TargetMemory {
  /** Of the image, once it is ours. */
  identity: string;
  operation: OperationEcho;
  detached: { asOf?: string; lineage?: string };
}

/** The source's engine, while it is connected. */
interface Peer {
  control: Socket;
  data: Set<Socket>;
  greeted?: boolean;
  syncState?: SyncState;
  levelAt?: string;
}

const TEND_MS = 2000;

/** The target's end of a pair. It does as the source says, and alone decides what its image is good for. */
export class Target implements Unit<TargetBrief> {
  private holding?: Holding;
  private peer?: Peer;
  /** What is wrong with the image. Only a request that names it puts that right. */
  private refusal?: Trouble;
  private fault?: Outcome;
  private notBlank?: string;
  private readonly turns = new Turns();
  private readonly bell = new Bell();
  /** Until then a source that has not called yet is not taken for lost. */
  private patience: number;

  constructor(
    private readonly site: Site,
    public brief: TargetBrief,
    private readonly memory: Memory<TargetMemory>,
  ) {
    this.patience = performance.now() + brief.timeoutSeconds * 1000;
  }

  update(brief: TargetBrief): void {
    this.brief = brief;
    this.bell.ring();
  }

  report(): TargetReport {
    const { owner, nodeName, image } = this.brief;
    const { identity, operation, detached } = this.memory.now;
    const { serving, label } = this.holding ?? {};
    const whenSynced = detached ? detached.asOf : this.refusal ? undefined : this.holding?.asOf;
    const link = this.peer?.syncState ? 'Up' : performance.now() > this.patience ? 'Lost' : undefined;
    const readable = serving?.purpose === 'read' && label?.asOf;
    return {
      outcome: this.fault ?? this.refusal?.outcome ?? this.standingOutcome(link),
      ...(this.detached ? { detached: true } : { link, syncState: this.peer?.syncState }),
      ...(readable && { nodeName, localUri: localUri(serving.socket, owner.name) }),
      ...(identity && { identity, path: image.path }),
      operation,
      consistent: whenSynced !== undefined,
      whenSynced,
    };
  }

  async run(stop: AbortSignal): Promise<void> {
    for (; !stop.aborted; await this.bell.wait(TEND_MS, stop)) {
      this.fault = await this.turns.take(() => this.tend()).then(() => undefined, outcomeOf);
      this.site.announce();
    }
    this.shutDoor();
    await this.turns
      .take(async () => {
        if (stop.reason === RELEASED && this.holding?.label?.store && !this.refusal) await this.holding.image.remove();
        await this.letGo();
      })
      .catch((error: unknown) => this.site.log.warn(outcomeOf(error).message));
  }

  private get detached(): boolean {
    return this.memory.now.detached !== undefined || this.brief.detached === true;
  }

  private standingOutcome(link: TargetReport['link']): Outcome {
    const source = `the source's engine${this.brief.peer ? ` on node ${this.brief.peer.name}` : ''}`;
    if (this.detached || link === 'Up') return done('The target is in order.');
    if (!link) return working(`Waiting for ${source}.`);
    return waiting('LostCommunication', `The target does not hear from ${source}. Check that node and the network.`);
  }

  private standing(): Standing {
    const { label, asOf } = this.holding ?? {};
    const leaving = this.memory.now.operation?.state === 'Running';
    return { lineage: label?.lineage, consistent: !!asOf, atRest: !!label?.atRest, leaving, detached: this.detached };
  }

  private async tend(): Promise<void> {
    await this.memory.flush();
    if (!this.detached) {
      await this.inspect();
      await this.detach();
    }
    if (this.detached) return this.standAlone();
    if (!this.refusal) await this.holding?.offer();
    const { owner, peer } = this.brief;
    if (!peer) return this.shutDoor();
    const { door } = this.site;
    await door.welcome(keyName('control', owner.uid), { key: peer.key, accept: (socket) => this.meet(socket) });
    await door.welcome(keyName('data', owner.uid), { key: peer.key, accept: (socket) => this.relay(socket) });
  }

  private shutDoor(): void {
    for (const channel of ['control', 'data'] as const) this.site.door.dismiss(keyName(channel, this.brief.owner.uid));
  }

  /** Finds the image, and whether it is still what we left. */
  private async inspect(): Promise<void> {
    if (this.holding && !(await this.holding.image.isInPlace())) await this.letGo({ ours: false });
    const fresh = !this.holding;
    const holding = (this.holding ??= await this.hold(await Image.find(this.brief.image)));
    const { identity } = this.memory.now;
    if (identity && (holding?.image.identity !== identity || !holding.label))
      this.refusal = this.refuse('is gone, or has been replaced', 'Mount its disk or put it back');
    else if (await holding?.isDiverged())
      this.refusal = this.refuse('has been written to by something else, and has diverged', 'Copy out what you need');
    else if (identity) this.refusal = undefined;
    if (this.refusal) {
      if (this.peer?.greeted) this.peer.control.destroy();
      await holding?.abandon();
    } else if (fresh || (!this.peer && holding?.serving?.purpose !== 'read')) await holding?.close();
  }

  private async hold(image?: Image): Promise<Holding | undefined> {
    const { owner } = this.brief;
    const access = { name: owner.name, socket: publicSocket(this.site.layout, owner) };
    const label = await image?.label().catch(async (error: unknown) => {
      await image[Symbol.asyncDispose]();
      throw error;
    });
    return image && new Holding(this.site, image, label, access);
  }

  private async letGo({ ours = !this.detached && !this.refusal } = {}): Promise<void> {
    const { holding } = this;
    const levelAt = this.peer?.levelAt;
    this.holding = undefined;
    if (!ours && this.peer?.greeted && !this.detached) this.peer.control.destroy();
    await using _ = holding?.image;
    await (ours && (await holding?.image.isInPlace()) ? holding?.close(levelAt) : holding?.abandon());
  }

  private refuse(what: string, otherwise = 'Name another target'): Trouble {
    const overwrite = "an operation of type Resync whose overwrite is the target's path";
    const message = `The target ${this.brief.image.path} ${what}. ${otherwise}, or give it up with ${overwrite}.`;
    return new Trouble(stalled('InUse', message));
  }

  /** Detach is the one operation that must work without the source. One that is there is first let level the pair. */
  private async detach(): Promise<void> {
    const { operation, synchronizationType } = this.brief;
    const last = this.memory.now.operation;
    const asOf = this.refusal ? undefined : this.holding?.asOf;
    const unsound = stalled(
      'InvalidParameter',
      'Detach is refused: the target is not a whole image of any moment. Resync it, or delete the replica.',
    );
    if (operation?.type === 'Detach' && operation.id !== last?.id) {
      const next = transition(synchronizationType, this.peer?.syncState ?? 'Broken', 'Detach');
      const refusal = typeof next === 'object' ? next : asOf ? undefined : unsound;
      await this.memory.change({ operation: echo(operation, refusal ? 'Refused' : 'Running', refusal) });
    }
    const current = this.memory.now.operation;
    if (current?.state !== 'Running' || (this.peer && !this.holding?.label?.atRest)) return;
    if (!asOf) return this.memory.change({ operation: echo(current, 'Failed', unsound) });
    await this.holding?.rest();
    await this.becomeDetached({ operation: echo(current, 'Completed') });
  }

  private becomeDetached(more: Partial<TargetMemory> = {}): Promise<void> {
    const { asOf, lineage } = this.holding?.label ?? {};
    return this.memory.change({ detached: { asOf, lineage }, ...more });
  }

  /** A clone can still be read, until something else takes the image. Nothing is ever written again. */
  private async standAlone(): Promise<void> {
    this.shutDoor();
    const lineage = this.brief.synchronizationType === 'UnSyncUnAssoc' && this.memory.now.detached?.lineage;
    if (lineage) this.holding ??= await this.hold(await Image.find(this.brief.image));
    const { holding } = this;
    const untouched = lineage && (await holding?.image.label())?.lineage === lineage && !(await holding?.isDiverged());
    await (untouched && !holding?.serving?.daemon.ended.aborted ? holding?.offer() : this.letGo());
  }

  /** A new connection ends the old one, and with it whatever that was still writing. */
  private meet(control: Socket): void {
    const peer: Peer = { control, data: new Set() };
    const silence = (): number => (this.brief.timeoutSeconds + 1) * 1000;
    const inTurn = (errand: (holding: Holding) => Promise<void>): Promise<void> =>
      this.turns.take(async () => {
        if (this.peer !== peer || !peer.greeted || !this.holding || this.detached) throw new Error('The link was lost');
        await errand(this.holding).finally(() => this.site.announce());
      });
    const answerer: Answerer = {
      hello: (request) => this.turns.take(() => this.greet(peer, request)).finally(this.bell.ring),
      ping: ({ syncState, levelAt }) => {
        Object.assign(peer, { syncState, levelAt });
        control.setTimeout(silence());
        this.site.announce();
      },
      open: (request) => inTurn((holding) => holding.open(request)),
      flush: () => inTurn(({ image }) => image.file.datasync()),
      seal: (request) => inTurn((holding) => holding.seal(request)),
      rest: ({ alone }) =>
        inTurn(async (holding) => {
          await holding.rest(peer.levelAt);
          await holding.offer();
          if (alone) await this.becomeDetached();
          this.bell.ring();
        }),
    };
    if (this.peer) this.part(this.peer);
    this.peer = peer;
    control.setTimeout(silence(), () => control.destroy()).once('close', () => this.part(peer));
    answerOn(control, answerer, () => this.standing());
  }

  private part(peer: Peer): void {
    if (this.peer !== peer) return;
    this.peer = undefined;
    if (peer.syncState) this.patience = 0;
    for (const socket of [peer.control, ...peer.data]) socket.destroy();
    const settle = async (): Promise<void> => {
      const { holding } = this;
      if (peer.greeted && !this.detached && holding?.serving?.purpose !== 'read') await holding?.close(peer.levelAt);
    };
    // What fails here is tried again, and reported, by `inspect`.
    void this.turns
      .take(settle)
      .catch(() => {})
      .finally(this.bell.ring);
  }

  private async greet(peer: Peer, request: Requests['hello']): Promise<void> {
    if (this.detached) return;
    await this.inspect();
    const known = this.memory.now.identity !== undefined;
    const refusal = (known && this.refusal) || (await this.objection(request));
    this.refusal = request.overwrite ? undefined : refusal;
    if (this.refusal) throw this.refusal;
    const holding = (this.holding ??= await this.hold(await Image.create(this.brief.image)));
    if (refusal || holding?.label?.source !== request.source) await holding?.claim(request.source);
    await this.memory.change({ identity: holding?.image.identity });
    peer.greeted = true;
  }

  /** Why the image, if there is one, may not be overwritten by this source. */
  private async objection({ source, size }: Requests['hello']): Promise<Trouble | undefined> {
    const { holding } = this;
    if (!holding) return undefined;
    if (await holding.isDiverged()) return this.refuse('holds other data');
    if (holding.label)
      return holding.label.source === source || !holding.asOf
        ? undefined
        : this.refuse('holds a copy of another image');
    const found = await holding.image.measure();
    if (this.notBlank === found.stamp || !(await holding.image.isBlank())) {
      this.notBlank = found.stamp;
      return this.refuse('holds other data');
    }
    if (found.size === 0 || found.size >= size) return undefined;
    return this.refuse(
      `is too small: it has ${formatBytes(found.size)}, and the source ${formatBytes(size)}`,
      'Remove it',
    );
  }

  private relay(socket: Socket): void {
    const { peer, holding } = this;
    if (!peer?.greeted || !holding?.serving) return void socket.destroy();
    peer.data.add(socket.once('close', () => peer.data.delete(socket)));
    splice(socket, connect({ path: holding.serving.socket, ...STREAM }));
  }
}
