import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Work } from '../../../agent/jobs/work.ts';
import { copyChanges, mayHoldData, rangesOf } from './changes.ts';

const STEP = 2 ** 14;

/** A disk of 16 KiB steps, each a hole (0) or filled with one byte, and a last sector of its own. */
function diskOf(steps: number[]) {
  const bytes = Buffer.concat([...steps.map((value) => Buffer.alloc(STEP, value)), Buffer.alloc(512, 9)]);
  return {
    bytes,
    size: bytes.length,
    read: async (offset, into) => (bytes.copy(into, 0, offset), into),
    async *extents(start, end) {
      for (let offset = start; offset < end; offset += STEP)
        yield { offset, length: Math.min(STEP, end - offset), flags: bytes[offset] ? 0 : 3 };
    },
  };
}

test('the changes, laid over the base, give the source, and only clusters that differ are written', async () => {
  const steps = fc.array(fc.constantFrom(0, 0, 0, 1, 1, 2), { maxLength: 90, size: 'max' });
  const property = fc.asyncProperty(steps, steps, async (now, before) => {
    const [source, base] = [diskOf(now), diskOf(before)];
    const result = Buffer.concat([base.bytes], source.size);
    const write = async (offset, data) => {
      const fresh = typeof data === 'number' ? Buffer.alloc(data) : data;
      for (let at = 0; at < fresh.length; at += 2 ** 16) {
        expect(fresh.subarray(at, at + 2 ** 16).equals(result.subarray(offset + at, offset + at + 2 ** 16))).toBe(
          false,
        );
      }
      fresh.copy(result, offset);
    };
    await copyChanges(
      rangesOf([source, base], source.size, mayHoldData),
      { source, base, target: { write } },
      new Work(),
    );
    expect(result.equals(source.bytes)).toBe(true);
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});
