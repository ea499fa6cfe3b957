import { done, type Outcome, stalled, waiting } from '../../../cim/outcome.ts';
import { holds } from '../../../host/network.ts';
import { admit } from '../identity.ts';
import type { TunnelReport } from '../tunnel.ts';
import type { Charon } from './charon.ts';
import {
  algorithmsOf,
  certificatesIn,
  connectionOf,
  doorOf,
  keyOwnerOf,
  type Negotiated,
  peerIdentityOf,
} from './connection.ts';
import { pairsOf } from './guard.ts';
import type { Message } from './vici.ts';
import { policiesOf, purge, reqidOf, statesOf, xfrm } from './xfrm.ts';

interface Child {
  state: string;
  'spi-in': string;
  'spi-out': string;
  'encr-alg'?: string;
  'encr-keysize'?: string;
  'integ-alg'?: string;
  'bytes-in'?: string;
  'bytes-out'?: string;
}

interface Session {
  uniqueid: string;
  state: string;
  'remote-id': string;
  'child-sas'?: Record<string, Child>;
}

/** How long keys from before a change or a restart go on carrying traffic, if no new ones are agreed. */
const OVERLAP_MS = 15_000;
const LONGEST_RETRY_MS = 10_000;
const DEFERRING_MS = 2000;

const TROUBLES: [RegExp, string, string][] = [
  [
    /NO_PROPOSAL_CHOSEN|no acceptable proposal/,
    'NoProposalChosen',
    'The ends have no proposal in common. Give them one.',
  ],
  [
    /TS_UNACCEPTABLE|traffic selectors .* unacceptable/,
    'SubnetsRefused',
    'The ends disagree on the subnets. Make them mirror each other.',
  ],
  [
    /AUTHENTICATION_FAILED|MAC mismatched|no trusted .* key|constraint check failed|no shared key/,
    'AuthenticationFailed',
    "One end refuses the other's identity or credential. Check both.",
  ],
  [
    /unable to install/,
    'Failed',
    "The node cannot install the keys, or their route. Check that its kernel has the algorithms, and see the engine's log at debug.",
  ],
];

const childrenOf = (session: Session): Child[] => Object.values(session['child-sas'] ?? {});
const carrying = (session: Session): Child | undefined =>
  childrenOf(session).findLast(({ state }) => /^(INSTALLED|REKEYING)$/.test(state));

/** Keeps one tunnel agreed through strongSwan. */
export class Negotiation {
  /** What its keys have carried. It goes on from one key to the next. */
  readonly carried = { in: 0, out: 0 };
  tunnel?: Negotiated;
  private seen = new Map<string, number>();
  private loaded?: { run: number; text: string };
  /** Sessions from before the last change, and when they and any keys of an earlier daemon must go. */
  private old?: { ids: Set<string>; until: number };
  private trouble?: Outcome;
  private retry = { at: 0, count: 0 };
  /** With filters: the identity that has passed them, and the last that has not. */
  private admitted?: string;
  private refusedAs?: string;
  /** Who the loaded connection is for. */
  private demanded?: string;

  constructor(
    private readonly charon: Charon,
    private readonly uid: string,
    private readonly userspace: boolean,
  ) {}

  /** Returns whether it is worth a look at once. */
  hear(line: string): boolean {
    const [, reason, message] = TROUBLES.find(([pattern]) => pattern.test(line)) ?? [];
    if (reason && message) this.trouble = waiting(reason, message);
    return /IKE_SA .* established/.test(line);
  }

  async keep(tunnel: Negotiated): Promise<{ outcome: Outcome; report?: TunnelReport }> {
    const refusal = await this.refusal(tunnel);
    if (refusal) {
      await this.end();
      // An earlier daemon may have left keys.
      if (!this.userspace) await purge(reqidOf(this.uid));
      return { outcome: refusal };
    }
    await this.load(tunnel);
    if (await this.answerDoor(tunnel)) await this.load(tunnel);
    const sessions = await this.sessions(this.uid);
    this.count(sessions.flatMap(childrenOf));
    const current = sessions.filter(({ uniqueid }) => !this.old?.ids.has(uniqueid));
    const up = current.find(carrying);
    if (this.old && (up || performance.now() > this.old.until)) await this.dropOld(tunnel, sessions);
    const child = up && carrying(up);
    if (!child) {
      await this.call(tunnel, current);
      const silent = waiting(
        'PeerUnreachable',
        `${tunnel.ends.peer.address} has not answered. Check that it runs, and that UDP ports 500 and 4500 and ESP reach it.`,
      );
      return {
        outcome: this.refusedAs === undefined ? (this.trouble ?? silent) : this.refused(this.refusedAs),
        report: { established: false },
      };
    }
    [this.trouble, this.refusedAs, this.retry] = [undefined, undefined, { at: 0, count: 0 }];
    const algorithms = [child['encr-alg'], child['encr-keysize'], child['integ-alg']].filter(Boolean).join('/');
    return {
      outcome: done(`It is established with ${tunnel.ends.peer.address}.`),
      report: {
        established: true,
        peerIdentity: up['remote-id'].slice(0, 512),
        algorithms,
        userspaceESP: this.userspace || undefined,
      },
    };
  }

  /** Tells the peer, and takes the tunnel and its credential from the daemon. */
  async end(): Promise<void> {
    const { loaded, uid } = this;
    [this.tunnel, this.loaded] = [undefined, undefined];
    if (loaded?.run !== this.charon.run) return;
    for (const name of [uid, doorOf(uid)]) {
      await this.tell('unload-conn', { name });
      await this.tell('terminate', { ike: name, force: 'yes', timeout: '500' });
    }
    await this.tell('unload-shared', { id: uid });
  }

  private async refusal(tunnel: Negotiated): Promise<Outcome | undefined> {
    if (this.loaded?.run === this.charon.run && JSON.stringify(tunnel) === JSON.stringify(this.tunnel))
      return undefined;
    const has = JSON.stringify(await this.charon.ask('get-algorithms'));
    const lacking = tunnel.proposals.flatMap(algorithmsOf).find(({ listed }) => !has.includes(`"${listed}"`));
    if (lacking) return stalled('AlgorithmNotSupported', `This strongSwan lacks ${lacking.name}. Propose another.`);
    const { identity } = tunnel.ends.peer;
    return identity && tunnel.filters && !admit(tunnel.filters, identity.replace(/^keyid:/, ''))
      ? this.refused(identity)
      : undefined;
  }

  private refused(identity: string): Outcome {
    return stalled(
      'IdentityRefused',
      `The peer is "${identity.slice(0, 256)}", which its identityFilters refuse. No traffic passes.`,
    );
  }

  private async load(tunnel: Negotiated): Promise<void> {
    const { uid, charon } = this;
    const known = peerIdentityOf(tunnel);
    const filters = known ? undefined : tunnel.filters;
    const demanded = filters && this.admitted !== undefined ? admit(filters, this.admitted) : known;
    const own = filters && !demanded ? undefined : connectionOf(tunnel, demanded);
    const door = filters && connectionOf(tunnel, undefined, true);
    const text = JSON.stringify([own, door, tunnel.secrets]);
    const last = this.loaded?.run === charon.run ? this.loaded : undefined;
    this.tunnel = tunnel;
    if (last?.text === text) return;
    await this.loadCredential(tunnel);
    for (const [name, connection] of [
      [uid, own],
      [doorOf(uid), door],
    ] as const)
      await (connection ? charon.ask('load-conn', { [name]: connection }) : this.tell('unload-conn', { name }));
    // Listed only now, since one that the peer began a moment ago would keep the old settings for good.
    const before = await this.sessions(uid);
    // A peer that is no longer admitted gets no time at all.
    const ousted = before.length > 0 && this.demanded !== demanded;
    this.old = {
      ids: new Set(before.map(({ uniqueid }) => uniqueid)),
      until: ousted ? 0 : performance.now() + OVERLAP_MS,
    };
    this.retry = { at: tunnel.defers ? performance.now() + DEFERRING_MS : 0, count: 0 };
    [this.loaded, this.demanded] = [{ run: charon.run, text }, demanded];
    this.trouble = undefined;
  }

  private async loadCredential(tunnel: Negotiated): Promise<void> {
    const { psk, 'tls.key': key, 'tls.crt': chain } = tunnel.secrets;
    if (psk)
      await this.charon.ask('load-shared', {
        id: this.uid,
        type: 'IKE',
        data: psk,
        owners: [keyOwnerOf(tunnel) ?? ''],
      });
    else await this.tell('unload-shared', { id: this.uid });
    if (key) await this.charon.ask('load-key', { type: 'any', data: key });
    for (const data of certificatesIn(chain).slice(1))
      await this.charon.ask('load-cert', { type: 'X509', flag: 'NONE', data });
  }

  /** Returns whether a new identity has passed. */
  private async answerDoor({ filters = [] }: Negotiated): Promise<boolean> {
    const before = this.admitted;
    const callers = filters.length > 0 ? await this.sessions(doorOf(this.uid)) : [];
    for (const { uniqueid, 'remote-id': identity } of callers.filter(({ state }) => state === 'ESTABLISHED')) {
      if (admit(filters, identity)) this.admitted = identity;
      else this.refusedAs = identity;
      await this.tell('terminate', { 'ike-id': uniqueid, force: 'yes', timeout: '500' });
    }
    if (this.admitted !== before) this.refusedAs = undefined;
    return this.admitted !== before;
  }

  /** A peer may have changed its identity, so every other try is at the door. */
  private async call(tunnel: Negotiated, sessions: Session[]): Promise<void> {
    const { uid, retry } = this;
    const now = performance.now();
    if (now < retry.at || sessions.some(({ state }) => state === 'CONNECTING')) return;
    // One that has no keys for traffic is of no use.
    for (const { uniqueid } of sessions)
      await this.tell('terminate', { 'ike-id': uniqueid, force: 'yes', timeout: '-1' });
    const atDoor = tunnel.filters && !peerIdentityOf(tunnel) && (!this.demanded || retry.count % 2 === 1);
    if (atDoor && (await this.sessions(doorOf(uid))).length > 0) return;
    this.retry = { at: now + Math.min(LONGEST_RETRY_MS, 1000 * 1.5 ** retry.count), count: retry.count + 1 };
    const name = atDoor ? doorOf(uid) : uid;
    await this.charon.ask('initiate', { ike: name, child: name, timeout: '-1' });
  }

  private async dropOld({ ends }: Negotiated, sessions: Session[]): Promise<void> {
    for (const { uniqueid } of sessions)
      if (this.old?.ids.has(uniqueid))
        await this.tell('terminate', { 'ike-id': uniqueid, force: 'yes', timeout: '500' });
    this.old = undefined;
    if (this.userspace) return;
    const reqid = reqidOf(this.uid);
    // Listed before the daemon is asked, so that none that it makes meanwhile is taken for a leftover.
    const [states, policies] = await Promise.all([statesOf(reqid), policiesOf(reqid)]);
    const own = (await this.sessions(this.uid))
      .flatMap(childrenOf)
      .flatMap((child) => [child['spi-in'], child['spi-out']]);
    const isWanted = (id: string): boolean => {
      const [, from = '', , to = '', , way] = id.split(' ');
      const [here, there] = way === 'out' ? [from, to] : [to, from];
      return pairsOf(ends).some(([local, peer]) => holds(local, here) && holds(peer, there));
    };
    const leftovers = [
      ...states
        .filter(({ spi, valid }) => valid && !own.some((one) => Number.parseInt(one, 16) === spi))
        .map(({ id }) => `state delete ${id}`),
      ...policies.filter(({ id }) => !isWanted(id)).map(({ id }) => `policy delete ${id}`),
    ];
    // One that has gone meanwhile would end a batch.
    for (const line of leftovers) await xfrm([line]).catch(() => {});
  }

  private count(children: Child[]): void {
    const now = new Map<string, number>();
    for (const child of children) {
      for (const way of ['in', 'out'] as const) {
        const [key, bytes] = [`${way} ${child[`spi-${way}`]}`, Number(child[`bytes-${way}`] ?? 0)];
        this.carried[way] += Math.max(0, bytes - (this.seen.get(key) ?? 0));
        now.set(key, bytes);
      }
    }
    this.seen = now;
  }

  private async sessions(name: string): Promise<Session[]> {
    const listed = await this.charon.ask('list-sas', { ike: name }, 'list-sa');
    return listed.flatMap((one) => Object.values(one) as unknown as Session[]);
  }

  /** For commands that fail when there is nothing to do. */
  private async tell(name: string, request: Message): Promise<void> {
    await this.charon.ask(name, request).catch(() => {});
  }
}
