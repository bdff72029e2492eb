// Deterministic UUIDs, so that every site and every audit computes the same ones.
import { v5 } from 'uuid';
import type { Uuid } from './ids.js';

const NAMESPACE = '6f1d3c52-0b0e-4f6b-9d55-5ae615a3e001';

export function derivedUuid<Id extends Uuid = Uuid>(...parts: readonly (string | number)[]): Id {
  return v5(Buffer.from(JSON.stringify(parts)), NAMESPACE) as Id;
}
