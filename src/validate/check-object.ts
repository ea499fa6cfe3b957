import type { ErrorObject, ValidateFunction } from 'ajv';
import type { Fault } from '../cim/fault.ts';
import type { Schema } from '../cim/fields.ts';
import type { Kind } from '../cim/kind.ts';
import { compile } from '../cim/validator.ts';
import { objectSchema } from '../install/crd.ts';
import { examine } from './examine.ts';
import { labelFaults, METADATA } from './metadata.ts';
import { brokenRules } from './rules.ts';
import { nearest, suggest } from '../cim/spelling.ts';

const checkers = new Map<Kind, { schema: Schema; validate: ValidateFunction }>();

/** The API server drops the status of what is applied, so any will do. */
function checkerFor(kind: Kind): { schema: Schema; validate: ValidateFunction } {
  let checker = checkers.get(kind);
  if (!checker) {
    const stored = objectSchema(kind);
    const properties = { ...stored.properties, metadata: METADATA, status: {} };
    const schema = { ...stored, properties, required: ['metadata', 'spec'] };
    checkers.set(kind, (checker = { schema, validate: compile(schema) }));
  }
  return checker;
}

/** To the API server, a member that is null was left out. */
function withoutNulls(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutNulls);
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).flatMap(([name, member]) => (member === null ? [] : [[name, withoutNulls(member)]])),
  );
}

const TYPES: Record<string, string> = {
  string: 'a string',
  integer: 'a whole number',
  boolean: 'true or false',
  'integer,string': 'a quantity, such as 50Mi',
  array: 'a list',
  object: 'a mapping',
};

function wrongType(wanted: string, found: unknown): string {
  const scalar = typeof found === 'number' || typeof found === 'boolean';
  if (wanted === 'string' && scalar) return 'must be a string: put it in quotes';
  if (wanted === 'array' && typeof found !== 'object') return 'must be a list: put it in [brackets]';
  return `must be ${TYPES[wanted]}${typeof found === 'string' && wanted !== 'object' ? ', without quotes' : ''}`;
}

function faultOf({
  keyword,
  instancePath,
  params,
  data,
  parentSchema,
  message = 'is wrong',
}: ErrorObject): Fault | undefined {
  const path = instancePath
    .split('/')
    .slice(1)
    .map((step) => (/^\d+$/.test(step) ? Number(step) : step));
  const { properties = {}, enum: values = [] } = parentSchema as Schema;
  const { additionalProperty = '', missingProperty = '', type = '' } = params as Record<string, string | undefined>;
  switch (keyword) {
    case 'additionalProperties':
      return {
        path: [...path, additionalProperty],
        message: `unknown field; ${suggest(additionalProperty, Object.keys(properties))}`,
      };
    case 'required': {
      const misspelt = Object.keys(data as object).some(
        (name) => nearest(name, Object.keys(properties)) === missingProperty,
      );
      return misspelt ? undefined : { path: [...path, missingProperty], message: 'is required' };
    }
    case 'enum':
      return typeof data === 'string'
        ? { path, message: `${JSON.stringify(data.slice(0, 100))} is not allowed; ${suggest(data, values)}` }
        : undefined;
    case 'type':
      return { path, message: wrongType(type, data) };
    default:
      return { path, message: message.replace('NOT', 'not') };
  }
}

/** What the API server would refuse in a new object of this kind, and then what the controller would. */
export function checkObject(kind: Kind, given: object, kinds: Kind[]): Fault[] {
  const { schema, validate } = checkerFor(kind);
  const object = withoutNulls(given) as { metadata?: Record<string, unknown> };
  const faults = validate(object) ? [] : (validate.errors ?? []).flatMap((error) => faultOf(error) ?? []);
  const refused = [...faults, ...labelFaults(object.metadata), ...brokenRules(schema, object, [], faults)];
  if (refused.length > 0) return refused;
  const { faults: found, specimens } = examine(kind, object, kinds);
  const inJobs = specimens.flatMap(({ path, kind: job, spec }) =>
    checkObject(job, { metadata: { name: 'job' }, spec }, kinds).map((fault) => ({
      ...fault,
      path: [...path, ...fault.path],
    })),
  );
  return [...found, ...inJobs];
}
