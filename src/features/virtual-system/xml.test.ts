import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Element } from './xml.ts';

test('any text stays text', () => {
  const piece = fc.constantFrom(
    '<',
    '>',
    '&',
    '"',
    "'",
    '&amp;',
    '&#60;',
    ']]>',
    '<!--',
    '\n',
    'é',
    '𝄞',
    'a',
    '1',
    'true',
  );
  const property = fc.property(
    fc.array(piece).map((pieces) => pieces.join('')),
    (text) => {
      const read = Element.parse(new Element('a', { b: text }, [Element.leaf('c', text)]).toString(), 'x');
      expect([read.attributes.b, read.children.length, read.one('c')?.text]).toEqual([text, 1, text]);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('comments, instructions and CDATA hide nothing', () => {
  const read = Element.parse(
    '\uFEFF<?xml version="1.0"?><a><!-- <x/> --><?y z?><b><![CDATA[<c/>&amp;]]>&#x41;</b></a>',
    'x',
  );
  expect(read.toString()).toBe('<a>\n  <b>&#60;c/&#62;&#38;amp;A</b>\n</a>\n');
});

test.each([
  '',
  '<a><b></a>',
  '<!DOCTYPE a><a/>',
  `<a>${'<b/>'.repeat(20_000)}</a>`,
  `${'<a>'.repeat(5000)}${'</a>'.repeat(5000)}`,
])('case %# is refused', (xml) => {
  expect(() => Element.parse(xml, 'x.xml')).toThrow('x.xml is not XML that can be read');
});
