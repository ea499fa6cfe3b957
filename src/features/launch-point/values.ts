import type { Resource } from '../../cim/kind.ts';
import { type Parameter, VALUE_LENGTH } from './schema.ts';

const FORMS: Record<Parameter['type'], [isOne: (text: string) => boolean, words: string]> = {
  String: [() => true, ''],
  Integer: [(text) => /^-?(0|[1-9]\d*)$/.test(text), 'a whole number'],
  Real: [(text) => /^-?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?$/i.test(text), 'a number'],
  Boolean: [(text) => text === 'true' || text === 'false', 'true or false'],
  DateTime: [
    (text) => /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[-+]\d\d:\d\d)$/.test(text) && !Number.isNaN(Date.parse(text)),
    'a time, such as 2030-01-31T12:00:00Z',
  ],
};

/** CIM's Like. It keeps every place that the text may have reached, so no pattern is slow. */
export function isLike(text: string, pattern: string): boolean {
  const characters = Array.from(text);
  let reached = [true, ...characters.map(() => false)];
  for (const [, quoted, plain, star] of pattern.matchAll(/(?:\\(.)|(.))(\*?)/gsu)) {
    const next = [star === '*' && reached[0] === true];
    characters.forEach((character, i) => {
      const fits = plain === '.' || character === (quoted ?? plain);
      next.push(Boolean(star ? reached[i + 1] || (fits && next[i]) : fits && reached[i]));
    });
    reached = next;
  }
  return reached.at(-1) === true;
}

/** What a value must be, if it is not. */
export function wanted({ type, constraints = {} }: Parameter, value: string): string | undefined {
  const { minimum = -Infinity, maximum = Infinity, oneOf, like } = constraints;
  const [isOne, words] = FORMS[type];
  if (value.length > VALUE_LENGTH) return `at most ${VALUE_LENGTH} characters`;
  if (/\p{Cs}/u.test(value)) return 'well-formed Unicode';
  if (!isOne(value)) return words;
  if (Number(value) < minimum) return `at least ${minimum}`;
  if (Number(value) > maximum) return `at most ${maximum}`;
  if (oneOf && !oneOf.includes(value)) return `one of ${oneOf.join(', ')}`;
  return like !== undefined && !isLike(value, like) ? `like ${like}` : undefined;
}

export const stepsOf = (derivation: string): string[] =>
  [...derivation.matchAll(/\.(\w+)|\[(\d+)\]|\["([^"]+)"\]/g)].map(
    ([, name, index, key]) => name ?? index ?? key ?? '',
  );

/** Nothing, unless the path leads to a string, a number or a flag. */
export function derive(derivation: string, resource: Resource): string | undefined {
  let value: unknown = resource;
  for (const step of stepsOf(derivation))
    value = typeof value === 'object' && value && Object.hasOwn(value, step) ? Reflect.get(value, step) : undefined;
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean' ? `${value}` : undefined;
}
