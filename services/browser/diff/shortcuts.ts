// Single keys that move about a diff.
import { useEffect } from 'preact/hooks';
import { jumpTo } from '../place.js';

/** Runs the action of a key that is pressed outside any field. The actions of the first render are kept. */
export function useShortcuts(actions: Readonly<Record<string, () => void>>): void {
  useEffect(() => {
    const pressed = (event: KeyboardEvent) => {
      const isTyping = (event.target as Element).closest('input:not([type="checkbox"]), textarea, select');
      if (isTyping || event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(actions, event.key)) return;
      event.preventDefault();
      actions[event.key]?.();
    };
    addEventListener('keydown', pressed);
    return () => removeEventListener('keydown', pressed);
  }, []);
}

/** The next or previous of some elements: from the one with the focus if that is on screen, else from the screen's top. */
function neighbour(selector: string, step: 1 | -1): HTMLElement | undefined {
  const all = [...document.querySelectorAll<HTMLElement>(selector)];
  const focused = all.findIndex((element) => {
    if (!element.contains(document.activeElement)) return false;
    const { top, bottom } = element.getBoundingClientRect();
    return bottom > 0 && top < innerHeight;
  });
  if (focused >= 0) return all[focused + step];
  const isAhead = (element: Element) => element.getBoundingClientRect().top >= 0;
  return step > 0 ? all.find(isAhead) : all.findLast((element) => !isAhead(element));
}

export function stepThroughFiles(step: 1 | -1): void {
  const file = neighbour('.file', step);
  if (file) jumpTo(file.id);
  else if (step > 0) document.querySelector<HTMLElement>('.more-files')?.focus();
}

export function stepThroughThreads(step: 1 | -1): void {
  const thread = neighbour('.thread:not(.resolved)', step);
  thread?.focus({ preventScroll: true });
  thread?.scrollIntoView({ block: 'center' });
}
