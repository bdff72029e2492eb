// Hooks for loading data, running actions, and receiving live updates from the site.
import { useEffect, useRef, useState } from 'preact/hooks';
import type { LogId } from '../../events/ids.js';
import type { Session } from './session.js';

const RECONNECT_MS = 3000;
const GATHER_NEWS_MS = 150;

export interface Loaded<Value> {
  readonly value?: Value | undefined;
  readonly error?: unknown;
}

/**
 * Reloads when `subject` or `version` changes. If only the version changed, the old value stays on screen to avoid
 * flicker. Loads run one at a time, so a burst of versions causes only two.
 */
export function useLoad<Value>(
  load: () => Promise<Value>,
  subject: readonly unknown[],
  version?: unknown,
): Loaded<Value> {
  const key = JSON.stringify(subject);
  const [state, setState] = useState<Loaded<Value> & { key?: string }>({});
  const queue = useRef(Promise.resolve());
  const wanted = useRef(key);
  wanted.current = key;
  useEffect(() => {
    let superseded = false;
    queue.current = queue.current.then(async () => {
      if (superseded) return;
      const result = await load().then(
        (value) => ({ value }),
        (error: unknown) => ({ error }),
      );
      if (wanted.current === key)
        setState((old) => ({ value: old.key === key ? old.value : undefined, ...result, key }));
    });
    return () => {
      superseded = true;
    };
  }, [key, version]);
  return state.key === key ? state : {};
}

export function useAction() {
  const [state, setState] = useState<{ busy: boolean; error?: unknown }>({ busy: false });
  async function run(action: () => Promise<unknown>): Promise<void> {
    setState({ busy: true });
    try {
      await action();
      setState({ busy: false });
    } catch (error) {
      setState({ busy: false, error });
    }
  }
  return { ...state, run };
}

/** Used to close a hidden tab's connection, since a browser allows only six connections to a site. */
function useVisible(): boolean {
  const [visible, setVisible] = useState(!document.hidden);
  useEffect(() => {
    const changed = () => setVisible(!document.hidden);
    document.addEventListener('visibilitychange', changed);
    return () => document.removeEventListener('visibilitychange', changed);
  }, []);
  return visible;
}

export function useTicks(intervalMs: number): number {
  const [ticks, setTicks] = useState(0);
  const visible = useVisible();
  useEffect(() => {
    const timer = visible ? setInterval(() => setTicks((count) => count + 1), intervalMs) : undefined;
    return () => clearInterval(timer);
  }, [intervalMs, visible]);
  return ticks;
}

/** Calls `onNews` when the project's log grows, and on each reconnection in case something was missed. */
export function useNews(session: Session, project: LogId | undefined, onNews: () => void): void {
  const visible = useVisible();
  useEffect(() => {
    if (project === undefined || !visible) return;
    const stop = new AbortController();
    const pause = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));
    async function listen(): Promise<void> {
      const { body } = await session.fetch(`/v1/projects/${project}/events`, { signal: stop.signal });
      const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
      onNews();
      for (let read = await reader?.read(); read && !read.done; read = await reader?.read()) {
        if (!read.value.includes('data:')) continue;
        onNews();
        await pause(GATHER_NEWS_MS);
      }
    }
    void (async () => {
      while (!stop.signal.aborted) {
        // On failure, trigger a reload, so that the page's own request displays the error.
        await listen().catch(() => {
          if (!stop.signal.aborted) onNews();
        });
        await pause(RECONNECT_MS);
      }
    })();
    return () => stop.abort();
  }, [project, visible]);
}

/** A setting that is saved in this browser's local storage. */
export function usePreference(name: string, initial: string): [string, (value: string) => void] {
  const key = `aegis.v1.${name}`;
  const [value, setValue] = useState(localStorage.getItem(key) ?? initial);
  return [
    value,
    (chosen) => {
      if (chosen === initial) localStorage.removeItem(key);
      else localStorage.setItem(key, chosen);
      setValue(chosen);
    },
  ];
}

export function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · Aegis`;
  }, [title]);
}
