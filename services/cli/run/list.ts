import type { Invocation } from '../invocation.js';
export async function listInstead(call: Invocation): Promise<void> {
  throw call.misuse('no listing');
}
