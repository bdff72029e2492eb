// Keeps the reader's place in each entry of the browser's history, for Back, Forward and reload. The browser's own
// restoring comes too early, since a page is short until its data arrives.
import { useState } from 'preact/hooks';

const SAVE_AFTER_MS = 200;
/** A place is held for this long after the page last changed its height. */
const HOLD_MS = 10_000;
const READER_MOVES = ['wheel', 'touchstart', 'pointerdown', 'keydown'] as const;

interface Place {
  readonly top: number;
  /** The last element with an id that starts above the viewport. What is above it may load later, or never. */
  readonly anchor?: { readonly id: string; readonly top: number } | undefined;
}

let release = (): void => {};
let isHolding = false;
let saving: ReturnType<typeof setTimeout> | undefined;

const keep = (values: object): void => history.replaceState({ ...history.state, ...values }, '');

export function savePlace(): void {
  clearTimeout(saving);
  if (isHolding) return;
  const above = [...document.querySelectorAll('main [id]')].findLast((element) => {
    const { top, height } = element.getBoundingClientRect();
    return height > 0 && top <= 1;
  });
  const place: Place = { top: scrollY, anchor: above && { id: above.id, top: above.getBoundingClientRect().top } };
  keep({ place });
}

function scrollToPlace({ top, anchor }: Place): void {
  const element = anchor && document.getElementById(anchor.id);
  scrollTo(0, element ? scrollY + element.getBoundingClientRect().top - anchor.top : top);
}

/** Goes to the place of the current history entry, and stays there while the page loads, until the reader moves. */
export function returnToPlace(arrived?: () => void): void {
  release();
  clearTimeout(saving);
  const place: Place | undefined = history.state?.place;
  if (place === undefined) return;
  const moved = new AbortController();
  let timer: ReturnType<typeof setTimeout> | undefined;
  let expected = scrollY;
  let height = 0;
  const growth = new ResizeObserver(() => {
    scrollToPlace(place);
    arrived?.();
    expected = scrollY;
    height = document.body.offsetHeight;
    clearTimeout(timer);
    timer = setTimeout(release, HOLD_MS);
  });
  release = () => {
    isHolding = false;
    clearTimeout(timer);
    growth.disconnect();
    moved.abort();
  };
  isHolding = true;
  growth.observe(document.body);
  const options = { signal: moved.signal, passive: true };
  for (const name of READER_MOVES) addEventListener(name, release, options);
  // A drag of the scroll bar, or a search in the page, sends no other event.
  addEventListener('scroll', () => height === document.body.offsetHeight && scrollY !== expected && release(), options);
}

/** Brings an element to the top and gives it the focus. It stays there while the page around it loads. */
export function jumpTo(id: string): void {
  const place: Place = { top: scrollY, anchor: { id, top: 0 } };
  let focused: HTMLElement | null = null;
  const focus = () => {
    if (focused?.isConnected) return;
    focused = document.getElementById(id);
    focused?.focus({ preventScroll: true });
  };
  keep({ place });
  scrollToPlace(place);
  focus();
  returnToPlace(focus);
}

export function watchPlace(): void {
  history.scrollRestoration = 'manual';
  addEventListener('scroll', () => {
    clearTimeout(saving);
    saving = setTimeout(savePlace, SAVE_AFTER_MS);
  });
  addEventListener('beforeunload', savePlace);
  returnToPlace();
}

/** State that Back and reload bring back with the place, such as how much of a list is shown. */
export function usePlaceState<Value>(name: string, initial: Value): [Value, (value: Value) => void] {
  const [value, setValue] = useState<Value>(history.state?.kept?.[name] ?? initial);
  return [
    value,
    (chosen) => {
      keep({ kept: { ...history.state?.kept, [name]: chosen } });
      setValue(chosen);
    },
  ];
}
