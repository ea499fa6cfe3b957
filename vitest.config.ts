import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    // Most of an end-to-end test is waiting.
    maxWorkers: 3,
    projects: [
      { test: { name: 'unit', include: ['src/**/*.test.ts'], testTimeout: 120_000 } },
      {
        // Each file has a lab of its own.
        test: {
          name: 'e2e',
          include: ['test/e2e/**/*.test.ts'],
          testTimeout: 600_000,
          hookTimeout: 600_000,
          expect: { poll: { timeout: 120_000, interval: 300 } },
        },
      },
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
