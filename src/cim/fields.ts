import * as Type from 'typebox';
import type { Static, TSchema } from 'typebox';

/** A CEL rule, which the API server and `cim-operator validate` both run. */
export interface Rule {
  rule: string;
  message: string;
  /** The field to blame, from the object that carries the rule: `.spec.pool`. */
  fieldPath?: string;
}

/** The part of JSON Schema that our builders emit, and that a CRD accepts. */
export interface Schema {
  type?: string;
  description?: string;
  properties?: Record<string, Schema>;
  required?: string[];
  items?: Schema;
  additionalProperties?: Schema | false;
  maxProperties?: number;
  /** In orders only: a CRD takes none. */
  anyOf?: Schema[];
  enum?: string[];
  default?: unknown;
  pattern?: string;
  format?: string;
  minimum?: number;
  maximum?: number;
  minLength?: number;
  maxLength?: number;
  minItems?: number;
  maxItems?: number;
  'x-kubernetes-validations'?: Rule[];
  'x-kubernetes-int-or-string'?: boolean;
  'x-kubernetes-preserve-unknown-fields'?: boolean;
  'x-kubernetes-list-type'?: string;
  'x-kubernetes-list-map-keys'?: string[];
}

export const optional = Type.Optional;

export function rules(...list: Rule[]): Pick<Schema, 'x-kubernetes-validations'> {
  return list.length > 0 ? { 'x-kubernetes-validations': list } : {};
}

/** A rule that a string matches `pattern`. Unlike OpenAPI's `pattern`, it tells the user what is wanted. */
export function matching(pattern: string, message: string): Rule {
  return { rule: `self.matches(r'${pattern}')`, message };
}

export const immutable: Rule = { rule: 'self == oldSelf', message: 'cannot be changed: create a new resource instead' };

/** The same for a member that may be absent, as a rule of the object that has it. */
export function fixed(member: string, message: string): Rule {
  const rule = `has(self.${member}) ? has(oldSelf.${member}) && self.${member} == oldSelf.${member} : !has(oldSelf.${member})`;
  return { rule, message, fieldPath: `.${member}` };
}

/** A rule of the object that has `member`, which may be set only if `condition` holds. One with a default needs `unset`. */
export function onlyIf(member: string, condition: string, message: string, unset = `!has(self.${member})`): Rule {
  return { rule: `${unset} || ${condition}`, message, fieldPath: `.${member}` };
}

export function text(description: string, maxLength: number, more: Schema = {}): Type.TString {
  return Type.String({ description, maxLength, ...more });
}

export function integer(description: string, minimum: number, maximum: number, more: Schema = {}): Type.TInteger {
  return Type.Integer({ description, minimum, maximum, format: 'int64', ...more });
}

export function count(description: string): Type.TInteger {
  return Type.Integer({ description, minimum: 0, format: 'int64' });
}

export function flag(description: string, more: Schema = {}): Type.TBoolean {
  return Type.Boolean({ description, ...more });
}

export function time(description: string): Type.TString {
  return text(description, 64, { format: 'date-time' });
}

export function choice<const V extends string>(
  description: string,
  values: readonly V[],
  more: Schema & { default?: NoInfer<V> } = {},
): Type.TUnsafe<V> {
  return Type.Unsafe<V>({ type: 'string', description, enum: values, ...more });
}

export function list<T extends TSchema>(
  description: string,
  items: T,
  maxItems: number,
  more: Schema = {},
): Type.TArray<T> {
  return Type.Array(items, { description, maxItems, ...more });
}

/** A member with a `default` is not `optional`: users may leave it out, but our code always sees it. */
export function record<P extends Type.TProperties>(
  description: string,
  members: P,
  ...checks: Rule[]
): Type.TObject<P> {
  return Type.Object(members, { description, ...rules(...checks) });
}

/** Strings by any name. */
export function dictionary(
  description: string,
  values: Type.TString,
  most: number,
): Type.TUnsafe<Record<string, string>> {
  return Type.Unsafe({ type: 'object', description, additionalProperties: values, maxProperties: most });
}

export const operationId = (noun: string): Type.TString =>
  text(
    `Any name that this ${noun} has not had an operation by.`,
    63,
    rules(matching('^[A-Za-z0-9][-A-Za-z0-9_.:]*$', 'must be letters, digits, "-", "_", "." and ":"')),
  );

export const anotherId: Rule = {
  rule: 'self.id != oldSelf.id || self == oldSelf',
  message: 'another operation needs another id',
};

/** An object whose shape another schema states. */
export function opaque(description: string): Type.TUnsafe<unknown> {
  return Type.Unsafe<unknown>({ type: 'object', description, 'x-kubernetes-preserve-unknown-fields': true });
}

export function duration(description: string, more: Schema = {}): Type.TString {
  const shaped = matching(
    '^([0-9]{1,5}h)?([0-9]{1,5}m)?([0-9]{1,7}s)?$',
    'must be a duration, such as 90s, 45m or 1h30m',
  );
  return text(description, 20, { ...rules(shaped, matching('[1-9]', 'must be longer than nothing')), ...more });
}

/** Of bytes. */
export function quantity(description: string): Type.TUnsafe<string | number> {
  const checks = rules({
    rule: "string(self).matches(r'^[0-9]+([.][0-9]+)?([KMGTPE]i|[kMGTPE])?$') && string(self).matches('[1-9]')",
    message: 'must be a quantity above 0, such as 500Ki, 50Mi or 1G',
  });
  return Type.Unsafe({ description, 'x-kubernetes-int-or-string': true, maxLength: 32, ...checks });
}

/** The same, with a poorer message. Kubernetes before 1.34 overrates the cost of that rule, and refuses it in a list. */
export function quantityInList(description: string): Type.TUnsafe<string | number> {
  const pattern = '^(0*[1-9][0-9]*([.][0-9]+)?|0+[.]0*[1-9][0-9]*)([KMGTPE]i|[kMGTPE])?$';
  return Type.Unsafe({ description, 'x-kubernetes-int-or-string': true, maxLength: 32, minimum: 1, pattern });
}

const LABEL = '[a-z0-9]([-a-z0-9]*[a-z0-9])?';

export function objectName(description: string, ...checks: Rule[]): Type.TString {
  const named = matching(
    `^${LABEL}([.]${LABEL})*$`,
    'must be a Kubernetes name: lower-case letters, digits, "-" and "."',
  );
  return text(description, 253, rules(named, ...checks));
}

/** A key of a Secret or a ConfigMap. */
export function dataKey(usual: string): Type.TString {
  return text('Its key.', 253, {
    default: usual,
    ...rules(matching('^[-._a-zA-Z0-9]+$', 'must be letters, digits, "-", "_" and "."')),
  });
}

/** Whether it stays inside its pool is for the node to say, since that depends on symbolic links. */
export function relativePath(description: string, more: Schema = {}): Type.TString {
  return text(description, 1024, {
    ...rules(
      {
        rule: "!self.startsWith('/')",
        message: 'must be relative to the pool: drop the pool\'s path and the leading "/"',
      },
      matching('^[^\\x00]*$', 'must not hold a NUL character'),
    ),
    ...more,
  });
}

export type { Static, TSchema };
