import { defineConfig } from 'vitest/config';

// Time-outs only catch hangs: no test asserts speed, and a loaded machine must not fail one.
const project = (name, include, exclude = []) => ({
  test: { name, include, exclude, testTimeout: 600_000, hookTimeout: 600_000 },
});

export default defineConfig({
  test: {
    globalSetup: 'test/helpers/global-setup.ts',
    maxWorkers: '100%',
    projects: [
      project('main', ['test/**/*.test.ts'], ['test/oracle/**', 'test/system/**']),
      project('oracle', ['test/oracle/**/*.test.ts']),
      project('system', ['test/system/**/*.test.ts']),
    ],
  },
});
