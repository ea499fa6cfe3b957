import type { Path } from '../../../cim/fault.ts';
import { suggest } from '../../../cim/spelling.ts';
import { type Pattern, patternOf } from './like.ts';
import { type Property, propertyNamed, sameWord, type Shape, stepInto, typesOf } from './shape.ts';
import { QueryError, type Template, type Token, tokensOf } from './tokens.ts';

export type Scalar = string | number | boolean;
export type Operand = { path: Path } | { value: Scalar };
const COMPARISONS = ['=', '<>', '<', '<=', '>', '>='] as const;
export type Comparison = (typeof COMPARISONS)[number];

export type Test =
  | { is: 'AND' | 'OR'; tests: Test[] }
  | { is: 'NOT'; test: Test }
  | { is: 'NULL'; operand: Operand }
  | { is: 'LIKE'; operand: Operand; pattern: Pattern }
  | { is: Comparison; left: Operand; right: Operand };

export interface Query {
  /** As `classes` spells it. */
  from: string;
  /** Absent for `*`. */
  columns?: { name: string; path: Path }[];
  where?: Test;
  /** Of the rows that it gives. */
  shape: Shape;
}

/** A property as it is written. */
type Steps = { step: string | number; at: number }[];
type Typed = Operand & { shape: Shape; at: number };

const MOST_DEPTH = 32;
const KEYWORDS = ['SELECT', 'FROM', 'WHERE', 'AS', 'AND', 'OR', 'NOT', 'LIKE', 'IS', 'NULL', 'TRUE', 'FALSE'];
const UNSUPPORTED = [
  'DISTINCT',
  'FIRST',
  'ORDER',
  'GROUP',
  'HAVING',
  'JOIN',
  'UNION',
  'ISA',
  'ANY',
  'EVERY',
  'SATISFIES',
  'IN',
  'BETWEEN',
];

export const isReserved = (word: string): boolean => [...KEYWORDS, ...UNSUPPORTED].includes(word.toUpperCase());

/** A recursive descent, which also holds every name and comparison to the schemas. */
class Parser {
  private readonly tokens: Generator<Token, never>;
  private token: Token;
  private shape: Shape = [];
  private qualifiers: string[] = [];

  constructor(
    private readonly text: string,
    template?: Template,
  ) {
    this.tokens = tokensOf(text, template);
    this.token = this.tokens.next().value;
  }

  query(classes: Map<string, Shape>): Query {
    this.expect('SELECT');
    const written = this.accept('*')
      ? undefined
      : this.several(',', () => ({ steps: this.steps(), as: this.accept('AS') ? this.name('a name') : undefined }));
    this.expect('FROM');
    const given = this.name('a kind, or the name of a result');
    const from = [...classes.keys()].find((one) => sameWord(one, given.text));
    if (!from) this.fail(`${given.text} cannot be queried here; ${suggest(given.text, [...classes.keys()])}`, given.at);
    const aliased = this.accept('AS') || (this.token.type === 'word' && !isReserved(this.token.text));
    this.qualifiers = [aliased ? this.name('an alias').text : from];
    this.shape = classes.get(from) ?? [];
    if (this.sees(',')) this.fail('a join is not supported: name this result, and query it in a later condition');
    const selected = written ? this.columns(written) : { shape: this.shape };
    const where = this.accept('WHERE') ? this.disjunction(0) : undefined;
    if (this.token.type !== 'end') this.unexpected(where ? 'AND, OR or the end' : 'WHERE or the end');
    return { from, ...selected, where };
  }

  /** A text that is one property and no more. */
  property(shape: Shape): Property {
    this.shape = shape;
    const property = this.resolve(this.steps());
    return this.token.type === 'end' ? property : this.unexpected('the end');
  }

  private columns(written: { steps: Steps; as?: Token }[]): Pick<Query, 'columns' | 'shape'> {
    const [columns, shape]: [NonNullable<Query['columns']>, Shape] = [[], []];
    for (const { steps, as } of written) {
      const property = this.resolve(steps);
      const name = as?.text ?? `${property.path.findLast((step) => typeof step === 'string')}`;
      if (columns.some((other) => sameWord(other.name, name)))
        this.fail(`two columns are named ${name}: rename one with AS`, as?.at ?? steps[0]?.at);
      columns.push({ name, path: property.path });
      shape.push(...property.shape.map((schema) => ({ type: 'object', properties: { [name]: schema } })));
    }
    return { columns, shape };
  }

  private disjunction(depth: number): Test {
    const conjunction = (): Test => ({ is: 'AND', tests: this.several('AND', () => this.negation(depth)) });
    return { is: 'OR', tests: this.several('OR', conjunction) };
  }

  private negation(depth: number): Test {
    if (depth > MOST_DEPTH) this.fail(`this is nested over ${MOST_DEPTH} deep: simplify it`);
    if (this.accept('NOT')) return { is: 'NOT', test: this.negation(depth + 1) };
    if (!this.accept('(')) return this.predicate();
    const test = this.disjunction(depth + 1);
    this.expect(')');
    return test;
  }

  private predicate(): Test {
    const operand = this.operand();
    const isNull = this.accept('IS');
    const negated = this.accept('NOT');
    if (isNull || negated || this.sees('LIKE')) {
      this.expect(isNull ? 'NULL' : 'LIKE');
      const test: Test = isNull ? { is: 'NULL', operand } : this.like(operand);
      return negated ? { is: 'NOT', test } : test;
    }
    const { at } = this.token;
    const is = COMPARISONS.find((sign) => this.accept(sign));
    if (is) return this.comparison(is, operand, this.operand(), at);
    if (!typesOf(operand.shape).includes('boolean')) this.unexpected('a comparison, LIKE or IS');
    return { is: '=', left: operand, right: { value: true } };
  }

  private like(operand: Typed): Test {
    if (!typesOf(operand.shape).includes('string')) this.fail('LIKE needs a string on its left', operand.at);
    if (this.token.type !== 'string') this.unexpected('a pattern in single quotes');
    const { pattern: text = '', at } = this.advance();
    const pattern = patternOf(text);
    return typeof pattern === 'string' ? this.fail(pattern, at) : { is: 'LIKE', operand, pattern };
  }

  private comparison(is: Comparison, left: Typed, right: Typed, at: number): Test {
    const [these, those] = [typesOf(left.shape), typesOf(right.shape)];
    const equality = is === '=' || is === '<>';
    const comparable = ['string', 'number', ...(equality ? ['boolean'] : [])];
    if (!comparable.some((type) => these.includes(type) && those.includes(type)))
      this.fail(`${is} cannot compare ${these.join(' or ')} with ${those.join(' or ')}`, at);
    for (const [{ shape }, other] of equality
      ? ([
          [left, right],
          [right, left],
        ] as const)
      : []) {
      const values = [...new Set(shape.flatMap((one) => one.enum ?? []))];
      if ('value' in other && shape.every((one) => one.enum) && !values.includes(`${other.value}`))
        this.fail(`the property is never '${other.value}'; ${suggest(`${other.value}`, values)}`, other.at);
    }
    return { is, left, right };
  }

  private operand(): Typed {
    const { type, text, at } = this.token;
    if (this.sees('NULL')) this.fail('nothing equals NULL: write IS NULL or IS NOT NULL');
    const truth = this.sees('TRUE') || this.sees('FALSE');
    if (!truth && type !== 'string' && type !== 'number') return { ...this.resolve(this.steps()), at };
    this.advance();
    const value = truth ? sameWord(text, 'TRUE') : type === 'number' ? Number(text) : text;
    return { value, shape: [{ type: typeof value }], at };
  }

  private steps(): Steps {
    const first = this.name('a property');
    if (this.sees('(')) this.fail(`the function ${first.text} is not supported: use a CEL condition`, first.at);
    const steps: Steps = [{ step: first.text, at: first.at }];
    while (this.sees('.') || this.sees('[')) {
      const dotted = this.advance().text === '.';
      const { type, text, at } = this.token;
      const index = type === 'number' && /^\d+$/.test(text);
      if (dotted ? type !== 'word' : type !== 'string' && !index)
        this.unexpected(dotted ? 'a property' : 'an index, or a key in single quotes');
      this.advance();
      if (!dotted) this.expect(']');
      steps.push({ step: index ? Number(text) : text, at });
    }
    return steps;
  }

  private resolve(written: Steps): Property {
    const qualified = written.length > 1 && this.qualifiers.some((one) => sameWord(one, `${written[0]?.step}`));
    let property: Property = { path: [], shape: this.shape };
    for (const [i, { step, at }] of written.slice(Number(qualified)).entries()) {
      const found: Property | string = i === 0 ? propertyNamed(this.shape, `${step}`) : stepInto(property, step);
      property = typeof found === 'string' ? this.fail(found, at) : found;
    }
    return property;
  }

  private several<T>(separator: string, one: () => T): T[] {
    const all = [one()];
    while (this.accept(separator)) all.push(one());
    return all;
  }

  private name(wanted: string): Token {
    return this.token.type === 'word' && !isReserved(this.token.text) ? this.advance() : this.unexpected(wanted);
  }

  private sees(text: string): boolean {
    return this.token.type !== 'string' && sameWord(this.token.text, text);
  }

  private accept(text: string): boolean {
    const seen = this.sees(text);
    if (seen) this.advance();
    return seen;
  }

  private expect(text: string): void {
    if (!this.accept(text)) this.unexpected(text);
  }

  private advance(): Token {
    const { token } = this;
    this.token = this.tokens.next().value;
    return token;
  }

  private unexpected(wanted: string): never {
    const { type, text } = this.token;
    if (type === 'word' && UNSUPPORTED.includes(text.toUpperCase())) this.fail(`${text} is not supported`);
    this.fail(`expected ${wanted}, and found ${type === 'end' ? 'the end' : JSON.stringify(text.slice(0, 40))}`);
  }

  private fail(message: string, at = this.token.at): never {
    throw new QueryError(this.text, at, message);
  }
}

/** @param classes What FROM may name. */
export function parseQuery(text: string, classes: Map<string, Shape>, template?: Template): Query {
  return new Parser(text, template).query(classes);
}

export function parseProperty(text: string, shape: Shape): Property {
  return new Parser(text).property(shape);
}
