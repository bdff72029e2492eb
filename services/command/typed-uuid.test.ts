import { expect, test } from 'vitest';
import { typedUuid } from './typed-uuid.js';

test('a UUID may be typed in either case', () => {
  expect(typedUuid('6F1D3C52-0B0E-4f6b-9d55-5ae615a3e001')).toBe('6f1d3c52-0b0e-4f6b-9d55-5ae615a3e001');
});

test.each(['', '6f1d3c52', '6f1d3c52-0b0e-4f6b-9d55-5ae615a3e001\n'])('%j is refused, and quoted', (typed) => {
  expect(() => typedUuid(typed)).toThrow(`${JSON.stringify(typed)} is not a UUID`);
});
