// Values that outlast a reload, and that all tabs of this browser share.
import { useEffect, useState } from 'preact/hooks';

const PREFIX = 'aegis.v1.';

/** What local storage refused, as when it is full. It lasts as long as the page, and null stands for a removal. */
const unsaved = new Map<string, string | null>();
const watchers = new Set<(name: string | null) => void>();

function tell(name: string | null): void {
  for (const watcher of [...watchers]) watcher(name);
}

addEventListener('storage', ({ key }) => tell(key?.slice(PREFIX.length) ?? null));
addEventListener('beforeunload', (event) => {
  if ([...unsaved.values()].some((text) => text !== null)) event.preventDefault();
});

export function readStored<Value>(name: string): Value | undefined {
  try {
    const text = unsaved.has(name) ? unsaved.get(name) : localStorage.getItem(PREFIX + name);
    return JSON.parse(text ?? 'null') ?? undefined;
  } catch {
    return undefined;
  }
}

/** Stores a value as JSON. Undefined removes it. */
export function store(name: string, value: unknown): void {
  const text = JSON.stringify(value) ?? null;
  try {
    if (text === null) localStorage.removeItem(PREFIX + name);
    else localStorage.setItem(PREFIX + name, text);
    unsaved.delete(name);
  } catch {
    unsaved.set(name, text);
  }
  tell(name);
}

/** The names in use that start with `start`, without it. */
export function storedNames(start: string): string[] {
  const saved = Object.keys(localStorage).flatMap((key) => (key.startsWith(PREFIX) ? key.slice(PREFIX.length) : []));
  return [...new Set([...saved, ...unsaved.keys()])]
    .filter((name) => name.startsWith(start) && unsaved.get(name) !== null)
    .map((name) => name.slice(start.length))
    .sort();
}

/** Returns what `read` gives, and renders again when a write under `start`, in any tab, changes that. */
export function useStored<Value>(start: string, read: () => Value): Value {
  const [, setSeen] = useState<string>();
  const value = read();
  useEffect(() => {
    const watcher = (name: string | null) => {
      if (name === null || name.startsWith(start)) setSeen(JSON.stringify([start, read()]));
    };
    watchers.add(watcher);
    watcher(null);
    return () => watchers.delete(watcher);
  }, [start]);
  return value;
}
