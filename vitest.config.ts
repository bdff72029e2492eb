import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['{events,projections,protocols,services,test}/**/*.test.ts'],
    // End-to-end tests start real sites; the limits only catch a hang.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
    // Tests trust only the certificates that they make. Node 20 also parses this file at every start, which takes longer
    // than most commands do, and the tests run thousands of them.
    env: { NODE_EXTRA_CA_CERTS: '' },
  },
});
