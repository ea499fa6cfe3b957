import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { closed } from '../cim/validator.ts';
import { ChartValues } from './chart-values.ts';
import { breaksInCrds, breaksInSchema, unexcused, withDefaults } from './compatibility.ts';

const RULES = 'x-kubernetes-validations';

function crd() {
  const fields = {
    name: { type: 'string', minLength: 1, maxLength: 63, pattern: '^[a-z]+$' },
    note: { type: 'string' },
    mode: { type: 'string', enum: ['Fast', 'Safe'], default: 'Safe' },
    size: { type: 'integer', minimum: 1, maximum: 9, [RULES]: [{ rule: 'self != 4', message: 'not 4' }] },
    hosts: { type: 'array', maxItems: 8, items: { type: 'string', maxLength: 253 } },
    labels: { type: 'object', maxProperties: 4, additionalProperties: { type: 'string' } },
    order: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true },
  };
  const root = { type: 'object', required: ['name'], properties: fields };
  const version = {
    name: 'v1',
    served: true,
    subresources: { status: {} },
    selectableFields: [{ jsonPath: '.name' }],
    schema: { openAPIV3Schema: root },
  };
  const names = { kind: 'Disk', plural: 'disks', shortNames: ['dk'], categories: ['cim'] };
  const spec = { group: 'example.org', scope: 'Namespaced', names, versions: [version] };
  return { all: [{ spec }], spec, names, version, root, fields, ...fields };
}

function breaksAfter(change) {
  const now = crd();
  change(now);
  return breaksInCrds(crd().all, now.all);
}

const lines = (breaks) => breaks.map(({ at, what, check }) => [at, what, check].filter(Boolean).join(': '));

describe('a CRD', () => {
  test.each([
    ['Disk: it is gone', ({ all }) => all.pop()],
    ['Disk: scope was "Namespaced", and is "Cluster"', ({ spec }) => (spec.scope = 'Cluster')],
    ['Disk: group was "example.org", and is "example.com"', ({ spec }) => (spec.group = 'example.com')],
    ['Disk: plural was "disks", and is "discs"', ({ names }) => (names.plural = 'discs')],
    ['Disk: the short name dk is gone', ({ names }) => delete names.shortNames],
    ['Disk: the category cim is gone', ({ names }) => (names.categories = ['all'])],
    ['Disk.v1: it is not served', ({ version }) => (version.name = 'v2')],
    ['Disk.v1: it is not served', ({ version }) => (version.served = false)],
    ['Disk.v1: the subresource status is gone', ({ version }) => delete version.subresources],
    ['Disk.v1: the selectable field .name is gone', ({ version }) => version.selectableFields.pop()],
    ['Disk.v1: note is now required', ({ root }) => root.required.push('note')],
    ['Disk.v1: more is now required', ({ root, fields }) => root.required.push('more') && (fields.more = {})],
    ['Disk.v1.note: it is gone', ({ fields }) => delete fields.note],
    ['Disk.v1.note: type was "string", and is "integer"', ({ note }) => (note.type = 'integer')],
    ['Disk.v1.note: format was none, and is "date"', ({ note }) => (note.format = 'date')],
    ['Disk.v1.note: enum was none, and is ["a"]', ({ note }) => (note.enum = ['a'])],
    ['Disk.v1.note: default was none, and is ""', ({ note }) => (note.default = '')],
    ['Disk.v1.note: maxLength was none, and is 9', ({ note }) => (note.maxLength = 9)],
    ['Disk.v1.note: it has a new rule or pattern: ^a', ({ note }) => (note.pattern = '^a')],
    ['Disk.v1.mode: the value Fast is gone', ({ mode }) => mode.enum.shift()],
    ['Disk.v1.mode: default was "Safe", and is "Fast"', ({ mode }) => (mode.default = 'Fast')],
    ['Disk.v1.mode: default was "Safe", and is none', ({ mode }) => delete mode.default],
    ['Disk.v1.name: minLength was 1, and is 2', ({ name }) => name.minLength++],
    ['Disk.v1.name: maxLength was 63, and is 62', ({ name }) => name.maxLength--],
    ['Disk.v1.name: it has a new rule or pattern: ^[a-f]+$', ({ name }) => (name.pattern = '^[a-f]+$')],
    ['Disk.v1.size: minimum was 1, and is 2', ({ size }) => size.minimum++],
    ['Disk.v1.size: maximum was 9, and is 8', ({ size }) => size.maximum--],
    ['Disk.v1.size: multipleOf was none, and is 2', ({ size }) => (size.multipleOf = 2)],
    ['Disk.v1.size: it has a new rule or pattern: self < 4', ({ size }) => (size[RULES][0].rule = 'self < 4')],
    ['Disk.v1: it has a new rule or pattern: false', ({ root }) => (root[RULES] = [{ rule: 'false' }])],
    ['Disk.v1.hosts: minItems was none, and is 1', ({ hosts }) => (hosts.minItems = 1)],
    ['Disk.v1.hosts: maxItems was 8, and is 7', ({ hosts }) => hosts.maxItems--],
    [
      'Disk.v1.hosts: x-kubernetes-list-type was none, and is "set"',
      ({ hosts }) => (hosts['x-kubernetes-list-type'] = 'set'),
    ],
    ['Disk.v1.hosts[]: maxLength was 253, and is 252', ({ hosts }) => hosts.items.maxLength--],
    ['Disk.v1.labels: maxProperties was 4, and is 3', ({ labels }) => labels.maxProperties--],
    ['Disk.v1.labels.*: it is gone', ({ labels }) => delete labels.additionalProperties],
    ['Disk.v1.labels.*: minLength was none, and is 1', ({ labels }) => (labels.additionalProperties.minLength = 1)],
    ['Disk.v1.order.id: it could be anything', ({ order }) => (order.properties = { id: { type: 'string' } })],
    [
      'Disk.v1.order: x-kubernetes-preserve-unknown-fields was true, and is none',
      ({ fields }) => (fields.order = { type: 'object' }),
    ],
  ])('is refused with %s', (words, change) => {
    expect(lines(breaksAfter(change))).toEqual([words]);
  });

  test('may grow, loosen and be reworded', () => {
    const breaks = breaksAfter(({ all, spec, names, version, root, fields, name, note, mode, size, hosts }) => {
      all.push({ spec: { ...spec, names: { kind: 'Shelf' } } });
      spec.versions.unshift({ ...version, name: 'v2', schema: { openAPIV3Schema: {} } });
      names.shortNames.push('d');
      root.required = [];
      fields.more = { type: 'object', required: ['id'], properties: { id: {} }, [RULES]: [{ rule: 'self.id > 0' }] };
      fields.speed = { type: 'integer', default: 1 };
      mode.enum.push('Slow');
      Object.assign(name, { minLength: 0, maxLength: 64, pattern: undefined });
      Object.assign(note, { description: 'A note.', minLength: 0 });
      Object.assign(size, { minimum: undefined, maximum: 10, [RULES]: [{ rule: 'self != 4', message: 'unlucky' }] });
      delete hosts.maxItems;
    });
    expect(breaks).toEqual([]);
  });

  test('may have a new rule that is listed at its place, word for word and with a reason', () => {
    const breaks = breaksAfter(({ size }) => size[RULES].push({ rule: 'self > 0' }));
    const listed = { at: 'Disk.v1.size', check: 'self > 0', reason: 'The minimum is 1.' };
    expect(unexcused(breaks, [listed])).toEqual([]);
    for (const otherwise of [{ at: 'Disk.v1' }, { check: 'self > 1' }, { reason: ' ' }])
      expect(unexcused(breaks, [{ ...listed, ...otherwise }])).toHaveLength(1);
    const tighter = breaksAfter(({ size }) => size.maximum--);
    expect(unexcused(tighter, [listed])).toHaveLength(1);
  });
});

describe("the chart's values", () => {
  const chart = () => {
    const schema = JSON.parse(JSON.stringify(closed(ChartValues)));
    return { schema, ...schema.properties, values: parse(readFileSync('charts/cim-operator/values.yaml', 'utf8')) };
  };

  test.each([
    ['values.nfs.port: it is gone', ({ nfs }) => delete nfs.properties.port],
    ['values.nfs.port: default was 2049, and is 2050', ({ values }) => values.nfs.port++],
    ['values.nfs.port: type was "integer", and is "string"', ({ nfs }) => (nfs.properties.port.type = 'string')],
    ['values.nfs.port: minimum was 1, and is 1024', ({ nfs }) => (nfs.properties.port.minimum = 1024)],
    ['values.logLevel: the value debug is gone', ({ logLevel }) => logLevel.enum.shift()],
    ['values.stateDir: it has a new rule or pattern: ^/var/', ({ stateDir }) => (stateDir.pattern = '^/var/')],
    ['values.global.*: it could be anything', ({ global }) => (global.additionalProperties = false)],
    // `helm upgrade --reuse-values` does not read the new chart's defaults.
    ['values: block is now required', ({ schema }) => schema.required.push('block')],
  ])('are refused with %s', (words, change) => {
    const [before, now] = [chart(), chart()];
    change(now);
    const [was, is] = [before, now].map(({ schema, values }) => withDefaults(schema, values));
    expect(lines(breaksInSchema('values', was!, is))).toEqual([words]);
  });
});
