import { isDeepStrictEqual } from 'node:util';
import type { Schema } from '../cim/fields.ts';

/** A change by which something that worked with a release may stop working. */
export interface Break {
  /** Such as `FileShare.v1alpha1.spec.pool`. */
  at: string;
  what: string;
  /** A new CEL rule or pattern. Only a person can tell whether it refuses anything that was taken before. */
  check?: string;
}

export interface Harmless extends Required<Pick<Break, 'at' | 'check'>> {
  reason: string;
}

export interface Crd {
  spec: {
    group: string;
    scope: string;
    names: { kind: string; shortNames?: string[]; categories?: string[] } & Record<string, unknown>;
    versions: {
      name: string;
      served: boolean;
      subresources?: object;
      selectableFields?: { jsonPath: string }[];
      schema: { openAPIV3Schema: Schema };
    }[];
  };
}

const FLOORS = ['minimum', 'minLength', 'minItems'] as const;
const CEILINGS = ['maximum', 'maxLength', 'maxItems', 'maxProperties'] as const;
const RULES = 'x-kubernetes-validations';
const OPEN = 'x-kubernetes-preserve-unknown-fields';

/** Any other keyword must stay as it is, so one that is new to this file is refused and not overlooked. */
const WEIGHED = new Set<string>([
  ...FLOORS,
  ...CEILINGS,
  ...[RULES, OPEN, 'description', 'properties', 'required', 'items', 'additionalProperties', 'enum', 'pattern'],
]);

const shown = (value: unknown): string => JSON.stringify(value) ?? 'none';
const missing = <T>(from: T[] = [], among: T[] = []): T[] => from.filter((one) => !among.includes(one));

function changed(keys: string[], before: object, now: object): string[] {
  return keys.flatMap((key) => {
    const [was, is] = [before, now].map((one) => (one as Record<string, unknown>)[key]);
    return isDeepStrictEqual(was, is) ? [] : `${key} was ${shown(was)}, and is ${shown(is)}`;
  });
}

function narrowings(before: Schema, now: Schema): string[] {
  const tighter = [
    ...FLOORS.filter((key) => (now[key] ?? -Infinity) > (before[key] ?? (key === 'minimum' ? -Infinity : 0))),
    ...CEILINGS.filter((key) => (now[key] ?? Infinity) < (before[key] ?? Infinity)),
    ...(now.enum && !before.enum ? ['enum'] : []),
    ...(before[OPEN] && !now[OPEN] ? [OPEN] : []),
  ];
  const others = Object.keys({ ...before, ...now }).filter((key) => !WEIGHED.has(key));
  return [
    ...changed([...others, ...tighter], before, now),
    ...(now.enum ? missing(before.enum, now.enum) : []).map((value) => `the value ${value} is gone`),
    ...missing(now.required, before.required).map((name) => `${name} is now required`),
  ];
}

function newChecks(before: Schema, now: Schema): string[] {
  const checksOf = ({ pattern, [RULES]: rules = [] }: Schema): string[] => [
    ...(pattern === undefined ? [] : [pattern]),
    ...rules.map(({ rule }) => rule),
  ];
  return missing(checksOf(now), checksOf(before));
}

/** The members that `properties` does not name. */
function breaksInRest(at: string, before: Schema, now: Schema): Break[] {
  const [was, is] = [before.additionalProperties, now.additionalProperties];
  if (was) return breaksInSchema(`${at}.*`, was, is || undefined);
  const closed = was === undefined && is !== undefined;
  const named = before[OPEN] ? missing(Object.keys(now.properties ?? {}), Object.keys(before.properties ?? {})) : [];
  return [...(closed ? ['*'] : []), ...named].map((name) => ({ at: `${at}.${name}`, what: 'it could be anything' }));
}

/** What `now` refuses, drops or reads otherwise, of all that `before` took. */
export function breaksInSchema(at: string, before: Schema, now?: Schema): Break[] {
  if (!now) return [{ at, what: 'it is gone' }];
  return [
    ...narrowings(before, now).map((what) => ({ at, what })),
    ...newChecks(before, now).map((check) => ({ at, what: 'it has a new rule or pattern', check })),
    ...Object.entries(before.properties ?? {}).flatMap(([name, member]) =>
      breaksInSchema(`${at}.${name}`, member, now.properties?.[name]),
    ),
    ...(before.items ? breaksInSchema(`${at}[]`, before.items, now.items) : []),
    ...breaksInRest(at, before, now),
  ];
}

function breaksInVersion(at: string, before: Crd['spec']['versions'][number], now?: typeof before): Break[] {
  if (!now?.served) return [{ at, what: 'it is not served' }];
  const offers = ({ subresources = {}, selectableFields = [] }: typeof before): string[] => [
    ...Object.keys(subresources).map((name) => `the subresource ${name}`),
    ...selectableFields.map(({ jsonPath }) => `the selectable field ${jsonPath}`),
  ];
  return [
    ...missing(offers(before), offers(now)).map((offer) => ({ at, what: `${offer} is gone` })),
    ...breaksInSchema(at, before.schema.openAPIV3Schema, now.schema.openAPIV3Schema),
  ];
}

export function breaksInCrds(released: Crd[], today: Crd[]): Break[] {
  return released.flatMap(({ spec: before }) => {
    const at = before.names.kind;
    const now = today.find(({ spec }) => spec.names.kind === at)?.spec;
    if (!now) return { at, what: 'it is gone' };
    const own = [
      ...changed(['group', 'scope'], before, now),
      ...changed(['plural', 'singular', 'listKind'], before.names, now.names),
      ...missing(before.names.shortNames, now.names.shortNames).map((name) => `the short name ${name} is gone`),
      ...missing(before.names.categories, now.names.categories).map((name) => `the category ${name} is gone`),
    ];
    const inVersions = before.versions.flatMap((version) => {
      const same = now.versions.find(({ name }) => name === version.name);
      return breaksInVersion(`${at}.${version.name}`, version, same);
    });
    return [...own.map((what) => ({ at, what })), ...inVersions];
  });
}

/** A chart has its defaults in `values.yaml`. This puts them where a CRD has its own. */
export function withDefaults(schema: Schema, values: unknown): Schema {
  if (values === undefined) return schema;
  if (!schema.properties) return { ...schema, default: values };
  const members = Object.entries(schema.properties).map(([name, member]) => [
    name,
    withDefaults(member, (values as Record<string, unknown>)[name]),
  ]);
  return { ...schema, properties: Object.fromEntries(members) as Schema['properties'] };
}

export function unexcused(breaks: Break[], harmless: Harmless[]): Break[] {
  return breaks.filter(
    ({ at, check }) => !harmless.some((one) => one.at === at && one.check === check && one.reason.trim() !== ''),
  );
}
