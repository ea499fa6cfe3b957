import { defineConfig } from 'vitest/config';
import { PATIENCE_MS } from './test/patience.ts';

const ROUTERS = 'test/e2e/mpls.test.ts';

/** Each file has a lab of its own. */
const endToEnd = {
  testTimeout: 600_000,
  hookTimeout: 600_000,
  expect: { poll: { timeout: PATIENCE_MS, interval: 300 } },
};

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      { test: { name: 'unit', include: ['src/**/*.test.ts'], testTimeout: 120_000 } },
      { test: { ...endToEnd, name: 'e2e', include: ['test/e2e/**/*.test.ts'], exclude: [ROUTERS] } },
      // Four agents under emulation take most of a core at rest. Beside another lab they would barely move.
      { test: { ...endToEnd, name: 'routers', include: [ROUTERS], sequence: { groupOrder: 1 } } },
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
