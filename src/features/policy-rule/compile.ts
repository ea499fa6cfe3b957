import type { Fault, Path } from '../../cim/fault.ts';
import type { Schema } from '../../cim/fields.ts';
import type { Kind } from '../../cim/kind.ts';
import { suggest } from '../../cim/spelling.ts';
import { pathOf } from '../../kube/objects.ts';
import { type Examination, excessIn, fill, jobKind, runId, type Specimen } from '../job-template.ts';
import { compileConstraint, type Constraint, ConstraintError } from './constraint.ts';
import { isReserved, parseProperty, parseQuery, type Query } from './cql/parser.ts';
import { type Property, sameWord, type Shape, shapeOf, typesOf } from './cql/shape.ts';
import { QueryError, type Template } from './cql/tokens.ts';
import { type Action, type Condition, PolicyRule } from './schema.ts';

export type Clause = { path: Path } & ({ query: Query; kinds?: Kind[]; name?: string } | { constraint: Constraint });

/** A rule that is ready to be evaluated, if it has no faults. */
export interface Program extends Examination {
  /** The trigger first. */
  clauses: Clause[];
  /** For each action, where in a row each of its `$(row.…)` is. */
  properties: Map<string, Path>[];
}

const MOST_FAULTS = 8;

/** A kind goes by its own name, and with its fellows by that of its CIM class. */
function classesOf(all: Kind[]): Map<string, Kind[]> {
  const kinds = all.filter(({ scope }) => scope === 'Namespaced');
  return new Map([
    ...kinds.map((kind): [string, Kind[]] => [kind.kind, [kind]]),
    ...kinds.map(({ cimClass }): [string, Kind[]] => [cimClass, kinds.filter((one) => one.cimClass === cimClass)]),
    ['CIM_ConcreteJob', kinds.filter(({ job }) => job)],
  ]);
}

function templateFor(
  { metadata }: PolicyRule,
  { queryLanguage, queryResultName = '' }: Condition,
): Template | undefined {
  if (queryLanguage !== 'CQLT') return undefined;
  const { name: policyrulename, namespace: systemname = '' } = metadata;
  return new Map(
    Object.entries({
      self: pathOf(PolicyRule, metadata),
      policyrulename,
      systemname,
      queryresultname: queryResultName,
    }),
  );
}

function standIn({ shape }: Property): string {
  return shape[0]?.enum?.[0] ?? (typesOf(shape).includes('string') ? 'x' : '1');
}

class Compiler {
  readonly faults: Fault[] = [];
  readonly specimens: Specimen[] = [];
  private readonly results = new Map<string, Shape>();
  private readonly classes: Map<string, Kind[]>;

  constructor(
    private readonly rule: PolicyRule,
    private readonly kinds: Kind[],
  ) {
    this.classes = classesOf(kinds);
  }

  clause(condition: Condition, at: Path): Clause | undefined {
    const { query: text, constraint = '', queryResultName: name } = condition;
    const path = [...at, text === undefined ? 'constraint' : 'query'];
    if (text === undefined)
      return this.trying(path, () => ({ path, constraint: compileConstraint(constraint, [...this.results.keys()]) }));
    const shapes = new Map([
      ...[...this.classes].map(([one, kinds]) => [one, shapeOf(kinds)] as const),
      ...this.results,
    ]);
    if (name && (isReserved(name) || [...shapes.keys()].some((one) => sameWord(one, name))))
      this.faults.push({
        path: [...at, 'queryResultName'],
        message: 'is a keyword, a kind or an earlier result: choose another name',
      });
    const query = this.trying(path, () => parseQuery(text, shapes, templateFor(this.rule, condition)));
    if (query && name) this.results.set(name, query.shape);
    return query && { path, query, name, kinds: this.classes.get(query.from) };
  }

  action({ forEach, ...action }: Action, at: Path): Map<string, Path> {
    const shape = forEach === undefined ? undefined : this.results.get(forEach);
    if (forEach !== undefined && !shape)
      this.faults.push({
        path: [...at, 'forEach'],
        message: `is not the queryResultName of a condition; ${suggest(forEach, [...this.results.keys()])}`,
      });
    const properties = new Map<string, Path>();
    const sample = fill(action, (name, path) => {
      if (name === 'rule' || name === 'run') return name === 'run' ? runId(new Date()) : 'x';
      const property = this.placeholder(name, shape, [...at, ...path]);
      if (property) properties.set(name, property.path);
      return property ? standIn(property) : 'x';
    });
    if (sample.createJob)
      this.specimens.push({
        path: [...at, 'createJob'],
        kind: jobKind(sample.createJob.kind),
        spec: sample.createJob.spec,
      });
    if (action.requestOperation) this.operation(action.requestOperation, [...at, 'requestOperation', 'type']);
    return properties;
  }

  private placeholder(name: string, shape: Shape | undefined, path: Path): Property | undefined {
    const refuse = (message: string): undefined => void this.faults.push({ path, message: `$(${name}) ${message}` });
    if (this.faults.length >= MOST_FAULTS) return undefined;
    if (!name.startsWith('row.')) return refuse('is not known: use $(rule), $(run) or $(row.PROPERTY)');
    if (!shape) return refuse('needs forEach');
    const property = this.trying(path, () => parseProperty(name.slice('row.'.length), shape));
    const compound = property && typesOf(property.shape).some((type) => type === 'object' || type === 'array');
    return compound ? refuse('is not a single value: name a part of it') : property;
  }

  private operation({ kind, type }: NonNullable<Action['requestOperation']>, path: Path): void {
    const spec = this.kinds.find((one) => one.kind === kind)?.spec as Schema | undefined;
    const types = spec?.properties?.operation?.properties?.type?.enum?.filter((one) => one !== 'Restore') ?? [];
    if (!types.includes(type))
      this.faults.push({ path, message: `a rule cannot ask this of a ${kind}; ${suggest(type, types)}` });
  }

  private trying<T>(path: Path, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof QueryError || error instanceof ConstraintError)) throw error;
      return void this.faults.push({ path, message: error.message });
    }
  }
}

/** What follows a faulty condition is not looked at, since it may lean on that. */
export function compile(rule: PolicyRule, kinds: Kind[]): Program {
  const compiler = new Compiler(rule, kinds);
  const { faults, specimens } = compiler;
  const { conditions, actions } = rule.spec;
  faults.push(...excessIn(actions, ['spec', 'actions']));
  const ordered = [...conditions.entries()].sort(([, a], [, b]) => Number(!!b.trigger) - Number(!!a.trigger));
  const clauses = ordered.flatMap(
    ([i, one]) => (faults.length === 0 && compiler.clause(one, ['spec', 'conditions', i])) || [],
  );
  const properties = faults.length > 0 ? [] : actions.map((one, i) => compiler.action(one, ['spec', 'actions', i]));
  return { clauses, properties, faults, specimens };
}
