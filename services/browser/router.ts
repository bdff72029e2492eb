// Page URLs, and navigation without a reload.
import { useEffect, useState } from 'preact/hooks';

export type Parameters = Readonly<Record<string, string | number | null | undefined>>;

export function linkTo(project: string, page = '', parameters: Parameters = {}): string {
  const given = Object.entries(parameters).flatMap(([name, value]) =>
    (value ?? '') === '' ? [] : [[name, String(value)]],
  );
  return `/p/${encodeURIComponent(project)}${page && `/${page}`}${given.length > 0 ? `?${new URLSearchParams(given)}` : ''}`;
}

export function go(address: string, { replace = false } = {}): void {
  const samePage = new URL(address, location.href).pathname === location.pathname;
  history[replace ? 'replaceState' : 'pushState'](null, '', address);
  dispatchEvent(new PopStateEvent('popstate'));
  if (samePage) return;
  scrollTo(0, 0);
  document.querySelector('main')?.focus({ preventScroll: true });
}

function followLink(event: MouseEvent): void {
  const link = (event.target as Element).closest('a');
  const plain = event.button === 0 && !event.metaKey && !event.ctrlKey && !event.shiftKey && !event.altKey;
  if (!plain || !link || !/^\/(sites$|p\/|$)/.test(link.getAttribute('href') ?? '')) return;
  event.preventDefault();
  go(link.href);
}

export function useAddress(): URL {
  const [address, setAddress] = useState(location.href);
  useEffect(() => {
    const moved = () => setAddress(location.href);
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
