import { createContext, Script } from 'node:vm';
import { fieldName } from '../../cim/fault.ts';
import type { Kind } from '../../cim/kind.ts';
import { type Outcome, stalled } from '../../cim/outcome.ts';
import { codeOf } from '../../host/atomic-file.ts';
import type { Clause } from './compile.ts';
import { ConstraintError } from './constraint.ts';
import { select } from './cql/select.ts';

const MOST_STEPS = 1_000_000;
const CEL_MS = 250;

export interface Evaluation {
  holds: boolean;
  results: Map<string, unknown[]>;
}

class TooCostly extends Error {}

let room: { work?: () => boolean } | undefined;
const CALL = new Script('work()');

/** Only V8 can stop a regular expression that backtracks. The context is no sandbox: it runs our own function. */
function within(ms: number, work: () => boolean): boolean {
  room ??= createContext({});
  room.work = work;
  try {
    return CALL.runInContext(room, { timeout: Math.max(1, Math.ceil(ms)) }) as boolean;
  } catch (error) {
    throw codeOf(error) === 'ERR_SCRIPT_EXECUTION_TIMEOUT'
      ? new TooCostly(`the rule's CEL takes over ${CEL_MS} ms`)
      : error;
  } finally {
    room.work = undefined;
  }
}

/** It stops at the first condition that does not hold, so what the later ones query is not even watched. */
export function evaluate(clauses: Clause[], resourcesOf: (kind: Kind) => unknown[]): Evaluation | Outcome {
  const results = new Map<string, unknown[]>();
  const left = { steps: MOST_STEPS, ms: CEL_MS };
  const spend = (steps: number): void => {
    if ((left.steps -= steps) < 0) throw new TooCostly(`the rule's queries take over ${MOST_STEPS} steps`);
  };
  const holds = (clause: Clause): boolean => {
    if ('constraint' in clause) {
      const started = performance.now();
      const verdict = within(left.ms, () => clause.constraint(results));
      left.ms -= performance.now() - started;
      return verdict;
    }
    const rows = select(
      clause.query,
      clause.kinds?.flatMap(resourcesOf) ?? results.get(clause.query.from) ?? [],
      spend,
    );
    if (clause.name) results.set(clause.name, rows);
    return rows.length > 0;
  };
  for (const clause of clauses) {
    try {
      if (!holds(clause)) return { holds: false, results };
    } catch (error) {
      const where = fieldName(clause.path);
      if (error instanceof TooCostly)
        return stalled(
          'CostLimitExceeded',
          `${where}: ${error.message}. Simplify it, or narrow the rows in an earlier condition.`,
        );
      if (error instanceof ConstraintError)
        return stalled('InvalidParameter', `${where}: ${error.message}. Guard a field that may be absent with has().`);
      throw error;
    }
  }
  return { holds: true, results };
}
