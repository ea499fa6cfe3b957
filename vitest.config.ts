import { defineConfig } from 'vitest/config';
import { LongestFirst } from './test/longest-first.ts';
import { PATIENCE_MS } from './test/patience.ts';

const GUESTS = ['test/e2e/mpls.test.ts', 'test/e2e/guest.test.ts'];

/** Each file has a lab of its own. */
const endToEnd = {
  testTimeout: 600_000,
  hookTimeout: 600_000,
  expect: { poll: { timeout: PATIENCE_MS, interval: 300 } },
};

export default defineConfig({
  test: {
    // A lab spends much of its time waiting, so three keep two cores busy.
    maxWorkers: 3,
    sequence: { sequencer: LongestFirst },
    projects: [
      { test: { name: 'unit', include: ['src/**/*.test.ts'], testTimeout: 120_000, isolate: false } },
      { test: { ...endToEnd, name: 'e2e', include: ['test/e2e/**/*.test.ts'], exclude: GUESTS } },
      // Beside even one quiet lab, an emulated guest takes several times as long.
      { test: { ...endToEnd, name: 'guests', include: GUESTS, maxWorkers: 1, sequence: { groupOrder: 1 } } },
      { test: { ...endToEnd, name: 'soak', include: ['test/soak/*.test.ts'], testTimeout: 0 } },
      {
        // One guest, under emulation.
        test: {
          name: 'pods',
          include: ['test/pods/**/*.test.ts'],
          testTimeout: 900_000,
          hookTimeout: 1_800_000,
          expect: { poll: { timeout: 300_000, interval: 1000 } },
        },
      },
    ],
  },
});
