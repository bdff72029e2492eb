// Page URLs, and navigation without a reload.

import { useEffect, useState } from 'preact/hooks';
import { changeName, type Named } from '../../protocols/api/change-names.js';
import { returnToPlace, savePlace } from './place.js';

export type Parameters = Readonly<Record<string, string | number | null | undefined>>;

export function linkTo(project: string, page = '', parameters: Parameters = {}): string {
  const given = Object.entries(parameters).flatMap(([name, value]) =>
    (value ?? '') === '' ? [] : [[name, String(value)]],
  );
  return `/p/${encodeURIComponent(project)}${page && `/${page}`}${given.length > 0 ? `?${new URLSearchParams(given)}` : ''}`;
}

/** A change's page keeps the address by which it was opened, since a new path would start it afresh. */
export const pageOfChange = (change: Named): string =>
  `c/${location.pathname.endsWith(`/c/${change.number}`) ? change.number : encodeURI(changeName(change))}`;

/** Within a page the scroll position and the focus stay, unless `top` is set. */
export function go(address: string, { replace = false, top = false } = {}): void {
  const samePage = new URL(address, location.href).pathname === location.pathname;
  savePlace();
  history[replace ? 'replaceState' : 'pushState'](samePage ? { kept: history.state?.kept } : null, '', address);
  dispatchEvent(new PopStateEvent('popstate'));
  if (samePage && !top) return;
  scrollTo(0, 0);
  document.querySelector('main')?.focus({ preventScroll: true });
}

/** A link inside an element with `data-turns-page` replaces what is being read, so it leads to the top. */
function followLink(event: MouseEvent): void {
  const link = (event.target as Element).closest('a');
  const plain = event.button === 0 && !event.metaKey && !event.ctrlKey && !event.shiftKey && !event.altKey;
  if (!plain || !link || !/^\/(sites$|p\/|$)/.test(link.getAttribute('href') ?? '')) return;
  event.preventDefault();
  go(link.href, { top: link.closest('[data-turns-page]') !== null });
}

export function useAddress(): URL {
  const [address, setAddress] = useState(location.href);
  useEffect(() => {
    const moved = ({ isTrusted }: Event) => {
      setAddress(location.href);
      // Back or Forward, to a page that was never scrolled.
      if (isTrusted && !location.hash && !history.state?.place) scrollTo(0, 0);
      returnToPlace();
    };
    addEventListener('popstate', moved);
    addEventListener('click', followLink);
    return () => {
      removeEventListener('popstate', moved);
      removeEventListener('click', followLink);
    };
  }, []);
  return new URL(address);
}

export function numberIn(parameters: URLSearchParams, name: string): number | undefined {
  const text = parameters.get(name) ?? '';
  return /^\d{1,9}$/.test(text) ? Number(text) : undefined;
}

export const textIn = (parameters: URLSearchParams, name: string): string => parameters.get(name)?.trim() ?? '';
