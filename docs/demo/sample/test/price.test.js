import assert from 'node:assert/strict';
import { test } from 'node:test';
import { total, withTax } from '../src/price.js';

test('adds tax', () => assert.equal(withTax(1000, 20), 1200));
test('adds up', () => assert.equal(total([1, 2, 3]), 6));
