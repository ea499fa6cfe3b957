import { mkdir, writeFile } from 'node:fs/promises';
import { batchOf } from '../../src/features/tape/media/batch.ts';
import type { Lab } from './lab.ts';

/** The tape of the examples: a label, two files of data, and a double filemark. */
export async function writeExampleTape(lab: Lab): Promise<void> {
  const file = (count: number, size: number): (Buffer | null)[] => [
    ...Array.from({ length: count }, (_, i) => Buffer.alloc(size, i)),
    null,
  ];
  const { bytes } = batchOf([Buffer.from('VOL1MARCH'.padEnd(80)), null, ...file(200, 32_768), ...file(50, 1001), null]);
  await mkdir(lab.path('hosts', 'node-a', 'pool', 'tapes'));
  await writeFile(lab.path('hosts', 'node-a', 'pool', 'tapes', 'march.tap'), bytes);
}
