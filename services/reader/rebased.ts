// Moves an old version's edits onto a newer base, so that a comparison leaves out what the base brought.
import { mergeText } from '../../events/merge/text-merge.js';

/** Conflicts are marked, so that the comparison shows how they were settled. */
export const rebasedText = (from: Uint8Array, edited: Uint8Array, onto: Uint8Array): ReturnType<typeof mergeText> =>
  mergeText(from, edited, onto, { left: 'the earlier version', right: 'its new base' });
