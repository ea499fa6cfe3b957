import { isLike } from './like.ts';
import type { Comparison, Operand, Query, Scalar, Test } from './parser.ts';
import { valueAt } from './shape.ts';

/** Called with the steps that are about to be taken. It throws to stop. */
export type Meter = (steps: number) => void;

/** `undefined` is SQL's unknown. */
type Truth = boolean | undefined;

const COMPARE: Record<Comparison, (a: Scalar, b: Scalar) => boolean> = {
  '=': (a, b) => a === b,
  '<>': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
};

const valueOf = (operand: Operand, row: unknown): unknown =>
  ('value' in operand ? operand.value : valueAt(row, operand.path)) ?? undefined;

function combined(deciding: boolean, tests: Test[], row: unknown, spend: Meter): Truth {
  let unknown = false;
  for (const one of tests) {
    const truth = truthOf(one, row, spend);
    if (truth === deciding) return deciding;
    unknown ||= truth === undefined;
  }
  return unknown ? undefined : !deciding;
}

function truthOf(test: Test, row: unknown, spend: Meter): Truth {
  spend(1);
  switch (test.is) {
    case 'AND':
    case 'OR':
      return combined(test.is === 'OR', test.tests, row, spend);
    case 'NOT': {
      const truth = truthOf(test.test, row, spend);
      return truth === undefined ? undefined : !truth;
    }
    case 'NULL':
      return valueOf(test.operand, row) === undefined;
    case 'LIKE': {
      const text = valueOf(test.operand, row);
      return typeof text === 'string' ? isLike(text, test.pattern, spend) : undefined;
    }
    default: {
      const [left, right] = [valueOf(test.left, row), valueOf(test.right, row)];
      const comparable = typeof left === typeof right && left !== undefined && typeof left !== 'object';
      return comparable ? COMPARE[test.is](left as Scalar, right as Scalar) : undefined;
    }
  }
}

export function select({ where, columns }: Query, rows: unknown[], spend: Meter): unknown[] {
  spend(rows.length);
  const chosen = where ? rows.filter((row) => truthOf(where, row, spend)) : rows;
  if (!columns) return chosen;
  spend(chosen.length * columns.length);
  return chosen.map((row) => Object.fromEntries(columns.map(({ name, path }) => [name, valueAt(row, path) ?? null])));
}
