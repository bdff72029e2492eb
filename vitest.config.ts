import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['{events,projections,protocols,services,test}/**/*.test.ts'],
    // End-to-end tests start real sites; the limits only catch a hang.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
  },
});
