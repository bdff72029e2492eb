// The parts of a change's description that become a commit's message and author.
import type { Description } from './types.js';

export type Wording = Pick<Description, 'brief' | 'description' | 'author'>;

export const hasSameWords = (left: Wording, right: Wording): boolean =>
  left.brief === right.brief && left.description === right.description && left.author === right.author;
