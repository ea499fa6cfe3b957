import { type Outcome, stalled } from '../../cim/outcome.ts';
import { secondsOf } from '../../cim/units.ts';
import { sha256 } from '../../host/digest.ts';
import { timestamp } from '../../kube/objects.ts';
import { fill, runId } from '../job-template.ts';
import type { Program } from './compile.ts';
import { valueAt } from './cql/shape.ts';
import { type Action, MOST_EFFECTS, type PolicyRule, type RuleStatus } from './schema.ts';

/** An action with its placeholders filled. Its serial makes names, so that doing it again changes nothing. */
export type Effect = Omit<Action, 'forEach'> & { serial: string };

const MOST_BYTES = 256 * 1024;

/** When the rule may fire again, in milliseconds. */
export function cooledAt({ spec, status }: PolicyRule): number {
  // The stored time was rounded down to its second.
  return status?.lastFiredTime ? Date.parse(status.lastFiredTime) + 1000 * (secondsOf(spec.coolDown) + 1) : 0;
}

/** Where the rule stands once it is known whether it holds. It fires if `firings` goes up. */
export function transition(
  rule: PolicyRule,
  holds: boolean,
  now: Date,
): Pick<RuleStatus, 'ruleState' | 'firings' | 'lastFiredTime'> {
  const { ruleState, firings = 0, lastFiredTime } = rule.status ?? {};
  if (!holds) return { ruleState: 'Armed', firings, lastFiredTime };
  if (ruleState === 'Fired') return { ruleState, firings, lastFiredTime };
  if (now.getTime() < cooledAt(rule)) return { ruleState: 'CoolingDown', firings, lastFiredTime };
  return { ruleState: 'Fired', firings: firings + 1, lastFiredTime: timestamp(now) };
}

/** All that one firing does, or why that is too much. */
export function effectsOf(
  { metadata, spec }: PolicyRule,
  { properties }: Program,
  results: Map<string, unknown[]>,
  firedAt: string,
): Effect[] | Outcome {
  const run = runId(new Date(firedAt));
  const rowsOf = ({ forEach }: Action): unknown[] =>
    forEach === undefined ? [undefined] : (results.get(forEach) ?? []);
  const tooMuch = stalled(
    'CostLimitExceeded',
    `The rule holds, and its actions come to over ${MOST_EFFECTS} or to over 256 KiB, so none is done. Narrow the result of forEach.`,
  );
  if (spec.actions.flatMap(rowsOf).length > MOST_EFFECTS) return tooMuch;
  let room = MOST_BYTES;
  const twins = new Map<string, number>();
  const effects = spec.actions.flatMap((action, i) =>
    rowsOf(action).map((row) => {
      const { forEach: _, ...bare } = action;
      const valueOf = (name: string): string => {
        const path = properties[i]?.get(name);
        const value = path
          ? `${(valueAt(row, path) as string | undefined) ?? ''}`
          : name === 'run'
            ? run
            : metadata.name;
        return (room -= value.length) < 0 ? '' : value;
      };
      room -= JSON.stringify(bare).length;
      const effect = fill(bare, valueOf);
      // By what it does and not by its place, which an edit or another row would shift.
      const text = JSON.stringify(effect);
      twins.set(text, (twins.get(text) ?? 0) + 1);
      return { ...effect, serial: `${run}-${sha256(`${twins.get(text)} ${text}`, 10)}` };
    }),
  );
  return room < 0 ? tooMuch : effects;
}
