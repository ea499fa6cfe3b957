// Today's CRDs and chart values, without their words.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { ROOT } from '../../scripts/bundle.ts';
import type { Rule, Schema } from '../../src/cim/fields.ts';
import { closed, mapSchema } from '../../src/cim/validator.ts';
import { kinds } from '../../src/features/index.ts';
import { ChartValues } from '../../src/install/chart-values.ts';
import { type Crd, withDefaults } from '../../src/install/compatibility.ts';
import { crdOf } from '../../src/install/crd.ts';
import { asStored } from '../../src/kube/objects.ts';

function bare(schema: Schema): Schema {
  return mapSchema(schema, (node) => ({
    ...node,
    description: undefined,
    additionalProperties: node.additionalProperties && bare(node.additionalProperties),
    'x-kubernetes-validations': node['x-kubernetes-validations']?.map(({ rule }) => ({ rule }) as Rule),
  }));
}

export function crdsToday(): Crd[] {
  return kinds.map((kind) => {
    const spec = crdOf(kind).spec as Crd['spec'];
    const versions = spec.versions.map((version) => ({
      ...version,
      additionalPrinterColumns: undefined,
      schema: { openAPIV3Schema: bare(version.schema.openAPIV3Schema) },
    }));
    return asStored({ spec: { ...spec, versions } });
  });
}

export function valuesToday(): Schema {
  const defaults: unknown = parse(readFileSync(join(ROOT, 'charts/cim-operator/values.yaml'), 'utf8'));
  return asStored(withDefaults(bare(closed(ChartValues)), defaults));
}
