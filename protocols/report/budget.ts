// Stops a script that runs too long or uses too much memory.
import { getHeapStatistics } from 'node:v8';
import { Fields, Overrun, type Value } from './values.js';

export const DEFAULT_MAX_STEPS = 20_000_000;
const STEPS_BETWEEN_MEMORY_CHECKS = 4096;
const CHARACTERS_PER_STEP = 256;
const ELEMENTS_PER_STEP = 64;
const COMPARISONS_PER_STEP = 32;

export class Budget {
  private steps = 0;
  private nextMemoryCheck = STEPS_BETWEEN_MEMORY_CHECKS;

  constructor(private readonly maxSteps: number) {}

  spend(steps = 1): void {
    this.steps += steps;
    if (this.steps > this.maxSteps)
      throw new Overrun(
        `the report has not ended after ${this.maxSteps} steps`,
        'Look for a loop that never ends. If there is none, allow more with --step-limit COUNT.',
      );
    if (this.steps < this.nextMemoryCheck) return;
    this.nextMemoryCheck = this.steps + STEPS_BETWEEN_MEMORY_CHECKS;
    const { used_heap_size: used, heap_size_limit: limit } = getHeapStatistics();
    if (used > limit / 2)
      throw new Overrun('the report is running out of memory', 'Look for a loop that keeps adding to a variable.');
  }

  /** Matching compares every character of one string with every character of the other. */
  spendOnMatch(left: string, right: string): void {
    this.spend((left.length * right.length) / COMPARISONS_PER_STEP);
  }

  /** An operation on a long value costs more steps. */
  spendOn(value: Value): void {
    if (typeof value === 'string') this.spend(value.length / CHARACTERS_PER_STEP);
    else if (Array.isArray(value)) this.spend(value.length / ELEMENTS_PER_STEP);
    else if (value instanceof Fields) this.spend(value.size / ELEMENTS_PER_STEP);
  }
}
