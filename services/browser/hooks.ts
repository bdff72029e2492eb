// Hooks for loading data, running actions, and receiving live updates from the site.
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { LogId } from '../../events/ids.js';
import { reachable, type Session } from './session.js';

const RECONNECT_MS = 2000;
/** The site sends a heartbeat every 15 s, so a stream that is silent for this long is dead. */
const SILENCE_MS = 40_000;
const FIRST_RETRY_MS = 2000;
const LONGEST_RETRY_MS = 60_000;
const GATHER_NEWS_MS = 150;

export interface Loaded<Value> {
  readonly value?: Value | undefined;
  readonly error?: unknown;
}

/** Calls `then` when the site answers again after being out of reach. Returns the function that cancels this. */
const onReturn = (then: () => void): (() => void) => reachable.follow((isBack) => isBack && then());

/**
 * Reloads when `subject` or `version` changes. If only the version changed, the old value stays on screen to avoid
 * flicker. Loads of one subject run one at a time, so a burst of versions causes only two. A load that fails is tried
 * again: when the site returns, and at growing intervals.
 */
export function useLoad<Value>(
  load: () => Promise<Value>,
  subject: readonly unknown[],
  version?: unknown,
): Loaded<Value> {
  const key = JSON.stringify(subject);
  const [state, setState] = useState<Loaded<Value> & { key?: string }>({});
  const [retries, setRetries] = useState(0);
  const loads = useMemo(() => ({ queue: Promise.resolve(), failures: 0 }), [key]);
  const wanted = useRef(loads);
  wanted.current = loads;
  useEffect(() => {
    let superseded = false;
    let cancelRetry = (): void => {};
    function retryLater(): void {
      const retry = () => setRetries((count) => count + 1);
      const timer = setTimeout(retry, Math.min(LONGEST_RETRY_MS, FIRST_RETRY_MS * 2 ** loads.failures++));
      const unfollow = onReturn(retry);
      cancelRetry = () => {
        clearTimeout(timer);
        unfollow();
      };
    }
    loads.queue = loads.queue.then(async () => {
      if (superseded) return;
      const result = await load().then(
        (value) => ({ value }),
        (error: unknown) => ({ error }),
      );
      if (wanted.current !== loads) return;
      if ('value' in result) loads.failures = 0;
      else if (!superseded) retryLater();
      setState((old) => ({ value: old.key === key ? old.value : undefined, ...result, key }));
    });
    return () => {
      superseded = true;
      cancelRetry();
    };
  }, [key, version, retries]);
  return state.key === key ? state : {};
}

/** A control that is disabled while its action runs loses the focus, and gets it back afterwards. */
export function useAction() {
  const [state, setState] = useState<{ busy: boolean; error?: unknown }>({ busy: false });
  const focused = useRef<Element | null>(null);
  useEffect(() => {
    if (state.busy) return;
    if (document.activeElement === document.body && focused.current instanceof HTMLElement)
      focused.current.focus({ preventScroll: true });
    focused.current = null;
  }, [state]);
  async function run(action: () => Promise<unknown>): Promise<void> {
    const control = document.activeElement;
    setState({ busy: true });
    try {
      await action();
      setState({ busy: false });
    } catch (error) {
      setState({ busy: false, error });
    }
    focused.current = control;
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
      const silent = new AbortController();
      const signal = AbortSignal.any([stop.signal, silent.signal]);
      const unlessSilent = <Value>(waiting: Promise<Value>): Promise<Value> => {
        const timer = setTimeout(() => silent.abort(), SILENCE_MS);
        return waiting.finally(() => clearTimeout(timer));
      };
      const { body } = await unlessSilent(session.fetch(`/v1/projects/${project}/events`, { signal }));
      const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
      onNews();
      while (reader) {
        const { done, value } = await unlessSilent(reader.read());
        if (done) return;
        if (!value.includes('data:')) continue;
        onNews();
        await pause(GATHER_NEWS_MS);
      }
    }
    void (async () => {
      while (!stop.signal.aborted) {
        // On failure, trigger a reload, so that the page's own request displays the error.
        await listen().catch(() => {
          if (!stop.signal.aborted && reachable.value) onNews();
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
