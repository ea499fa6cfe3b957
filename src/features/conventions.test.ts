import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { CommonStatus } from '../cim/status.ts';
import { mapSchema } from '../cim/validator.ts';
import { objectSchema } from '../install/crd.ts';
import { VERSION } from '../version.ts';
import { kinds } from './index.ts';

describe.each(kinds)('$kind', (kind) => {
  test('describes every field, and bounds every string and list', () => {
    for (const part of [kind.spec, kind.status]) {
      mapSchema(part, (node) => {
        expect(node.description).toMatch(/\.$/);
        if (node.type === 'string') expect(node.enum ?? node.maxLength, node.description).toBeDefined();
        if (node.type === 'array') expect(node.maxItems, node.description).toBeDefined();
        return node;
      });
    }
  });

  test('has no rule on a quantity in a list, which Kubernetes 1.32 and 1.33 would find too costly', () => {
    mapSchema(objectSchema(kind), (outer) => {
      if (outer.items)
        mapSchema(outer.items, (node) => {
          if (node['x-kubernetes-int-or-string']) expect(node['x-kubernetes-validations']).toBeUndefined();
          return node;
        });
      return outer;
    });
  });
});

test.each(kinds.filter(({ internal }) => !internal))('$kind has the common status, which starts out unseen', (kind) => {
  expect(kind.status.properties).toMatchObject(CommonStatus.properties);
  expect(objectSchema(kind).properties!.status!.default).toEqual({ observedGeneration: -1 });
  expect(kind.columns[0]!.name).toBe('Ready');
});

test('imports point one way', () => {
  const layers = [
    ['kube'],
    ['cim', 'host', 'metrics'],
    ['briefs'],
    ['controller', 'agent'],
    ['features', 'install'],
    ['validate', 'plugin'],
    ['cli'],
  ];
  const layerOf = (folder) => layers.findIndex((layer) => layer.includes(folder));
  const sources = readdirSync('src', { recursive: true, encoding: 'utf8' }).filter((file) =>
    /\/.*(?<!\.test)\.ts$/.test(file),
  );
  const wrong = sources.flatMap((file) =>
    [...readFileSync(`src/${file}`, 'utf8').matchAll(/(?:from |import\()'(\.[^']+)'/g)]
      .map(([, target]) => [file, join(file, '..', target!)].map((path) => path.split('/')[0]))
      .filter(([from, to]) => from !== to && layerOf(to) >= layerOf(from)),
  );
  expect(sources.length).toBeGreaterThan(50);
  expect(wrong).toEqual([]);
});

test('the chart has the version of the package', () => {
  expect(readFileSync('charts/cim-operator/Chart.yaml', 'utf8')).toContain(
    `version: ${VERSION}\nappVersion: ${VERSION}\n`,
  );
});
