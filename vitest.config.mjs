import { defineConfig } from 'vitest/config';

// The default leaves one core free, which on two cores halves the speed.
const bundled = {
  maxWorkers: '100%',
  globalSetup: 'test/support/bundle.mjs',
  testTimeout: 120_000,
  hookTimeout: 120_000,
};
const oneAtATime = { fileParallelism: false, testTimeout: 600_000, hookTimeout: 600_000 };

/** `--mode` chooses. The plain suite needs only Node. */
const suites = {
  test: {
    ...bundled,
    include: ['test/**/*.test.ts'],
    exclude: ['**/*.tools.test.ts', '**/*.sweep.test.ts', 'test/workbench/**', 'test/shipping/**'],
  },
  tools: { ...bundled, include: ['test/**/*.tools.test.ts'] },
  sweeps: { ...bundled, include: ['test/**/*.sweep.test.ts'], testTimeout: 600_000 },
  shipping: { ...oneAtATime, include: ['test/shipping/*.test.ts'] },
  workbench: {
    ...oneAtATime,
    include: ['test/workbench/*.test.ts'],
    globalSetup: 'test/workbench/support/code-server.ts',
    expect: { poll: { timeout: 90_000, interval: 200 } },
  },
};

export default defineConfig(({ mode }) => ({ test: suites[mode] }));
