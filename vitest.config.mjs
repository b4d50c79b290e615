import { defineConfig } from 'vitest/config';

// With this set, Node reads every certificate as it starts, which doubles the time that takes.
// These suites start hundreds of processes, and use no network.
const startQuickly = { NODE_EXTRA_CA_CERTS: '' };

const bundled = {
  // The default leaves one core free, which on two cores halves the speed.
  maxWorkers: '100%',
  // A worker keeps its modules, and their compiled code, from one file to the next.
  isolate: false,
  env: startQuickly,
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
