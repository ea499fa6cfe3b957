import { rm } from 'node:fs/promises';
import { isIPv4 } from 'node:net';
import { join } from 'node:path';
import type { NetworkAnswer, NetworkBrief } from '../../../agent/probation/briefed-part.ts';
import { done, type Outcome, stalled, waiting } from '../../../cim/outcome.ts';
import { addressOf } from '../../../host/address-span.ts';
import type { Servant } from '../../../briefs/engine.ts';
import { writeDurably } from '../../../host/atomic-file.ts';
import { sha256 } from '../../../host/digest.ts';
import { readStored } from '../../../host/stored-format.ts';
import { Turns } from '../../../host/turns.ts';
import type { Families } from '../../../metrics/families.ts';
import type { PeerOrder, PeerReport } from '../peer.ts';
import { configOf, type Peer, plainAddress } from './config.ts';
import { Configurer } from './configurer.ts';
import type { Frr } from './frr.ts';
import { policyOf } from './policy.ts';
import { Refusal } from './vty.ts';

interface Neighbour {
  bgpState?: string;
  lastResetDueTo?: string;
  lastNotificationReason?: string;
  addressFamilyInfo?: Record<string, { acceptedPrefixCounter?: number; sentPrefixCounter?: number }>;
}

interface Served extends Peer {
  name: string;
  /** Of its brief. */
  digest: string;
  report?: PeerReport;
}

const DRIFT_MS = 10_000;

/** Makes one FRR have all of a node's peers. */
export class BgpServant implements Servant<NetworkBrief<PeerOrder>, NetworkAnswer<PeerReport>> {
  private readonly peers = new Map<string, Served>();
  private readonly refused = new Map<string, { digest: string; why: string }>();
  private readonly turns = new Turns();
  private readonly routerId: string;
  private configurer = new Configurer();
  /** When FRR was last seen to have `peers`. */
  private checkedAt = -Infinity;
  private dirty = false;

  constructor(
    private readonly frr: Frr,
    address: string,
    private readonly stateDir: string,
    families: Families,
  ) {
    this.routerId = isIPv4(address) ? address : addressOf(4, BigInt(`0x0a${sha256(address, 6)}`));
    const all = (): Served[] => [...this.peers.values()];
    families.gauge('cim_bgp_session_up', "Whether a peer's session is established.", ['name'], () =>
      all().map(({ name, report }) => [{ name }, Number(!frr.problem && report?.state === 'Established')]),
    );
    families.gauge(
      'cim_bgp_prefixes',
      'The routes that were accepted from a peer, or sent to it.',
      ['name', 'direction'],
      () =>
        all().flatMap(({ name, report }) => [
          [{ name, direction: 'accepted' }, report?.prefixesAccepted],
          [{ name, direction: 'sent' }, report?.prefixesSent],
        ]),
    );
  }

  run(stop: AbortSignal): Promise<void> {
    return this.frr.run(stop, () => ([this.configurer, this.checkedAt] = [new Configurer(), -Infinity]));
  }

  facts(): { fault?: Outcome } {
    return { fault: this.frr.problem ? waiting('Failed', `FRR is not running. ${this.frr.problem}`) : undefined };
  }

  apply(brief: NetworkBrief<PeerOrder>): Promise<NetworkAnswer<PeerReport>> {
    return this.turns.take(async () => {
      const { fault } = this.facts();
      if (fault) return { outcome: fault };
      const why = await this.adopt(brief);
      const peer = this.peers.get(brief.owner.uid);
      const seen = peer && (await this.observe(peer));
      return why === undefined && seen
        ? seen
        : { ...seen, outcome: stalled('InvalidParameter', `${why}. Correct it.`) };
    });
  }

  release({ owner: { uid } }: NetworkBrief<PeerOrder>): Promise<Outcome> {
    return this.turns.take(async () => {
      this.refused.delete(uid);
      this.want(uid, undefined);
      await rm(this.lastGoodOf(uid), { force: true });
      if (!this.frr.problem) await this.sync();
      return done('FRR has let it go.');
    });
  }

  /** If FRR refuses a change, the peer goes back to what it had. Returns why. */
  private async adopt({
    owner: { uid, name },
    order,
    secrets: { password },
  }: NetworkBrief<PeerOrder>): Promise<string | undefined> {
    const digest = sha256(JSON.stringify([order, password]));
    const before = this.peers.get(uid);
    if (this.refused.get(uid)?.digest !== digest) this.refused.delete(uid);
    const changes = before?.digest !== digest && !this.refused.has(uid);
    if (changes) this.want(uid, { uid, name, digest, order, password, policy: policyOf(uid, order) });
    await this.sync().catch(async (error: unknown) => {
      if (!(error instanceof Refusal) || this.peers.get(uid) === before) throw error;
      this.refused.set(uid, { digest, why: error.message.replace(/\.$/, '') });
      this.want(uid, await this.lastGood(uid, before));
      return this.sync();
    });
    if (changes && !this.refused.has(uid)) await rm(this.lastGoodOf(uid), { force: true });
    return this.refused.get(uid)?.why;
  }

  /** While a brief is refused, what came before it is on disk too, for the next engine. */
  private async lastGood(uid: string, known?: Served): Promise<Served | undefined> {
    const file = this.lastGoodOf(uid);
    if (known) {
      const { policy: _, report: __, ...peer } = known;
      return writeDurably(file, JSON.stringify({ version: 1, peer })).then(() => known);
    }
    const stored = await readStored<{ version: 1; peer: Omit<Served, 'policy'> }>(file, 1).catch(() => undefined);
    return stored && { ...stored.peer, policy: policyOf(uid, stored.peer.order) };
  }

  private lastGoodOf(uid: string): string {
    return join(this.stateDir, `${uid}.last-good.json`);
  }

  private want(uid: string, peer?: Served): void {
    if (peer) this.peers.set(uid, peer);
    else this.peers.delete(uid);
    this.dirty = true;
  }

  private async sync(): Promise<void> {
    const due = performance.now() - this.checkedAt > DRIFT_MS;
    if (!due && !this.dirty) return;
    const wanted = configOf([...this.peers.values()], this.routerId);
    await this.frr.talk((say) => this.configurer.bring(say, wanted, !this.dirty));
    if (!this.dirty) this.checkedAt = performance.now();
    this.dirty = false;
  }

  private async observe(peer: Served): Promise<NetworkAnswer<PeerReport>> {
    const { order, password } = peer;
    const address = plainAddress(order.peerAddress);
    const listed = JSON.parse(await this.frr.talk((say) => say(`show bgp neighbors ${address} json`))) as Record<
      string,
      Neighbour | undefined
    >;
    const {
      bgpState: state = 'Idle',
      lastResetDueTo,
      lastNotificationReason,
      addressFamilyInfo = {},
    } = Object.values(listed)[0] ?? {};
    const [{ acceptedPrefixCounter = 0, sentPrefixCounter = 0 } = {}] = Object.values(addressFamilyInfo);
    const routeMaps = order.routeMaps.map(({ name, generation }) => ({ name, generation }));
    const report = (peer.report = {
      state,
      prefixesAccepted: acceptedPrefixCounter,
      prefixesSent: sentPrefixCounter,
      routeMaps,
    });
    if (state === 'Established') return { outcome: done(`The session with ${address} is established.`), report };
    const cause = [lastResetDueTo, lastNotificationReason].filter(Boolean).join(': ');
    const check = `Check that it can be reached on port ${order.port}, has the node as a neighbour in AS ${order.localAS}, and has ${password ? 'the same' : 'no'} password.`;
    return {
      outcome: waiting('SessionDown', `There is no session with ${address}${cause && ` (${cause})`}. ${check}`),
      report,
    };
  }
}
