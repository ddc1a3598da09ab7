import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/set-up.ts',
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // The parsers and the compiler are slow to load, and no test leaves state behind.
    isolate: false,
    maxWorkers: '100%',
  },
});
