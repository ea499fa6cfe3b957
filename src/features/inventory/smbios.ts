import { meant } from './plate.ts';

/** One record of the table. A field past its end, as older firmware has, is unknown. */
export class Structure {
  constructor(
    private readonly fields: Buffer,
    private readonly strings: string[],
  ) {}

  get type(): number {
    return this.number(0) ?? -1;
  }

  number(offset: number, bytes = 1): number | undefined {
    return offset + bytes <= this.fields.length ? this.fields.readUIntLE(offset, bytes) : undefined;
  }

  bits(offset: number, first: number, count = 1): number | undefined {
    const value = this.number(offset, Math.ceil((first + count) / 8));
    return value && (value >> first) & (2 ** count - 1);
  }

  text(offset: number): string | undefined {
    return meant(this.strings[(this.number(offset) ?? 0) - 1]);
  }
}

const END_OF_TABLE = 127;

/** Reads as far as the table makes sense. Each record is its fields, then its strings, then two zeros. */
export function structuresIn(table: Buffer): Structure[] {
  const found: Structure[] = [];
  for (let at = 0; at + 4 <= table.length && table[at] !== END_OF_TABLE;) {
    const length = table.readUInt8(at + 1);
    const end = table.indexOf('\0\0', at + length);
    if (length < 4 || end < 0) break;
    found.push(new Structure(table.subarray(at, at + length), table.toString('utf8', at + length, end).split('\0')));
    at = end + 2;
  }
  return found;
}

export function versionIn(entryPoint: Buffer): string {
  const at = entryPoint.toString('latin1', 0, 5) === '_SM3_' ? 7 : 6;
  return entryPoint.toString('latin1', 0, 3) === '_SM' ? `${entryPoint[at] ?? 0}.${entryPoint[at + 1] ?? 0}` : '2.0';
}
