// Tells when a part of the page has been displayed.
import type { RefObject } from 'preact';
import { useEffect, useRef } from 'preact/hooks';

/** A sliver at the edge of the screen, or under a file's sticky header, does not count. */
const EDGES = '-48px 0px -24px 0px';

/**
 * Calls `drawn` when the browser first draws the page with this element, and whenever the element enters or leaves the
 * screen. A tab in the background draws nothing. It starts again when `subject` changes, and rests while that is undefined.
 */
export function useDrawn(
  element: RefObject<Element | null>,
  subject: string | undefined,
  drawn: (isOnScreen: boolean) => void,
): void {
  const latest = useRef({ subject, drawn });
  latest.current = { subject, drawn };
  useEffect(() => {
    if (subject === undefined || !element.current) return;
    const observer = new IntersectionObserver(
      (entries) => {
        if (latest.current.subject === subject) latest.current.drawn(entries.some((each) => each.isIntersecting));
      },
      { rootMargin: EDGES },
    );
    observer.observe(element.current);
    return () => observer.disconnect();
  }, [subject]);
}
