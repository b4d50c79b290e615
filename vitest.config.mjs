import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/workbench/**', 'test/shipping/**'],
    globalSetup: 'test/support/bundle.mjs',
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
