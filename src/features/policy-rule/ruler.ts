import { describeFault } from '../../cim/fault.ts';
import type { Kind } from '../../cim/kind.ts';
import { done, isOutcome, type Outcome, stalled, working } from '../../cim/outcome.ts';
import { hindranceOf, RETRY_MS } from '../../controller/deputation.ts';
import type { Errand } from '../../controller/planner.ts';
import { byName, keyOf, timestamp } from '../../kube/objects.ts';
import { compile, type Program } from './compile.ts';
import { perform } from './effects.ts';
import { evaluate, type Evaluation } from './evaluate.ts';
import { cooledAt, type Effect, effectsOf, transition } from './firing.ts';
import type { PolicyRule, RuleStatus } from './schema.ts';

/** One namespace's rules get a tenth of the controller's time, and may run a second's worth ahead. */
const SHARE = 10;
const AHEAD_MS = 1000;
const AFTER_OVERRUN_MS = 60_000;

const NOTHING_PENDING = { pending: undefined, pendingGeneration: undefined };

interface Standing {
  outcome: Outcome;
  status: RuleStatus;
}

function atRest(rule: PolicyRule, { ruleState }: RuleStatus): Outcome {
  if (ruleState === 'CoolingDown')
    return done(`The rule holds, and fires when its cool-down ends at ${timestamp(new Date(cooledAt(rule)))}.`);
  return done(ruleState === 'Fired' ? 'The rule holds, and its actions are done.' : 'The rule does not hold.');
}

/** A rule does not see itself, or each status that it writes could undo the last. */
function evaluated({ metadata }: PolicyRule, { clauses }: Program, errand: Errand): Evaluation | Outcome {
  const found = evaluate(clauses, (kind) =>
    errand.cluster
      .list(kind, metadata.namespace)
      .filter((one) => one.metadata.uid !== metadata.uid)
      .sort(byName),
  );
  // The machine may only have been busy.
  if (isOutcome(found) && found.reason === 'CostLimitExceeded') errand.wakeIn(AFTER_OVERRUN_MS);
  return found;
}

const isRefusal = ({ reason }: Outcome): boolean => reason === 'AccessDenied' || reason === 'InvalidParameter';

/** @param last The status once its pending effects have been tried, and what stopped them. */
function conclude(
  rule: PolicyRule,
  program: Program,
  found: Evaluation,
  last: { status: RuleStatus; obstacle?: Outcome },
): Standing {
  const { status, obstacle } = last;
  const results = [...found.results].map(([name, rows]) => ({ name, rows: rows.length }));
  const next = { ...status, ...transition(rule, found.holds, new Date()), results };
  const edited = status.pending && !obstacle;
  if (found.holds && (edited || next.firings !== (status.firings ?? 0))) {
    const pending = effectsOf(rule, program, found.results, next.lastFiredTime ?? '');
    if (isOutcome(pending)) return { outcome: pending, status: { ...status, results } };
    return {
      outcome: working('The rule has fired.'),
      status: { ...next, pending, pendingGeneration: rule.metadata.generation },
    };
  }
  // What is refused is tried for as long as the rule holds. What is only delayed is done in any case.
  if (obstacle && (found.holds || !isRefusal(obstacle))) return { outcome: obstacle, status: next };
  return { outcome: atRest(rule, next), status: { ...next, ...NOTHING_PENDING } };
}

/** Evaluates every rule, for one term. A firing is stored with its effects, and they are done in a later pass. */
export class Ruler {
  private readonly programs = new Map<string, { of: string; program: Program }>();
  /** By namespace. */
  private readonly paidUntil = new Map<string, number>();

  constructor(private readonly kinds: Kind[]) {}

  forget(key: string): void {
    this.programs.delete(key);
    for (const [namespace, until] of this.paidUntil) if (until < performance.now()) this.paidUntil.delete(namespace);
  }

  async pass(rule: PolicyRule, errand: Errand): Promise<Standing | 'Stale'> {
    const account = errand.account();
    await account.requireUsable();
    const program = this.metered(account.namespace, errand, () => this.programOf(rule));
    if (!program) return 'Stale';
    if (program.faults[0])
      return { outcome: stalled('InvalidParameter', describeFault(program.faults[0])), status: { ...rule.status } };
    const queried = program.clauses.flatMap((clause) => ('kinds' in clause && clause.kinds) || []);
    await account.requireLists(queried);
    const { status, obstacle } = await this.carryOut(rule, errand);
    const found = this.metered(account.namespace, errand, () => evaluated(rule, program, errand));
    if (!found) return 'Stale';
    if (isOutcome(found)) return { outcome: found, status };
    const standing = conclude(rule, program, found, { status, obstacle });
    if (standing.status.ruleState === 'CoolingDown') errand.wakeIn(cooledAt(rule) - Date.now());
    if (standing.status.pending !== status.pending && standing.status.pending)
      await account.requireLists(queried, { afresh: true });
    return standing;
  }

  private programOf(rule: PolicyRule): Program {
    const [key, of] = [keyOf(rule.metadata), `${rule.metadata.uid} ${rule.metadata.generation}`];
    const known = this.programs.get(key);
    const program = known?.of === of ? known.program : compile(rule, this.kinds);
    this.programs.set(key, { of, program });
    return program;
  }

  /** Does the work, unless the namespace has had its share for now. */
  private metered<T>(namespace: string, errand: Errand, work: () => T): T | undefined {
    const started = performance.now();
    const from = Math.max(this.paidUntil.get(namespace) ?? 0, started);
    if (from > started + AHEAD_MS) {
      errand.wakeIn(from - started - AHEAD_MS);
      return undefined;
    }
    const result = work();
    this.paidUntil.set(namespace, from + SHARE * (performance.now() - started));
    return result;
  }

  /** Effects that come from an earlier spec are left, to be worked out anew. */
  private async carryOut(rule: PolicyRule, errand: Errand): Promise<{ status: RuleStatus; obstacle?: Outcome }> {
    const status: RuleStatus = { ...rule.status };
    if (status.pendingGeneration !== rule.metadata.generation) return { status };
    const effects = (status.pending ?? []) as Effect[];
    for (const [i, effect] of effects.entries()) {
      try {
        await perform(rule, effect, errand, this.kinds);
      } catch (error) {
        const obstacle = hindranceOf(error);
        errand.wakeIn(RETRY_MS);
        return { obstacle, status: { ...status, pending: effects.slice(i) } };
      }
    }
    return { status: { ...status, ...NOTHING_PENDING } };
  }
}
