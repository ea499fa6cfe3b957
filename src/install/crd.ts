import { rules, type Schema } from '../cim/fields.ts';
import { GROUP, type Kind, VERSION } from '../cim/kind.ts';
import { mapSchema } from '../cim/validator.ts';

/** A member that has a default is not required of the user. */
function forUsers({ required, ...node }: Schema): Schema {
  const stillRequired = required?.filter((name) => node.properties?.[name]?.default === undefined) ?? [];
  return stillRequired.length > 0 ? { ...node, required: stillRequired } : node;
}

/** The schema of a whole object, as the API server has it. */
export function objectSchema(kind: Kind): Schema {
  const status = kind.status as Schema;
  // With this default, an object that no controller has seen yet is "in progress" to kstatus, and not healthy.
  const unseen =
    status.properties?.observedGeneration?.default === undefined ? {} : { default: { observedGeneration: -1 } };
  const properties = {
    apiVersion: { type: 'string' },
    kind: { type: 'string' },
    metadata: { type: 'object' },
    spec: kind.spec as Schema,
    status: { ...status, ...unseen },
  };
  return mapSchema(
    { type: 'object', description: kind.description, properties, required: ['spec'], ...rules(...(kind.rules ?? [])) },
    forUsers,
  );
}

export function crdOf(
  kind: Kind,
): { metadata: { name: string; annotations: Record<string, string> } } & Record<string, unknown> {
  return {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${kind.plural}.${GROUP}`, annotations: { [`${GROUP}/cim-class`]: kind.cimClass } },
    spec: {
      group: GROUP,
      scope: kind.scope,
      names: {
        kind: kind.kind,
        listKind: `${kind.kind}List`,
        plural: kind.plural,
        singular: kind.kind.toLowerCase(),
        categories: kind.internal ? undefined : ['cim'],
      },
      versions: [
        {
          name: VERSION,
          served: true,
          storage: true,
          subresources: { status: {} },
          selectableFields: kind.selectableFields?.map((jsonPath) => ({ jsonPath })),
          additionalPrinterColumns: kind.columns.map((column) => ({ ...column, type: column.type ?? 'string' })),
          schema: { openAPIV3Schema: objectSchema(kind) },
        },
      ],
    },
  };
}
