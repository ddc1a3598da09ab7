import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/platforms/*.e2e.ts'],
    testTimeout: 600_000,
    hookTimeout: 600_000,
    expect: { poll: { timeout: 60_000, interval: 250 } },
  },
});
