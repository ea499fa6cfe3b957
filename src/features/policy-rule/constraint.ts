import { Environment } from '@marcbachmann/cel-js';
import { forCel } from '../../cim/cel.ts';

const LOOPS = ['all', 'exists', 'exists_one', 'filter'];
/** None of these lets a value grow step by step, as `map`, `join` and `bind` would, until it fills the memory. */
const FUNCTIONS = [
  ...['size', 'has', ...LOOPS],
  ...['contains', 'startsWith', 'endsWith', 'matches', 'lowerAscii', 'upperAscii'],
  ...['int', 'double', 'string', 'bool', 'duration', 'timestamp'],
];

export type Constraint = (results: Map<string, unknown[]>) => boolean;

export class ConstraintError extends Error {}

interface Node {
  op: string;
  args: unknown;
  start?: number;
}

function* nodesIn(value: unknown): Generator<Node> {
  if (Array.isArray(value)) for (const one of value) yield* nodesIn(one);
  else if (typeof value === 'object' && value && 'op' in value) {
    yield value as Node;
    yield* nodesIn((value as Node).args);
  }
}

function explained(error: unknown): ConstraintError {
  const { summary, message, range } = error as Error & { summary?: string; range?: { start: number } };
  return new ConstraintError(`${range ? `character ${range.start + 1}: ` : ''}${summary ?? message}`);
}

function attempt<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw explained(error);
  }
}

/** @param names Of the results that it may use. */
export function compileConstraint(source: string, names: string[]): Constraint {
  const cel = new Environment({ limits: { maxAstNodes: 200, maxDepth: 32 } });
  const program = attempt(() => {
    for (const name of names) cel.registerVariable(name, 'list');
    return cel.parse(source);
  });
  const nodes = [...nodesIn(program.ast)];
  for (const { op, args, start = 0 } of nodes) {
    const name = op === 'call' || op === 'rcall' ? (args as string[])[0] : undefined;
    if (name !== undefined && !FUNCTIONS.includes(name))
      throw new ConstraintError(
        `character ${start + 1}: ${name} is not supported; use one of: ${FUNCTIONS.join(', ')}`,
      );
  }
  // A loop's variable would be such a step.
  const looped = nodes.flatMap(({ op, args }) =>
    op === 'rcall' && LOOPS.includes((args as string[])[0] ?? '') ? [...nodesIn((args as unknown[])[1])] : [],
  );
  const sum = looped.find(({ op }) => op === '+');
  if (sum)
    throw new ConstraintError(
      `character ${(sum.start ?? 0) + 1}: + is not supported in what a loop goes through; use a loop for each list`,
    );
  const { valid, type, error } = program.check();
  if (!valid) throw explained(error);
  if (type !== 'bool' && type !== 'dyn') throw new ConstraintError(`must give true or false, and gives ${type}`);
  const used = names.filter((name) => nodes.some(({ op, args }) => op === 'id' && args === name));
  return (results) => {
    const value: unknown = attempt((): unknown =>
      program(Object.fromEntries(used.map((name) => [name, forCel(results.get(name))]))),
    );
    if (typeof value !== 'boolean') throw new ConstraintError('must give true or false');
    return value;
  };
}
