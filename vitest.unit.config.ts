// The tests that sit beside their source. They need no server, no browser and no build.
import { defineConfig } from 'vitest/config';
import everything from './vitest.config.js';

const project = (name: string, include: string, isolate: boolean) => ({
  test: { ...everything.test, name, include: [include], isolate },
});

export default defineConfig({
  test: {
    projects: [
      // These replace no module, so their files can share a worker and load the source once.
      project('pure', '{events,projections,protocols}/**/*.test.ts', false),
      project('services', 'services/**/*.test.ts', true),
    ],
    coverage: {
      provider: 'v8',
      // Also counts a file that no test loads.
      include: ['events/**/*.ts'],
      reporter: ['text-summary', 'html'],
      thresholds: { branches: 95 },
    },
  },
});
