import fc from 'fast-check';
import { expect, test } from 'vitest';
import { faultIn, linkFor } from './links.ts';
import { fillMessage, fillUrl } from './template.ts';
import { derive, isLike, wanted } from './values.ts';

const v = (value, type = 'String') => new Map([['v', { value, type }]]);
const texts = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.string({ unit: fc.constantFrom(...'./\\"&?#@:%<${v}'.split(''), '${v}') }),
);
const check = (property) => fc.assert(fc.property(texts, property), { seed: 1, numRuns: 500 });

test('a value comes out of a URL as it went in, and changes nothing around it', () => {
  check((value) => {
    fc.pre(value !== '.' && value !== '..');
    const url = new URL(fillUrl('https://example.org/a/${v}/b?q=${v}&r=1#${v}', v(value)));
    expect(url.pathname.split('/').map(decodeURIComponent)).toEqual(['', 'a', value, 'b']);
    expect([url.host, [...url.searchParams], decodeURIComponent(url.hash.slice(1))]).toEqual([
      'example.org',
      [
        ['q', value],
        ['r', '1'],
      ],
      value,
    ]);
  });
});

test('and out of a JSON or a form body', () => {
  check((value) => {
    const json = fillMessage({ format: 'JSON', template: '{"a\\"": "<${v}>", "b": ${v}}' }, v(value));
    expect(JSON.parse(json)).toEqual({ 'a"': `<${value}>`, b: value });
    expect([...new URLSearchParams(fillMessage({ format: 'Form', template: 'a=${v}&b=1' }, v(value)))]).toEqual([
      ['a', value],
      ['b', '1'],
    ]);
  });
  expect(fillMessage({ format: 'XML', template: '<a b="${v}"/>' }, v('"><&'))).toBe('<a b="&#34;&#62;&#60;&#38;"/>');
});

test('no value leads to another host, or up the path', () => {
  for (const value of ['evil.test/', 'a@evil.test', 'a#', 'a:1', ''])
    expect(() => fillUrl('https://${v}.example.org/', v(value))).toThrow("URL's host");
  expect(() => fillUrl('https://example.org/a/${v}/b', v('..'))).toThrow('".."');
  expect(fillUrl('https://${v}:9770/metrics', v('2001:db8::1'))).toBe('https://[2001:db8::1]:9770/metrics');
});

test('like agrees with a regular expression', () => {
  const atoms = fc.array(fc.tuple(fc.constantFrom('a', 'b', '.', '\\.', '\\*'), fc.constantFrom('', '*')), {
    maxLength: 6,
  });
  const property = fc.property(
    atoms,
    fc.string({ unit: fc.constantFrom('a', 'b', '.', '*'), maxLength: 6 }),
    (parts, text) => {
      const pattern = parts.flat().join('');
      expect(isLike(text, pattern)).toBe(new RegExp(`^${pattern}$`).test(text));
    },
  );
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test.each([
  [{ type: 'Integer' }, '1, "admin": true', 'a whole number'],
  [{ type: 'Integer' }, '007', 'a whole number'],
  [{ type: 'Real', constraints: { minimum: 0 } }, '-0.5', 'at least 0'],
  [{ type: 'Boolean' }, 'yes', 'true or false'],
  [{ type: 'DateTime' }, '2030-13-01T00:00:00Z', 'a time'],
  [{ type: 'String', constraints: { oneOf: ['a', 'b'] } }, 'c', 'one of a, b'],
  [{ type: 'String', constraints: { like: 'INC-.*' } }, 'X', 'like INC-.*'],
])('%j refuses %j', (parameter, value, words) => expect(wanted(parameter, value)).toContain(words));

test('a derivation reads only plain values of the resource', () => {
  const resource = { metadata: { labels: { 'a.b/c': 'x' } }, spec: { hops: [{ n: 0 }] } };
  const paths = ['metadata.labels["a.b/c"]', 'spec.hops[0].n', 'spec.hops', 'spec.constructor.name', 'status.url'];
  expect(paths.map((path) => derive(`self.${path}`, resource))).toEqual(['x', '0', undefined, undefined, undefined]);
  const spec = {
    accessInfo: 'https://example.org/${v}',
    parameters: [{ name: 'v', type: 'String', derivation: 'self.status.url' }],
  };
  expect(linkFor({ metadata: { name: 'p' }, spec }, resource)).toBeUndefined();
});

test.each([
  [{ accessInfo: 'https://example.org/' }, 'No template has'],
  [{ accessInfo: 'https://example.org/${v}/${w x}' }, 'is no placeholder'],
  [{ accessInfo: 'https://[/${v}' }, 'not well formed'],
  [{ launchMessage: { format: 'JSON', template: '{a: ${v}}' } }, 'not well formed'],
  [{ parameters: [{ name: 'v', type: 'Integer', defaultValue: 'x' }] }, 'defaultValue of v'],
  [{ parameters: [{ name: 'v', type: 'String', derivation: 'self["status"].links[0].url' }] }, 'changes with the link'],
  [{ accessInfo: 'https://${v}.${v}:${v}/' }, undefined],
  [{ accessInfo: 'http://192.0.2.${v}/' }, undefined],
])('%j has the fault %j', (spec, words) => {
  const fault = faultIn({
    accessInfo: 'https://example.org/${v}',
    parameters: [{ name: 'v', type: 'String' }],
    ...spec,
  });
  expect(fault).toEqual(words && expect.stringContaining(words));
});
