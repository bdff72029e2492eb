// A record may relay what a person did at another site. Its events are then that person's.
import type { Occasion } from '../log/machine.js';

export interface Author extends Pick<Occasion, 'actor' | 'id' | 'time'> {}

export const authorAmong = (events: readonly { readonly type: string }[]): Author | undefined =>
  (events[0] as { author?: Author } | undefined)?.author;

export function occasionOf(events: readonly { readonly type: string }[], occasion: Occasion): Occasion {
  const author = authorAmong(events);
  return author === undefined ? occasion : { ...author, n: occasion.n };
}
