import { randomBytes } from 'node:crypto';
import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { JobError } from '../../cim/job.ts';
import { pack, unpack } from './package.ts';

const flags = { overwrite: false, users: false, proxy: false };
const facts = {
  request: 'r',
  created: '2026-01-01T00:00:00Z',
  namespace: 'n',
  applications: [],
  secrets: 0,
  forbiddenKinds: [],
  ...flags,
};
const object = (name, data = {}) => ({ apiVersion: 'v1', kind: 'ConfigMap', metadata: { name }, data });
const archive = gunzipSync(pack({ facts, manifests: [object('a', { b: 'c' })] }));

test('any names and values come back, under harmless paths', () => {
  const text = fc.string({ unit: 'binary', maxLength: 300 });
  const property = fc.property(fc.array(fc.tuple(text, text), { maxLength: 4 }), (pairs) => {
    const manifests = pairs.map(([name, value]) => object(`x/../${name}`, { value }));
    const opened = unpack(pack({ facts, manifests }));
    expect(opened).toMatchObject({ facts, manifests });
    for (const path of opened.modules) expect(path).toMatch(/^manifests\/\d{4}-[-.a-z0-9]+$/);
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test('a damaged archive is refused, or gives the same objects', () => {
  const property = fc.property(fc.nat(archive.length - 1), fc.nat(255), (at, byte) => {
    try {
      expect(unpack(gzipSync(Buffer.from(archive).fill(byte, at, at + 1))).manifests).toEqual([
        object('a', { b: 'c' }),
      ]);
    } catch (error) {
      if (!(error instanceof JobError)) throw error;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test('a newer format, and a package past the limits, are refused', () => {
  expect(() =>
    unpack(gzipSync(Buffer.from(archive.toString('latin1').replace('"version": 1', '"version": 2'), 'latin1'))),
  ).toThrow('format version 2');
  expect(() => unpack(gzipSync(Buffer.alloc(9 * 2 ** 20)))).toThrow('A package holds up to');
  expect(() => pack({ facts, manifests: [object('a', { b: randomBytes(2 ** 20).toString('base64') })] })).toThrow(
    'A package holds up to',
  );
  expect(() => unpack(pack({ facts, manifests: [object('..')] }))).toThrow('not a manifest');
});
