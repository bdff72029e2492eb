// Refuses an edit that would undo another one, made after its author last looked.
import { sameData } from '../data.js';
import type { Context } from '../log/machine.js';
import type { Refusal } from '../refusals.js';
import type { State } from '../state/store.js';

/** `read` gives what the command would overwrite. A command without `seenAt` overwrites whatever is there. */
export function editedSince(
  { state, n }: Context,
  seenAt: number | undefined,
  read: (state: State) => unknown,
): Refusal | false {
  if (seenAt === undefined) return false;
  if (seenAt >= n) return { code: 'not-found', what: `record ${seenAt}` };
  return !sameData(read(state.at(seenAt)), read(state)) && { code: 'edited-since' };
}
