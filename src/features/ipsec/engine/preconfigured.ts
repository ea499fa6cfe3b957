import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { degraded, done, type Outcome, stalled } from '../../../cim/outcome.ts';
import type { Secrets } from '../../../cim/sealing.ts';
import { removeDurably, writeDurably } from '../../../host/atomic-file.ts';
import { sha256 } from '../../../host/digest.ts';
import { readStored } from '../../../host/stored-format.ts';
import type { Association, Preconfigured, TunnelReport } from '../tunnel.ts';
import { type Ends, pairsOf } from './guard.ts';
import { policiesOf, reqidOf, type State, statesOf, xfrm } from './xfrm.ts';

/** The life of one SPI with one set of keys. It is stored, so that no restart gives them a new one. */
interface Life {
  spi: number;
  /** In milliseconds of the wall clock. */
  since: number;
  /** What it had carried when it was last installed, and when it was last seen. */
  carried: number;
  bytes: number;
  /** The boot in which it was last installed, and with which ends and limits. */
  bootId?: string;
  terms?: string;
  expired?: boolean;
}

interface Ledger {
  version: 1;
  /** By a digest of the SPI and its keys. */
  lives: Record<string, Life>;
}

interface Wanted {
  key: string;
  spi: number;
  way: 'in' | 'out';
  ends: string;
  algorithms: string;
  seconds: number;
  bytes: number;
}

export const lesser = (...limits: (number | undefined)[]): number =>
  Math.min(...limits.map((limit) => limit || Infinity));

/** Inbound ones come first, so that what the other end sends is never ahead of them. */
function wantedOf({ local, peer }: Ends, action: Preconfigured, secrets: Secrets): Wanted[] {
  const bits = Number(action.hashAlgorithm.slice(3));
  const one =
    (way: Wanted['way'], from: string, to: string) =>
    ({ spi, maxLifetimeSeconds, maxLifetimeKilobytes }: Association): Wanted => {
      const [encrypt, auth] = ['encrypt', 'auth'].map((use) =>
        secrets[`${spi}.${use}`]?.replace(/[^0-9a-f]/gi, '').toLowerCase(),
      );
      const algorithms = `enc cbc(aes) 0x${encrypt} auth-trunc hmac(sha${bits}) 0x${auth} ${bits / 2}`;
      return {
        ...{ key: sha256(`${spi} ${algorithms}`), spi, way, ends: `src ${from} dst ${to}`, algorithms },
        seconds: lesser(action.lifetimeSeconds, maxLifetimeSeconds),
        bytes: 1024 * lesser(action.lifetimeKilobytes, maxLifetimeKilobytes),
      };
    };
  return [
    ...action.inbound.map(one('in', peer.address, local.address)),
    ...action.outbound.map(one('out', local.address, peer.address)),
  ];
}

/** By id, with the template of each. The kernel would send with the newest state, so the outbound ones name theirs. */
function policiesFor(ends: Ends, { outbound }: Preconfigured): Map<string, string> {
  const spi = outbound[0]?.spi;
  const { local, peer } = ends;
  const inbound = `src ${peer.address} dst ${local.address} proto esp spi 0`;
  return new Map(
    pairsOf(ends).flatMap(([from, to]): [string, string][] => [
      [`src ${to} dst ${from} dir in`, inbound],
      [`src ${to} dst ${from} dir fwd`, inbound],
      [`src ${from} dst ${to} dir out`, `src ${local.address} dst ${peer.address} proto esp spi ${spi}`],
    ]),
  );
}

const termsOf = ({ ends, seconds, bytes }: Wanted): string => `${ends} ${seconds} ${bytes}`;

/** With no anti-replay window, since a restart of the other end begins its count again. */
function installing({ spi, ends, algorithms, seconds, bytes }: Wanted, life: Life, reqid: number): string {
  const left = { time: Math.ceil(seconds - (Date.now() - life.since) / 1000), byte: bytes - life.bytes };
  const limits = Object.entries(left).flatMap(([unit, amount]) =>
    amount < Infinity ? `limit ${unit}-hard ${Math.max(1, amount)}` : [],
  );
  return [
    `state add ${ends} proto esp spi ${spi} reqid ${reqid} mode tunnel ${algorithms}`,
    'flag af-unspec extra-flag oseq-may-wrap',
    ...limits,
  ].join(' ');
}

/** New states, then the policies that lead to them, and only then does what they replace go. */
async function install(
  reqid: number,
  { old, due, templates }: { old: State[]; due: Map<Wanted, Life>; templates: Map<string, string> },
): Promise<void> {
  const policies = await policiesOf(reqid);
  const isBack = ({ spi }: State): boolean => [...due.keys()].some((one) => one.spi === spi);
  await xfrm([
    ...old.filter(isBack).map(({ id }) => `state delete ${id}`),
    ...[...due].map(([one, life]) => installing(one, life, reqid)),
    ...[...templates]
      .filter(([id, template]) => !policies.some((one) => one.id === id && one.template === template))
      .map(([id, template]) => `policy update ${id} priority 1000 tmpl ${template} reqid ${reqid} mode tunnel`),
    ...policies.filter(({ id }) => !templates.has(id)).map(({ id }) => `policy delete ${id}`),
    ...old.filter((state) => !isBack(state)).map(({ id }) => `state delete ${id}`),
  ]);
}

/** Keeps a tunnel's given keys in the kernel for as long as they may be used. What is there already is left as it is. */
export class GivenKeys {
  /** By owner: what each direction has carried. */
  readonly carried = new Map<string, Record<Wanted['way'], number>>();
  private readonly bootId = readFile('/proc/sys/kernel/random/boot_id', 'utf8');

  constructor(
    private readonly folder: string,
    private readonly log: Logger,
  ) {}

  async keep(
    owner: { uid: string; name: string },
    ends: Ends,
    action: Preconfigured,
    secrets: Secrets,
  ): Promise<{ outcome: Outcome; report: TunnelReport }> {
    const reqid = reqidOf(owner.uid);
    const [states, ledger] = await Promise.all([statesOf(reqid), readStored<Ledger>(this.fileOf(owner.uid), 1)]);
    const note = (spi: number, what: string): void => {
      if (action.doActionLogging) this.log.info({ name: owner.name, spi }, `the association ${what}`);
    };
    const wanted = wantedOf(ends, action, secrets);
    const lives: Ledger['lives'] = {};
    const [kept, due] = [new Set<State>(), new Map<Wanted, Life>()];
    for (const one of wanted) {
      const known = ledger?.lives[one.key];
      const state = known && states.find(({ spi }) => spi === one.spi);
      const life = (lives[one.key] = await this.age(one, known, state));
      if (life.expired && !known?.expired) note(one.spi, 'has expired');
      if (life.expired) continue;
      if (state && life.terms === termsOf(one)) kept.add(state);
      else due.set(one, life);
    }
    const old = states.filter((state) => state.valid && !kept.has(state));
    await install(reqid, { old, due, templates: policiesFor(ends, action) });
    for (const { spi } of old) note(spi, 'is removed');
    for (const [one, life] of due) {
      lives[one.key] = { ...life, carried: life.bytes, bootId: await this.bootId, terms: termsOf(one) };
      note(one.spi, 'is installed');
    }
    const limited = wanted.some(({ bytes }) => bytes < Infinity);
    const gist = (all: Ledger['lives'] = {}): string =>
      JSON.stringify(all, (name, value: unknown) => (name === 'bytes' && !limited ? 0 : value));
    if (gist(lives) !== gist(ledger?.lives))
      await writeDurably(this.fileOf(owner.uid), JSON.stringify({ version: 1, lives }));
    return this.judge(owner.uid, wanted, lives, action);
  }

  /** Call it before removing states whose life is not over, or they are taken to have reached their limit. */
  async setAside(uid: string): Promise<void> {
    const ledger = await readStored<Ledger>(this.fileOf(uid), 1);
    if (!ledger) return;
    const states = await statesOf(reqidOf(uid));
    for (const life of Object.values(ledger.lives)) {
      const state = states.find(({ spi }) => spi === life.spi);
      if (state) Object.assign(life, { bytes: life.carried + state.bytes, bootId: undefined });
    }
    await writeDurably(this.fileOf(uid), JSON.stringify(ledger));
  }

  async forget(uid: string): Promise<void> {
    this.carried.delete(uid);
    await removeDurably(this.fileOf(uid));
  }

  /** The kernel removes a state at its limit. One that is gone in the same boot may have reached it since it was seen. */
  private async age({ spi, seconds, bytes }: Wanted, known?: Life, state?: State): Promise<Life> {
    const life = known ?? { spi, since: Date.now(), carried: 0, bytes: 0 };
    const now = state ? life.carried + state.bytes : life.bytes;
    const vanished = !state && bytes < Infinity && life.bootId === (await this.bootId);
    return {
      ...life,
      bytes: now,
      expired: life.expired || vanished || now >= bytes || Date.now() - life.since >= 1000 * seconds,
    };
  }

  private judge(
    uid: string,
    wanted: Wanted[],
    lives: Ledger['lives'],
    action: Preconfigured,
  ): { outcome: Outcome; report: TunnelReport } {
    const of = (way: Wanted['way']): Wanted[] => wanted.filter((one) => one.way === way);
    const sum = (way: Wanted['way']): number => of(way).reduce((all, { key }) => all + (lives[key]?.bytes ?? 0), 0);
    this.carried.set(uid, { in: sum('in'), out: sum('out') });
    const isSpent = (one?: Wanted): boolean => lives[one?.key ?? '']?.expired === true;
    const needed = [of('out')[0], of('in')[0]].find(isSpent);
    const spare = wanted.find(isSpent);
    const outcome = needed
      ? stalled(
          'KeysExpired',
          `SPI ${needed.spi} has reached the end of its life, and its traffic is dropped. Give it new keys, or put another first.`,
        )
      : spare
        ? degraded('KeysExpired', `SPI ${spare.spi} has reached the end of its life. Remove it.`)
        : done("The kernel has the keys. Only traffic shows whether the peer's are the same.");
    return {
      outcome,
      report: { established: !needed, algorithms: `${action.cipherAlgorithm}/${action.hashAlgorithm}` },
    };
  }

  private fileOf(uid: string): string {
    return join(this.folder, `${uid}.lives.json`);
  }
}
