import type { Path } from '../../../cim/fault.ts';
import type { Schema } from '../../../cim/fields.ts';
import type { Kind } from '../../../cim/kind.ts';
import { suggest } from '../../../cim/spelling.ts';

/** The schemas that a row, or a part of one, may have. A CIM class can stand for several kinds. */
export type Shape = Schema[];

export interface Property {
  path: Path;
  shape: Shape;
}

const STRING: Schema = { type: 'string' };
const STRINGS: Schema = { type: 'object', additionalProperties: STRING };

const METADATA: Schema = {
  type: 'object',
  properties: {
    ...Object.fromEntries(
      ['name', 'namespace', 'uid', 'creationTimestamp', 'deletionTimestamp'].map((name) => [name, STRING]),
    ),
    generation: { type: 'integer' },
    labels: STRINGS,
    annotations: STRINGS,
  },
};

export function shapeOf(kinds: Kind[]): Shape {
  return kinds.map(({ kind, spec, status }) => ({
    type: 'object',
    properties: {
      kind: { ...STRING, enum: [kind] },
      metadata: METADATA,
      spec: spec as Schema,
      status: status as Schema,
    },
  }));
}

export const sameWord = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();

const namesIn = (shape: Shape): string[] => [
  ...new Set(shape.flatMap(({ properties = {} }) => Object.keys(properties))),
];

function inside({ path, shape }: Property, step: string | number): Property | undefined {
  const name = namesIn(shape).find((one) => sameWord(one, `${step}`));
  const inner = shape.flatMap(({ items, properties, additionalProperties }) => {
    if (typeof step === 'number') return items ?? [];
    return (name && properties && Object.hasOwn(properties, name) ? properties[name] : additionalProperties) || [];
  });
  return inner.length > 0 ? { path: [...path, name ?? step], shape: inner } : undefined;
}

/** One step into a property, or why there is none. A key of labels keeps its case, and a field's name need not. */
export function stepInto(property: Property, step: string | number): Property | string {
  const found = inside(property, step);
  if (found) return found;
  const [above, names] = [property.path.at(-1), namesIn(property.shape)];
  if (typeof step === 'number') return `${above} is not a list`;
  return names.length > 0
    ? `there is no property ${step}; ${suggest(step, names)}`
    : `${above} has no properties by name`;
}

/** The first name of a property. One that a row lacks is looked for in its status, spec and metadata, in that order. */
export function propertyNamed(shape: Shape, name: string): Property | string {
  const row = { path: [], shape };
  const places = [row, ...['status', 'spec', 'metadata'].flatMap((part) => inside(row, part) ?? [])];
  return (
    places.map((place) => inside(place, name)).find(Boolean) ??
    `there is no property ${name}; ${suggest(name, [...new Set(places.flatMap((place) => namesIn(place.shape)))])}`
  );
}

export function valueAt(row: unknown, path: Path): unknown {
  return path.reduce<unknown>(
    (value, step) =>
      typeof value === 'object' && value !== null && Object.hasOwn(value, step)
        ? (value as Record<string, unknown>)[step]
        : undefined,
    row,
  );
}

/** What JavaScript would call the values of a shape. */
export function typesOf(shape: Shape): string[] {
  const types = shape.flatMap(({ type }) => type ?? ['string', 'integer']);
  return [...new Set(types.map((type) => (type === 'integer' ? 'number' : type)))];
}
