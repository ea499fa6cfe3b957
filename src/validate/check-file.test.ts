import fc from 'fast-check';
import { expect, test } from 'vitest';
import { kinds } from '../features/index.ts';
import { checkBytes } from './check-file.ts';

const SHARE = `apiVersion: cim-operator.io/v1alpha1
kind: FileShare
metadata:
  name: projects
spec:
  pool: pool-a
  sharedElementPath: größe
`;
const JSON_SHARE = {
  apiVersion: 'cim-operator.io/v1alpha1',
  kind: 'FileShare',
  metadata: { name: 'a' },
  spec: { pool: 'p', sharedElementPath: '}' },
};
const OTHER = 'apiVersion: storage.example.org/v1\nkind: FileShare\nspec: { anything: 1 }\n';

const check = (text) => checkBytes(Buffer.from(text), kinds);
const problems = (text) =>
  check(text).problems.map(({ line, column, field, message }) => `${line}:${column} ${field ?? ''}: ${message}`);

test.each([
  ['  defaultReadwrite: ReadOnly', '8:3 spec.defaultReadwrite: unknown field; did you mean "defaultReadWrite"?'],
  ['  protocol: NFS', '8:3 spec.protocol: unknown field; use one of: pool, '],
  [
    '  defaultReadWrite: Read/Write',
    '8:3 spec.defaultReadWrite: "Read/Write" is not allowed; did you mean "ReadWrite"?',
  ],
  ['  protocolVersions: ["3", 4.1]', '8:27 spec.protocolVersions[1]: must be a string: put it in quotes'],
  ['  clients:\n    - a\n    - no', '10:7 spec.clients[1]: must be a string: put it in quotes'],
  ['  clients: 192.0.2.1', '8:3 spec.clients: must be a list'],
  ['  clients: [a, 192.0.2.256]', '8:16 spec.clients[1]: must be an address'],
  ['  createIfMissing: "true"', '8:3 spec.createIfMissing: must be true or false, without quotes'],
  ['  waitTime: 30', '8:3 spec.waitTime: has no effect without an inUseOptions that waits'],
  ['  clientAccess: [{ client: a }]', '8:18 spec.clientAccess[0].readWrite: is required'],
  ['  pool: twice', '8:3 : is not valid YAML or JSON: Map keys must be unique'],
  ['  constructor: 1', '8:3 spec.constructor: unknown field'],
])('%s', (line, expected) => {
  expect(problems(`${SHARE}${line}\n`)).toEqual([expect.stringContaining(expected)]);
});

test.each([
  ['pool:', 'pol:', '6:3 spec.pol: unknown field; did you mean "pool"?'],
  ['FileShare', 'Fileshare', '2:1 kind: "Fileshare" is not a kind of cim-operator.io; did you mean "FileShare"?'],
  ['v1alpha1', 'v1', '1:1 apiVersion: must be "cim-operator.io/v1alpha1"'],
  ['cim-operator.io', 'cim-operater.io', '1:1 apiVersion: must be "cim-operator.io/v1alpha1"'],
  ['name: projects', 'name: Projects', '4:3 metadata.name: must be a Kubernetes name'],
  ['name: projects', 'namespace: a', '3:1 metadata.name: is required'],
  ['name: projects', 'name: a\n  labels: { tier: 1 }', '5:13 metadata.labels.tier: must be a string'],
])('%s as %s', (right, wrong, expected) => {
  expect(problems(SHARE.replace(right, wrong))).toEqual([expect.stringContaining(expected)]);
});

const PUSHED = { ingress: 'a', labelStack: { interface: 'eth0', address: '192.0.2.1', labels: [16] } };
const READ = {
  sourceTape: 'a',
  copyType: 'SelectiveTapeCopy',
  steps: [{ position: { tape: 'Source', start: 1 } }],
};

test.each([
  ['MPLSTunnel', { setupPriority: 1 }, PUSHED],
  ['MPLSTunnel', { holdingPriority: 1 }, PUSHED],
  ['MPLSTunnel', { isResilient: false }, PUSHED],
  ['MPLSTunnel', { isPinned: true }, PUSHED],
  ['MPLSTunnel', { ingressMayReroute: false }, PUSHED],
  ['MPLSTunnel', { lockdown: true }, PUSHED],
  ['MPLSTunnel', { reoptimizationFreq: 0 }, PUSHED],
  ['TapeCopyJob', { writeMode: 'Append' }, READ],
  ['TapeCopyJob', { verify: false }, READ],
])('a %s is refused %j where that would do nothing', (kind, idle, spec) => {
  const written = (more) => JSON.stringify({ ...JSON_SHARE, kind, spec: { ...spec, ...more } });
  expect(problems(written({}))).toEqual([]);
  expect(problems(written(idle))).toEqual([expect.stringContaining('no effect')]);
});

const utf16 = (text) => Buffer.from(`\uFEFF${text}`, 'utf16le');

test.each([
  ['a byte-order mark', (text) => `\uFEFF${text}`],
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['UTF-16LE', (text) => utf16(text.replaceAll('\n', '\r\n'))],
  ['UTF-16BE', (text) => utf16(text).swap16()],
])('%s changes neither the verdict nor the line', (_, encode) => {
  const text = `---\n${OTHER}---\n# nothing\n---\n${SHARE}---\n${SHARE}  x: 1\n`;
  expect(check(encode(text))).toMatchObject({ checked: 2, passedOver: 1, problems: [{ line: 23, field: 'spec.x' }] });
});

test('JSON, alone, in a stream and in a List', () => {
  const json = JSON.stringify(JSON_SHARE, null, '\t');
  expect(check(json)).toEqual({ checked: 1, passedOver: 0, problems: [], objects: [JSON_SHARE] });
  expect(check(`${json}\n${json.replace('pool', 'poo')}`)).toMatchObject({ checked: 2, problems: [{ line: 19 }] });
  expect(check(JSON.stringify({ apiVersion: 'v1', kind: 'List', items: [JSON_SHARE, JSON_SHARE] })).checked).toBe(2);
});

test('anchors, merges, nulls and dates read as kubectl reads them', () => {
  const text = `${SHARE.replace('größe', '2026-01-01')}  <<: { createIfMissing: yes }\n  clients: &all [a]\n  clientAccess:\n`;
  expect(problems(text)).toEqual([]);
});

test('a legacy code page is refused, with its line', () => {
  expect(problems(Buffer.from(SHARE, 'latin1'))).toEqual([expect.stringMatching(/^7:1 .*save the file as UTF-8/)]);
});

test('no value in any field crashes the check', () => {
  const fields = Object.keys(kinds[1]!.spec.properties);
  const property = fc.property(
    fc.constantFrom(...fields),
    fc.jsonValue(),
    fc.constantFrom('spec', 'metadata', 'top'),
    (field, value, where) => {
      const object =
        where === 'top'
          ? { ...JSON_SHARE, spec: value }
          : { ...JSON_SHARE, [where]: { ...JSON_SHARE[where], [where === 'spec' ? field : 'generation']: value } };
      expect(check(JSON.stringify(object)).checked).toBe(1);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
