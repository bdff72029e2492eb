// A record may relay what a person did at another site. Its events are then that person's.
import type { Occasion } from '../log/machine.js';

export type Author = Pick<Occasion, 'actor' | 'id' | 'time'>;

export function authorAmong([first]: readonly { readonly type: string }[]): Author | undefined {
  const isRelayed = first?.type === 'NoticeTaken' || first?.type === 'ActPassed';
  return isRelayed ? (first as { author?: Author }).author : undefined;
}

export function occasionOf(events: readonly { readonly type: string }[], occasion: Occasion): Occasion {
  const author = authorAmong(events);
  return author === undefined ? occasion : { ...author, n: occasion.n };
}
