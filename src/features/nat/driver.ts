import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { isDeepStrictEqual } from 'node:util';
import type { Driver, Host, Result } from '../../agent/driver.ts';
import { GuardedDriver, type NetworkPart, type Setting } from '../../agent/probation/guarded-driver.ts';
import type { Owner } from '../../cim/assignment.ts';
import { type Engine, engineState } from '../../cim/managed-node.ts';
import { degraded, done, messageOf, type Outcome, stalled, waiting } from '../../cim/outcome.ts';
import { addressOf, parseSpan } from '../../host/address-span.ts';
import { NftTable } from '../../host/nftables.ts';
import { shared } from '../../host/turns.ts';
import { intoTunnels, tunnelsOn } from '../ipsec/protected-flows.ts';
import { counterOf, inOrder, leaseOf, type Rule, ruleOf, rulesetOf } from './ruleset.ts';
import { NatOrder, type NatReport } from './schema.ts';
import { admitsSource, type Change, clearStale } from './stale-flows.ts';
import { contested, type Translation, translationOf } from './translation.ts';

/** How often the table is read, for its counters and for drift. A large one takes longer, and is read less often. */
const READ_MS = 2000;
const READ_MS_PER_RULE = 20;

export function open(host: Host): Promise<Driver<NatOrder, NatReport>> {
  return GuardedDriver.open(host, 'nat', new Translator(host));
}

function readable(order?: NatOrder): Translation | undefined {
  const translation = order && translationOf(order);
  return typeof translation === 'object' ? translation : undefined;
}

class Translator implements NetworkPart<NatOrder, NatReport> {
  readonly orderSchema = NatOrder;
  readonly lingerMs = 0;
  private readonly table: NftTable;
  private readonly rules = new Map<string, { order: NatOrder; rule: Rule }>();
  /** Those that the table or the connections have yet to follow. */
  private changes: Change[] = [];
  private readAt = -Infinity;
  private fault?: Outcome;
  private readonly sync = shared(() => this.bringUpToDate());

  constructor(private readonly host: Host) {
    this.table = new NftTable('cim-operator-nat', host.runDir);
    const tally = (rule: Rule, what: Parameters<typeof counterOf>[1]): number =>
      this.table.tallies.get(counterOf(rule.id, what)) ?? 0;
    const all = (): Rule[] => [...this.rules.values()].map(({ rule }) => rule);
    host.instruments.counter(
      'cim_nat_translated_connections_total',
      'The connections that a rule has translated.',
      ['name'],
      () => all().map((rule) => [{ name: rule.name }, tally(rule, 'translated')]),
    );
    host.instruments.counter(
      'cim_nat_dropped_packets_total',
      'The packets that a rule dropped, since its pool was exhausted or conntrack would not follow them.',
      ['name', 'reason'],
      () =>
        all().flatMap((rule) =>
          (['exhausted', 'untracked'] as const).map((reason): [object, number] => [
            { name: rule.name, reason },
            tally(rule, reason),
          ]),
        ),
    );
  }

  refusal(order: NatOrder, others: { owner: Owner; order: NatOrder }[]): Outcome | undefined {
    const translation = translationOf(order);
    if (!this.host.nat) return this.turnedOff();
    if (typeof translation === 'string') return stalled('InvalidParameter', translation);
    for (const other of others) {
      const theirs = readable(other.order);
      const address = theirs && contested(translation, theirs);
      if (address !== undefined)
        return stalled(
          'InUse',
          `On node ${this.host.nodeName}, NATRule ${other.owner.name} has ${addressOf(translation.family, address)} in its pool too. Remove it from one, or permit overloading in both.`,
        );
    }
    return undefined;
  }

  async put(owner: Owner, { order }: Setting<NatOrder>, former?: NatOrder): Promise<Result<NatReport>> {
    const translation = readable(order);
    if (!this.host.nat || !translation) return { outcome: this.turnedOff() };
    let { rule, order: had } = this.rules.get(owner.uid) ?? {};
    if (!rule || had !== order) {
      const before = rule ?? readable(former);
      rule = ruleOf(owner, translation);
      this.rules.set(owner.uid, { order, rule });
      this.changes.push({ before, after: rule });
    }
    await this.sync();
    return this.judge(rule);
  }

  async remove({ uid }: Owner, former?: NatOrder): Promise<Outcome> {
    if (!this.host.nat) return done('NAT is turned off, so nothing is undone.');
    const before = this.rules.get(uid)?.rule ?? readable(former);
    this.rules.delete(uid);
    this.changes.push({ before });
    await this.sync();
    return done('It is gone from the table.');
  }

  async engines(): Promise<Engine[]> {
    return this.host.nat ? [engineState('nat', this.fault)] : [];
  }

  private turnedOff(): Outcome {
    return stalled('NotSupported', `NAT is turned off on node ${this.host.nodeName}. Set the chart's nat.enabled.`);
  }

  private async bringUpToDate(): Promise<void> {
    const changes = this.changes.splice(0);
    const reading = changes.length === 0;
    if (reading && performance.now() - this.readAt < Math.max(READ_MS, this.rules.size * READ_MS_PER_RULE)) return;
    const rules = inOrder([...this.rules.values()].map(({ rule }) => rule));
    try {
      await mkdir(this.host.runDir, { recursive: true });
      const differed = await this.table.sync(rulesetOf(rules), reading);
      if (reading) this.readAt = performance.now();
      // After drift, any connection may have got past its rule.
      if (reading && differed) changes.push(...rules.map((after) => ({ after })));
      await this.endLeases(changes, rules);
      if (changes.length > 0) await clearStale(changes, rules, intoTunnels(await tunnelsOn(this.host)));
      this.fault = undefined;
    } catch (error) {
      this.changes.unshift(...changes);
      this.fault = waiting('Failed', messageOf(error));
      throw error;
    }
  }

  /** A source that a rule no longer admits gives its address back. */
  private async endLeases(changes: Change[], rules: Rule[]): Promise<void> {
    const edited = changes.flatMap(({ before, after }) =>
      before?.mode === 'leased' &&
      after?.mode === 'leased' &&
      rules.includes(after) &&
      !isDeepStrictEqual(before.filters, after.filters)
        ? after
        : [],
    );
    for (const rule of edited) {
      const sets = rule.pool.map((one) => leaseOf(rule.id, one));
      await this.table.evict(sets, (source) => !admitsSource(rule, parseSpan(source)?.first ?? 0n));
    }
  }

  private judge({ id, outside, mode, pool }: Rule): Result<NatReport> {
    const here = `node ${this.host.nodeName}`;
    const boundAddresses =
      mode === 'leased' ? pool.filter((one) => this.table.tallies.get(leaseOf(id, one))).length : undefined;
    const outcome = !existsSync(`/sys/class/net/${outside}`)
      ? waiting('InterfaceNotFound', `There is no interface ${outside} on ${here}. Check outsideInterface.`)
      : boundAddresses === pool.length && this.table.tallies.get(counterOf(id, 'exhausted'))
        ? degraded(
            'PoolExhausted',
            `Every address of the pool is taken on ${here}, and other sources are dropped. Add addresses, or permit overloading.`,
          )
        : done(`It is in the table on ${here}.`);
    return { outcome, report: { boundAddresses } };
  }
}
