import { expect, test } from 'vitest';
import { check } from './minutiae.ts';
import { INCITS_378, ISO_19794_2 } from './schema.ts';

const IMAGE = '0000 012c 0190 00c5 00c5 01 00';
const VIEW = '01 00 50 01  4064 0078 0a 3c  0000';
const record = (version, ...hex) =>
  Buffer.concat([Buffer.from(`FMR\0${version}\0`), Buffer.from(hex.join('').replaceAll(' ', ''), 'hex')]);

const SOUND = [
  [ISO_19794_2, 'ISO/IEC 19794-2:2005', record(' 20', '00000024', IMAGE, VIEW)],
  [INCITS_378, 'INCITS 378-2004', record(' 20', '0026 00330502', IMAGE, VIEW)],
  [INCITS_378, 'INCITS 378-2004', record(' 20', '0000 0000002a 00330502', IMAGE, VIEW)],
  [ISO_19794_2, 'ISO/IEC 19794-2:2011', record('030', '0000000f 0000 00')],
] as const;

test.each(SOUND)('record %# passes, and no longer with a byte more or less', (format, edition, bytes) => {
  expect(check(format, bytes)).toEqual({ edition });
  expect(check(format, Buffer.concat([bytes, Buffer.alloc(1)]))).toHaveProperty('fault');
  for (let length = 0; length < bytes.length; length++)
    expect(check(format, bytes.subarray(0, length))).toHaveProperty('fault');
});

test('the two formats, which begin alike, are told apart', () => {
  expect(check(INCITS_378, SOUND[0][2])).toHaveProperty('fault');
  expect(check(ISO_19794_2, SOUND[1][2])).toHaveProperty('fault');
});

test('a view that claims more minutiae than the record has is a fault', () => {
  expect(check(ISO_19794_2, record(' 20', '00000024', IMAGE, VIEW.replace('50 01', '50 02')))).toEqual({
    fault: 'its finger views run past its end',
  });
});
