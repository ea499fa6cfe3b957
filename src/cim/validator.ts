import { Ajv, type ErrorObject, type ValidateFunction } from 'ajv';
import type { Schema, Static, TSchema } from './fields.ts';

const ajv = new Ajv({
  allErrors: true,
  useDefaults: true,
  verbose: true,
  strict: false,
  validateSchema: false,
  validateFormats: false,
  meta: false,
});

/** A plain copy of `schema`, with `change` applied to every node from the leaves up. */
export function mapSchema(schema: Schema, change: (node: Schema) => Schema): Schema {
  const node = { ...schema };
  if (node.anyOf) node.anyOf = node.anyOf.map((one) => mapSchema(one, change));
  if (node.items) node.items = mapSchema(node.items, change);
  if (node.properties) {
    const members = Object.entries(node.properties).map(([name, member]) => [name, mapSchema(member, change)]);
    node.properties = Object.fromEntries(members) as Record<string, Schema>;
  }
  return change(node);
}

/** The schema as plain JSON Schema, in which an unknown member is an error. */
export function closed(schema: TSchema): Schema {
  return mapSchema(schema as Schema, (node) => ({
    ...node,
    ...(node.properties && { additionalProperties: false }),
    ...(node['x-kubernetes-int-or-string'] && { type: ['integer', 'string'] as unknown as string }),
  }));
}

/** The validator fills in defaults. It does not run CEL rules. */
export function compile<T extends TSchema>(schema: T): ValidateFunction<Static<T>> {
  return ajv.compile<Static<T>>(closed(schema));
}

export function describeErrors(errors: ErrorObject[] | null | undefined): string {
  return (errors ?? [])
    .slice(0, 5)
    .map(({ instancePath, message, params }) => [
      instancePath,
      message,
      params.additionalProperty as string | undefined,
    ])
    .map((words) => words.filter(Boolean).join(' '))
    .join('; ');
}
