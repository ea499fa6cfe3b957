import { connect, type Socket } from 'node:net';
import { done, type Outcome, stalled, waiting, working } from '../../../cim/outcome.ts';
import type { SyncState } from '../../../cim/replication.ts';
import { Turns } from '../../../host/turns.ts';
import { echo } from '../operations.ts';
import type { Operation, OperationEcho, TargetReport } from '../schema.ts';
import { transition } from '../transitions.ts';
import { Bell } from './bell.ts';
import type { TargetBrief } from './contract.ts';
import { splice, STREAM } from './door.ts';
import type { Holding } from './holding.ts';
import { type Answerer, answerOn, keyName, type Requests, type Standing } from './protocol.ts';
import { Tenure } from './tenure.ts';
import { localUri, type Memory, outcomeOf, RELEASED, type Site, type Unit } from './unit.ts';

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
  /** The image that it was let write to. */
  holding?: Holding;
  syncState?: SyncState;
  levelAt?: string;
}

const TEND_MS = 2000;

const UNSOUND = stalled(
  'InvalidParameter',
  'Detach is refused: the target is not a whole image of any moment. Resync it, or delete the replica.',
);

/** The target's end of a pair. It does as the source says, and alone decides what its image is good for. */
export class Target implements Unit<TargetBrief> {
  private readonly tenure: Tenure;
  private peer?: Peer;
  private fault?: Outcome;
  private readonly turns = new Turns();
  private readonly bell = new Bell();
  /** Until then a source that has not called yet is not taken for lost. */
  private patience: number;

  constructor(
    private readonly site: Site,
    public brief: TargetBrief,
    private readonly memory: Memory<TargetMemory>,
  ) {
    this.tenure = new Tenure(site, brief);
    this.patience = performance.now() + brief.timeoutSeconds * 1000;
  }

  update(brief: TargetBrief): void {
    this.brief = brief;
    this.bell.ring();
  }

  report(): TargetReport {
    const { owner, nodeName, image } = this.brief;
    const { identity, operation, detached } = this.memory.now;
    const { own, refusal } = this.tenure;
    const whenSynced = (detached ?? own)?.asOf;
    const socket = own?.readableAt;
    return {
      outcome: this.fault ?? refusal?.outcome ?? this.linkOutcome(),
      ...(this.detached ? { detached: true } : { link: this.link, syncState: this.peer?.syncState }),
      ...(socket && { nodeName, localUri: localUri(socket, owner.name) }),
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
    await this.turns.take(async () => {
      const { own } = this.tenure;
      // Without its snapshot, a store is of no use.
      const spent = stop.reason === RELEASED && this.memory.now.identity && own?.label?.store;
      await (spent ? own.image.remove() : Promise.resolve()).finally(() => this.tenure.letGo());
    });
  }

  private get detached(): boolean {
    return this.memory.now.detached !== undefined || this.brief.detached === true;
  }

  private get link(): TargetReport['link'] {
    if (this.peer?.holding && this.peer.syncState) return 'Up';
    return performance.now() > this.patience ? 'Lost' : undefined;
  }

  private linkOutcome(): Outcome {
    const source = `the source's engine${this.brief.peer ? ` on node ${this.brief.peer.name}` : ''}`;
    if (this.detached || this.link === 'Up') return done('The target is in order.');
    if (!this.link) return working(`Waiting for ${source}.`);
    return waiting('LostCommunication', `The target does not hear from ${source}. Check that node and the network.`);
  }

  private standing(): Standing {
    const { label, asOf } = this.tenure.own ?? {};
    const leaving = this.memory.now.operation?.state === 'Running';
    const { lineage, atRest = false, store } = label ?? {};
    return { lineage, consistent: !!asOf, atRest, store, leaving, detached: this.detached };
  }

  private async tend(): Promise<void> {
    const { tenure, memory } = this;
    await memory.flush();
    if (!this.detached) {
      await tenure.inspect(memory.now.identity);
      if (this.peer?.holding && this.peer.holding !== tenure.own) this.part(this.peer);
      const settling = this.peer?.holding ? undefined : tenure.own?.settle();
      await Promise.resolve(settling).finally(() => this.detach());
    }
    if (this.detached) return this.standAlone();
    await tenure.own?.offer();
    const { owner, peer } = this.brief;
    if (!peer) return;
    const { door } = this.site;
    await door.welcome(keyName('control', owner.uid), { key: peer.key, accept: (socket) => this.meet(socket) });
    await door.welcome(keyName('data', owner.uid), { key: peer.key, accept: (socket) => this.relay(socket) });
  }

  private shutDoor(): void {
    if (this.peer) this.part(this.peer);
    for (const channel of ['control', 'data'] as const) this.site.door.dismiss(keyName(channel, this.brief.owner.uid));
  }

  /** Detach is the one operation that must work without the source. One that is there is first let level the pair. */
  private async detach(): Promise<void> {
    const { operation } = this.brief;
    if (operation?.type === 'Detach' && operation.id !== this.memory.now.operation?.id) await this.consider(operation);
    const [current, { own }] = [this.memory.now.operation, this.tenure];
    if (current?.state !== 'Running' || (this.peer?.holding && !own?.label?.atRest)) return;
    if (!own?.asOf) return this.memory.change({ operation: echo(current, 'Failed', UNSOUND) });
    await own.rest();
    await this.becomeDetached(own, { operation: echo(current, 'Completed') });
  }

  private consider(detach: Operation): Promise<void> {
    const state = (this.link === 'Up' && this.peer?.syncState) || 'Broken';
    const next = transition(this.brief.synchronizationType, state, 'Detach');
    const refusal = typeof next === 'object' ? next : this.tenure.own?.asOf ? undefined : UNSOUND;
    return this.memory.change({ operation: echo(detach, refusal ? 'Refused' : 'Running', refusal) });
  }

  private becomeDetached({ label }: Holding, more: Partial<TargetMemory> = {}): Promise<void> {
    return this.memory.change({ detached: { asOf: label?.asOf, lineage: label?.lineage }, ...more });
  }

  /** Nothing is ever written again, and only a clone is still read. */
  private standAlone(): Promise<void> {
    this.shutDoor();
    const lineage = this.brief.synchronizationType === 'UnSyncUnAssoc' && this.memory.now.detached?.lineage;
    return lineage ? this.tenure.offerWhileUntouched(lineage) : this.tenure.letGo();
  }

  /** A new connection ends the old one, and with it whatever that was still writing. */
  private meet(control: Socket): void {
    const peer: Peer = { control, data: new Set() };
    const silence = (): number => (this.brief.timeoutSeconds + 1) * 1000;
    let asked = 0;
    const take = (errand: () => Promise<void>): Promise<void> => {
      asked++;
      return this.turns.take(errand).finally(() => asked--);
    };
    const inTurn = (errand: (holding: Holding) => Promise<void>): Promise<void> =>
      take(async () => {
        if (this.peer !== peer || !peer.holding || this.detached) throw new Error('The link was lost');
        await errand(peer.holding).finally(() => this.site.announce());
      });
    const answerer: Answerer = {
      hello: (request) => take(() => this.greet(peer, request)).finally(this.bell.ring),
      ping: async ({ syncState, levelAt }) => {
        Object.assign(peer, { syncState, levelAt: levelAt ?? peer.levelAt });
        control.setTimeout(silence());
        this.site.announce();
        // While there is work for the disk, a ping hangs with it.
        const { own } = this.tenure;
        if (own?.label && (asked > 0 || !own.label.stamp)) await own.touch();
      },
      open: (request) => inTurn((holding) => holding.open(request)),
      flush: () => inTurn(({ image }) => image.file.datasync()),
      seal: (request) => inTurn((holding) => holding.seal(request)),
      rest: ({ alone }) =>
        inTurn(async (holding) => {
          await holding.rest();
          await holding.offer();
          if (alone) await this.becomeDetached(holding);
          this.bell.ring();
        }),
    };
    if (this.peer) this.part(this.peer);
    this.peer = peer;
    control.setTimeout(silence(), () => control.destroy()).once('close', () => this.part(peer));
    answerOn(control, answerer, () => this.standing());
  }

  private async greet(peer: Peer, hello: Requests['hello']): Promise<void> {
    if (this.detached || this.peer !== peer) return;
    await this.memory.change({ identity: await this.tenure.accept(hello, this.memory.now.identity) });
    await this.tenure.own?.settle();
    peer.holding = this.tenure.own;
  }

  private part(peer: Peer): void {
    if (this.peer !== peer) return;
    this.peer = undefined;
    if (peer.holding) this.patience = 0;
    for (const socket of [peer.control, ...peer.data]) socket.destroy();
    const settle = async (): Promise<void> => {
      if (!this.detached && peer.holding === this.tenure.own) await peer.holding?.settle(peer.levelAt);
    };
    // What fails here is tried again, and reported, by `tend`.
    void this.turns
      .take(settle)
      .catch(() => {})
      .finally(this.bell.ring);
  }

  private relay(socket: Socket): void {
    const { data, holding } = this.peer ?? {};
    if (!data || !holding?.serving) return void socket.destroy();
    data.add(socket.once('close', () => data.delete(socket)));
    splice(socket, connect({ path: holding.serving.socket, ...STREAM }));
  }
}
