import { existsSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import type { NetworkAnswer, NetworkBrief } from '../../../agent/probation/briefed-part.ts';
import { done, messageOf, type Outcome, stalled, waiting } from '../../../cim/outcome.ts';
import type { Servant } from '../../../briefs/engine.ts';
import type { EngineLayout } from '../../../briefs/contract.ts';
import { flowsWhere, forget } from '../../../host/conntrack.ts';
import { NftTable } from '../../../host/nftables.ts';
import { peekStored } from '../../../host/stored-format.ts';
import { Turns } from '../../../host/turns.ts';
import { pause } from '../../../kube/backoff.ts';
import type { Families } from '../../../metrics/families.ts';
import { intoTunnels } from '../protected-flows.ts';
import type { TunnelOrder, TunnelReport } from '../tunnel.ts';
import { Charon } from './charon.ts';
import { keyOwnerOf, localIdentityOf, type Negotiated } from './connection.ts';
import { dropsOf, type Guarded, guardOf } from './guard.ts';
import { Negotiation } from './negotiation.ts';
import { GivenKeys } from './preconfigured.ts';
import { hasEsp, purge, reqidOf } from './xfrm.ts';

type TunnelBrief = NetworkBrief<TunnelOrder>;
type TunnelAnswer = NetworkAnswer<TunnelReport>;

const READ_MS = 2000;
const WAYS = ['in', 'out'] as const;

const idOf = (uid: string): string => `t${uid.replaceAll('-', '')}`;

/** Guards all of a node's tunnels, and gives them keys. */
export class IpsecServant implements Servant<TunnelBrief, TunnelAnswer> {
  private readonly briefs = new Map<string, TunnelBrief>();
  private readonly negotiations = new Map<string, Negotiation>();
  private readonly up = new Set<string>();
  /** Those of which the kernel is known to have nothing. */
  private readonly purged = new Set<string>();
  private readonly turns = new Turns();
  private readonly table: NftTable;
  private readonly charon: Charon;
  private readonly givenKeys: GivenKeys;
  private userspace = false;
  private readAt = -Infinity;
  /** The table was last made for these very orders. */
  private guarded = false;
  private stopped = false;

  constructor(
    private readonly layout: EngineLayout,
    scratch: string,
    private readonly log: Logger,
    families: Families,
  ) {
    this.table = new NftTable('cim-operator-ipsec', layout.run);
    this.givenKeys = new GivenKeys(layout.state, log);
    this.charon = new Charon(scratch, log, (connection, line) => this.hear(connection.replace(/-door$/, ''), line));
    const each = (value: (uid: string, way: (typeof WAYS)[number]) => number | undefined) => () =>
      [...this.briefs].flatMap(([uid, { owner }]) =>
        WAYS.map((direction): [object, number | undefined] => [{ name: owner.name, direction }, value(uid, direction)]),
      );
    families.gauge('cim_ipsec_tunnel_up', 'Whether a tunnel has keys.', ['name'], () =>
      [...this.briefs].map(([uid, { owner }]) => [{ name: owner.name }, Number(this.up.has(uid))]),
    );
    families.counter(
      'cim_ipsec_bytes_total',
      'What a tunnel has carried.',
      ['name', 'direction'],
      each((uid, way) => (this.negotiations.get(uid)?.carried ?? this.givenKeys.carried.get(uid))?.[way]),
    );
    families.counter(
      'cim_ipsec_unprotected_packets_total',
      'The packets that were dropped, since they would have gone or had come in clear.',
      ['name', 'direction'],
      each((uid, way) => this.table.tallies.get(dropsOf(idOf(uid), way))),
    );
  }

  /** Every tunnel is known before the first is looked at, so that none is unguarded for a moment. */
  async run(stop: AbortSignal): Promise<void> {
    await this.turns.take(async () => {
      this.userspace = !(await hasEsp());
      for (const brief of await peekStored<TunnelBrief>(this.layout.briefs)) this.briefs.set(brief.owner.uid, brief);
      await this.guard().catch((error: unknown) => this.log.warn(messageOf(error)));
    });
    while (!stop.aborted) await pause(3_600_000, stop);
    this.stopped = true;
    await this.turns.take(() => this.charon.stop());
  }

  facts(): { fault?: Outcome } {
    return {};
  }

  apply(brief: TunnelBrief): Promise<TunnelAnswer> {
    return this.turns.take(async () => {
      const { uid } = brief.owner;
      this.guarded &&= isDeepStrictEqual(this.briefs.get(uid)?.order, brief.order);
      this.briefs.set(uid, brief);
      this.up.delete(uid);
      if (!this.guarded || this.isDue) await this.guard();
      const answer = await this.key(brief);
      if (answer.report?.established) this.up.add(uid);
      return answer;
    });
  }

  release({ owner: { uid } }: TunnelBrief): Promise<Outcome> {
    return this.turns.take(async () => {
      this.briefs.delete(uid);
      this.guarded = false;
      await this.unkey(uid);
      await this.givenKeys.forget(uid);
      await this.guard();
      this.up.delete(uid);
      this.purged.delete(uid);
      return done('It is gone.');
    });
  }

  private hear(uid: string, line: string): void {
    if (!this.negotiations.get(uid)?.hear(line)) return;
    const look = async (): Promise<unknown> => {
      const brief = this.briefs.get(uid);
      return brief && this.key(brief);
    };
    this.turns.take(look).catch((error: unknown) => this.log.warn({ uid }, messageOf(error)));
  }

  private get isDue(): boolean {
    return performance.now() - this.readAt > READ_MS;
  }

  private async guard(): Promise<void> {
    this.guarded = false;
    // The first that matches decides, and one that is refused may overlap one that works.
    const briefs = [...this.briefs.values()].sort((a, b) => Number(!!a.order.refused) - Number(!!b.order.refused));
    const tunnels = briefs.flatMap(({ owner: { uid, name }, order: { ends, preconfigured } }): Guarded[] =>
      ends ? [{ id: idOf(uid), name, ends, logsPackets: preconfigured?.doPacketLogging }] : [],
    );
    const due = this.isDue;
    const differed = await this.table.sync(guardOf(tunnels, this.userspace), due);
    if (due) this.readAt = performance.now();
    this.guarded = true;
    if (!differed || tunnels.length === 0) return;
    // The guard drops these for as long as conntrack remembers their translation.
    const isProtected = intoTunnels(tunnels.map(({ ends }) => ends));
    await flowsWhere((flow) => flow.reply.destination !== flow.original.source && isProtected(flow))
      .then(forget)
      .catch((error: unknown) => this.log.warn(`masqueraded connections stay cut off: ${messageOf(error)}`));
  }

  private async key({
    owner,
    order: { ends, fault, ike, preconfigured },
    secrets,
  }: TunnelBrief): Promise<TunnelAnswer> {
    const { uid } = owner;
    if (this.stopped) return { outcome: waiting('Failed', 'The engine is stopping.') };
    const tunnel = ends && ike && { ...ike, uid, ends, secrets };
    const obstacle = fault ?? this.obstacle(tunnel);
    if (obstacle || !ends) {
      await this.unkey(uid);
      return {
        outcome: {
          state: 'Waiting',
          reason: 'Failed',
          ...obstacle,
          message: `Its traffic is dropped. ${obstacle?.message}`,
        },
        report: { established: false },
      };
    }
    if (preconfigured && this.negotiations.has(uid)) await this.unkey(uid);
    this.purged.delete(uid);
    if (preconfigured) return this.givenKeys.keep(owner, ends, preconfigured, secrets);
    await this.charon.start(this.userspace);
    const negotiation = this.negotiations.get(uid) ?? new Negotiation(this.charon, uid, this.userspace);
    this.negotiations.set(uid, negotiation);
    if (this.charon.problem || !tunnel)
      return { outcome: waiting('DaemonDown', `strongSwan is not running. ${this.charon.problem}`) };
    return negotiation.keep(tunnel);
  }

  private obstacle(tunnel?: Negotiated): Outcome | undefined {
    if (this.userspace && !(tunnel && existsSync('/dev/net/tun')))
      return stalled('KernelLacksESP', "The node's kernel has no ESP. Use one with the modules xfrm_user and esp4.");
    if (!tunnel?.secrets.psk) return undefined;
    const identities = (one: Negotiated): unknown[] => [keyOwnerOf(one), localIdentityOf(one)];
    const rival = [...this.negotiations.values()]
      .flatMap((one) => one.tunnel ?? [])
      .find(
        (other) =>
          other.uid !== tunnel.uid &&
          other.secrets.psk &&
          other.secrets.psk !== tunnel.secrets.psk &&
          (identities(tunnel).includes(keyOwnerOf(other)) || identities(other).includes(keyOwnerOf(tunnel))),
      );
    return (
      rival &&
      stalled(
        'InUse',
        `Its pre-shared key cannot be told from that of IPsecTunnel ${this.briefs.get(rival.uid)?.owner.name}. Give each peer an identity of its own, or each tunnel a local.identity.`,
      )
    );
  }

  private async unkey(uid: string): Promise<void> {
    if (this.purged.has(uid)) return;
    await this.negotiations.get(uid)?.end();
    this.negotiations.delete(uid);
    if (![...this.briefs.values()].some(({ order }) => order.ike)) await this.charon.retire();
    if (!this.userspace) await this.givenKeys.setAside(uid).then(() => purge(reqidOf(uid)));
    this.purged.add(uid);
  }
}
