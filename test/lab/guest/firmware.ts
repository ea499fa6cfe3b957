import { writeFile } from 'node:fs/promises';
import type { Lab } from '../lab.ts';

/** An SMBIOS record. By offset: a string, a byte, or several bytes. */
export function structure(
  type: number,
  length: number,
  fields: Record<number, string | number | number[]>,
  index = 0,
): Buffer {
  const formatted = Buffer.alloc(length);
  const strings: string[] = [];
  formatted.set([type, length, index, type]);
  for (const [offset, value] of Object.entries(fields))
    formatted.set(typeof value === 'string' ? [strings.push(value)] : [value].flat(), Number(offset));
  return Buffer.concat([formatted, Buffer.from(`${strings.join('\0')}\0\0`)]);
}

const memory = (index: number, fields: Parameters<typeof structure>[2]): Buffer =>
  structure(
    17,
    0x22,
    { 0x04: [0, 16], 0x06: [0xfe, 0xff], 0x0e: 9, 0x10: `DIMM ${index}`, 0x12: 0x1a, ...fields },
    index,
  );

const supply = (index: number, flags: number[]): Buffer =>
  structure(
    39,
    0x10,
    { 0x05: `PSU ${index}`, 0x06: 'Volt 750', 0x07: 'Example Power', 0x08: `P${index}`, 0x0c: [0xee, 2], 0x0e: flags },
    index,
  );

/** A rack server as a maker might describe it, with some fields left unfilled. */
export const RECORDS = [
  structure(3, 0x16, {
    0x04: 'Example Systems',
    0x05: 0x80 + 23,
    0x08: 'FW-0042',
    0x09: [3, 3, 3, 3],
    0x11: [2, 2],
    0x15: 'RK-2U',
  }),
  structure(9, 0x0d, { 0x04: 'Riser 1', 0x05: 0xb6, 0x06: 0x0d, 0x07: [4, 4, 1], 0x0b: [4, 2] }),
  structure(9, 0x0d, { 0x04: 'Legacy', 0x05: 0x06, 0x06: 0x05, 0x07: [3, 3, 2], 0x0b: [6, 0] }, 1),
  memory(0, { 0x0c: [0, 0x40], 0x17: 'Example Memory', 0x18: 'A1B2C3D4', 0x1a: 'M-16G  ' }),
  memory(1, { 0x0c: [0xff, 0x7f], 0x1c: [0, 0, 1, 0], 0x17: 'Example Memory', 0x18: '00000000' }),
  memory(2, { 0x17: 'NO DIMM' }),
  supply(1, [0xa3, 0x11]),
  supply(2, [0xa1, 0x10]),
];

const FIELDS = [
  'type=1,manufacturer=Example Systems,product=Rackmaster 2,version=Default string,serial=EX-1001',
  'type=2,manufacturer=Example Boards,product=EB-7,serial=To Be Filled By O.E.M.',
  'type=4,manufacturer=Example Chips,version=Emulated,serial=C-77',
];

/** The arguments that give a guest this firmware. */
export async function describeMachine(lab: Lab): Promise<string[]> {
  for (const [i, record] of RECORDS.entries()) await writeFile(lab.path(`smbios-${i}`), record);
  return [...FIELDS, ...RECORDS.map((_, i) => `file=${lab.path(`smbios-${i}`)}`)].flatMap((one) => ['-smbios', one]);
}
