import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Owner } from '../../cim/assignment.ts';
import { done, messageOf, type Outcome, retrying, stalled, waiting } from '../../cim/outcome.ts';
import type { Secrets } from '../../cim/sealing.ts';
import { removeDurably, writeDurably } from '../../host/atomic-file.ts';
import { loadStored } from '../../host/stored-format.ts';
import { Turns } from '../../host/turns.ts';
import { pause } from '../../kube/backoff.ts';
import type { Driver, Host, Result, Task } from '../driver.ts';
import { PATIENCE_MS, type Trial } from './probation.ts';

/** A removal is not watched for long, so its routes get this time to go before it is. */
const WITHDRAWAL_MS = 1500;

export interface Setting<Order> {
  order: Order;
  secrets: Secrets;
}

/** A kind that changes the node's network. Calls for one owner come one at a time, and again and again. */
export interface NetworkPart<Order, Report> extends Pick<Driver, 'orderSchema' | 'engines'> {
  /** See `Trial`. */
  lingerMs: number;
  /** Why an order cannot be had, beside the others on the node. What its owner had before then stays. */
  refusal(order: Order, others: { owner: Owner; order: Order }[]): Outcome | undefined;
  /** What the node is to have in the place of an order that is refused, if not what it `had`. */
  standIn?(order: Order, why: Outcome, had?: Order): Order | undefined;
  /** @param former What the node may have had for the owner until now. */
  put(owner: Owner, setting: Setting<Order>, former?: Order): Promise<Result<Report>>;
  remove(owner: Owner, former?: Order): Promise<Outcome>;
}

/** Stored before a change is made, so that an agent that starts with no API server can restore or undo it. */
interface Case<Order> {
  version: 1;
  owner: Owner;
  /** What the node has now, and while that is on trial, what it had before. Either may be nothing. */
  now?: Setting<Order>;
  trial?: { before?: Setting<Order> };
}

interface Held<Order> {
  stored: Case<Order>;
  turns: Turns;
  /** As the disk last had it. */
  written?: Case<Order>;
  /** The change has been made, and is on probation or past it. */
  watched?: boolean;
  /** A change that the API server was lost with. Once may be chance. */
  suspect?: { setting?: Setting<Order>; guilty: boolean };
}

/** Gives a network kind its rollback. */
export class GuardedDriver<Order, Report> implements Driver<Order, Report> {
  readonly orderSchema: Driver['orderSchema'];
  readonly engines: Driver['engines'];
  private readonly all = new Map<string, Held<Order>>();
  /** For a change that came while the last was still watched: that one. The disk has only what was before both. */
  private readonly superseded = new WeakMap<Case<Order>, Case<Order>>();
  private readonly proven = new WeakSet<Case<Order>>();

  private constructor(
    private readonly host: Host,
    private readonly folder: string,
    private readonly part: NetworkPart<Order, Report>,
  ) {
    [this.orderSchema, this.engines] = [part.orderSchema, part.engines?.bind(part)];
  }

  /** Puts back what the node had, which its way to the API server may depend on. */
  static async open<Order, Report>(
    host: Host,
    name: string,
    part: NetworkPart<Order, Report>,
  ): Promise<Driver<Order, Report>> {
    const driver = new GuardedDriver(host, join(host.stateDir, 'network', name), part);
    for (const [uid, stored] of await loadStored<Case<Order>>(driver.folder, host.log))
      driver.all.set(uid, { stored, written: stored, turns: new Turns() });
    for (const held of driver.all.values()) void driver.resume(held);
    return driver;
  }

  laneOf(): string {
    return '';
  }

  apply(tasks: Task<Order, Report>[]): Promise<Result<Report>>[] {
    return tasks.map(async ({ owner, order, secrets }) => {
      const held = this.all.get(owner.uid) ?? { stored: { version: 1, owner }, turns: new Turns() };
      this.all.set(owner.uid, held);
      const had = held.stored.now?.order;
      const why = this.part.standIn && !isDeepStrictEqual(order, had) && this.refusal(held, order);
      const standIn = why && this.part.standIn?.(order, why, had);
      return this.attempt(held, standIn ? { order: standIn, secrets: {} } : { order, secrets });
    });
  }

  async release(uid: string): Promise<Result<Report>> {
    const held = this.all.get(uid);
    if (!held) return { outcome: done('There is nothing to undo.') };
    const result = await this.attempt(held, undefined);
    if (result.outcome.state !== 'Done' || held.stored.now) return result;
    await held.turns.take(() => removeDurably(this.fileOf(uid)));
    this.all.delete(uid);
    return result;
  }

  held(): string[] {
    return [...this.all.keys()];
  }

  private async resume(held: Held<Order>): Promise<void> {
    await (held.stored.trial ? this.tryOut(held) : this.repeat(held)).catch(this.complain(held));
  }

  private repeat(held: Held<Order>): Promise<Result<Report>> {
    return held.turns.take(() => this.enact(held.stored));
  }

  private async attempt(held: Held<Order>, setting?: Setting<Order>): Promise<Result<Report>> {
    const { now, trial } = held.stored;
    if (isDeepStrictEqual(setting, now)) return trial && !held.watched ? this.tryOut(held) : this.repeat(held);
    if (!isDeepStrictEqual(setting, held.suspect?.setting)) held.suspect = undefined;
    const change = async (): Promise<Result<Report>> => {
      const outcome = this.obstacle(held, setting);
      return outcome ? { ...(held.stored.now && (await this.repeat(held))), outcome } : this.change(held, setting);
    };
    return held.suspect?.guilty === false ? this.host.probation.retrials.take(change) : change();
  }

  private obstacle(held: Held<Order>, setting?: Setting<Order>): Outcome | undefined {
    const { suspect } = held;
    const here = `node ${this.host.nodeName}`;
    if (suspect?.guilty)
      return stalled(
        'RolledBack',
        `Twice, ${here} lost the API server for ${PATIENCE_MS / 1000} s ${setting ? 'with this change' : 'without this'}, and got it back when that was undone. ${setting ? 'Leave that traffic out' : 'Give it another way there'}. It is tried again when the spec changes or the agent restarts.`,
      );
    if (this.host.probation.cutOff)
      return waiting('RolledBack', `The change waits until ${here} can connect to the API server.`);
    if (suspect && !this.host.probation.idle)
      return waiting(
        'RolledBack',
        `The change was undone, and is tried again once no other is being watched on ${here}.`,
      );
    return setting && this.refusal(held, setting.order);
  }

  private refusal({ stored: { owner } }: Held<Order>, order: Order): Outcome | undefined {
    const others = [...this.all.values()].flatMap(({ stored }) =>
      stored.now && stored.owner.uid !== owner.uid ? { owner: stored.owner, order: stored.now.order } : [],
    );
    return this.part.refusal(order, others);
  }

  private change(held: Held<Order>, now?: Setting<Order>): Promise<Result<Report>> {
    const last = held.stored;
    held.stored = { version: 1, owner: last.owner, now, trial: last.trial ?? { before: last.now } };
    const watched = last.trial && (held.watched ? last : this.superseded.get(last));
    if (watched) this.superseded.set(held.stored, watched);
    return this.tryOut(held, last.now);
  }

  /** A change that has not been made, as when its engine is away, stays on trial until it has. */
  private async tryOut(held: Held<Order>, former = held.stored.trial?.before): Promise<Result<Report>> {
    const { stored } = held;
    const { now } = stored;
    const trial = this.trialOf(held);
    held.watched = false;
    const result = await held.turns
      .take(async () => {
        if (held.written !== stored) await this.store(stored);
        held.written = stored;
        return this.enact(stored, former);
      })
      .catch((error: unknown) => ({ outcome: retrying(error, 'agent') }));
    if (result.outcome.reason === 'NotSupported') return result;
    held.watched = result.outcome.reason !== 'Failed' && result.outcome.state !== 'Working';
    if (held.watched && !now && this.part.lingerMs > 0) await pause(WITHDRAWAL_MS);
    await this.host.probation.watch(held.watched ? trial : { ...trial, lingerMs: 0, keep: async () => {} });
    return held.stored.now === now
      ? result
      : {
          outcome: waiting(
            'RolledBack',
            `Node ${this.host.nodeName} lost the API server, so the change was undone. It is tried again.`,
          ),
        };
  }

  /** It speaks of the case as that is now, and does nothing once another has taken its place. */
  private trialOf(held: Held<Order>): Trial {
    const tried = held.stored;
    const { owner, now, trial } = tried;
    const isMoot = (): boolean => this.all.get(owner.uid) !== held;
    const settled = (left?: Setting<Order>): Case<Order> => ({ version: 1, owner, now: left });
    const end = async (stored: Case<Order>, then?: () => Promise<unknown>): Promise<void> => {
      if (held.stored !== tried || isMoot()) return;
      held.stored = stored;
      await held.turns.take(() => this.store(stored).finally(() => then?.())).catch(this.complain(held));
    };
    return {
      lingerMs: now ? this.part.lingerMs : 0,
      isMoot,
      keep: () => {
        this.proven.add(tried);
        return end(settled(now));
      },
      undo: () => {
        const last = this.superseded.get(tried);
        const stored = last && !this.proven.has(last) ? last : settled(last ? last.now : trial?.before);
        return end(stored, () => {
          this.host.log.warn({ ...owner }, 'undoing a change, since the API server cannot be reached');
          return this.enact(stored, now);
        });
      },
      blame(alone) {
        held.suspect = {
          setting: now,
          guilty: alone && !!held.suspect && isDeepStrictEqual(held.suspect.setting, now),
        };
      },
    };
  }

  private async enact({ owner, now }: Case<Order>, former?: Setting<Order>): Promise<Result<Report>> {
    return now ? this.part.put(owner, now, former?.order) : { outcome: await this.part.remove(owner, former?.order) };
  }

  private store(stored: Case<Order>): Promise<void> {
    return writeDurably(this.fileOf(stored.owner.uid), JSON.stringify(stored));
  }

  private complain({ stored: { owner } }: Held<Order>): (error: unknown) => void {
    return (error) => this.host.log.warn({ ...owner }, messageOf(error));
  }

  private fileOf(uid: string): string {
    return join(this.folder, `${uid}.json`);
  }
}
