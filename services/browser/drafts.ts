// What a person has typed and not yet sent. It is kept until its act is in the log, or they discard it.

import { useEffect, useRef } from 'preact/hooks';
import type { Uuid } from '../../events/ids.js';
import { Problem } from '../../events/problem.js';
import type { Named } from '../../protocols/api/change-names.js';
import { Attempts } from './attempts.js';
import { useAction } from './hooks.js';
import type { MakeCommands, Project, Recorded } from './project.js';
import { readStored, store, storedNames, useStored } from './stored.js';

export interface Draft<Value> {
  /** What was typed, or else the initial value. */
  readonly value: Value;
  readonly exists: boolean;
  readonly busy: boolean;
  /** Why the last try to send it failed. */
  readonly error: unknown;
  /** Keeps a value. One that equals the initial value is no draft. */
  set(value: Value): void;
  discard(): void;
  /** Like `Project.act`, but `make` may throw too, and the failure goes to `error`. Resolves to whether it worked. */
  send(doing: string, make: MakeCommands, change?: Named): Promise<boolean>;
}

const keyOf = (project: Project, name: string): string => `draft.${project.me.id}.${project.id}.${name}`;

const overtaken = ({ doing }: Recorded): Problem =>
  new Problem(
    `your earlier try to ${doing} was recorded after all`,
    'What you have here now was not sent. Look at what was recorded, then send this too or discard it.',
  );

/**
 * A draft of any JSON value, for this account and project. `onRecorded` gets the id of the act's last command once it is
 * in the log, which may come to light later if the answer was lost.
 */
export function useDraft<Value>(
  project: Project,
  name: string,
  initial: Value,
  onRecorded?: (id: Uuid) => void,
): Draft<Value> {
  const key = keyOf(project, name);
  const kept = useStored(key, () => readStored<Value>(key));
  const { busy, error, run } = useAction();
  const sending = useRef(false);
  const attempts = new Attempts(key);

  /** Text that was typed after the recorded try stays. */
  function finish(recorded: Recorded, doing = recorded.doing): void {
    const typed = readStored(key);
    if (recorded.doing !== doing || (typed !== undefined && JSON.stringify(typed) !== recorded.typed))
      throw overtaken(recorded);
    store(key, undefined);
    onRecorded?.(recorded.id);
  }

  // There is a new `project` whenever the log may have grown.
  useEffect(() => {
    const { unanswered } = attempts;
    if (busy || !unanswered) return;
    let isCurrent = true;
    project.recordedOf(unanswered).then(
      (recorded) => {
        if (!recorded || !isCurrent || sending.current) return;
        if (attempts.unanswered?.ids[0] === unanswered.ids[0]) attempts.forget();
        void run(async () => finish(recorded));
      },
      // The site is still away, and its return is news too.
      () => undefined,
    );
    return () => {
      isCurrent = false;
    };
  }, [project, key, busy]);

  return {
    value: kept ?? initial,
    exists: kept !== undefined,
    busy,
    error,
    set: (value) => store(key, JSON.stringify(value) === JSON.stringify(initial) ? undefined : value),
    discard: () =>
      void run(async () => {
        attempts.forget();
        store(key, undefined);
      }),
    async send(doing, make, change) {
      // Another tab may have sent or discarded it a moment ago.
      if (sending.current || (kept !== undefined && readStored(key) === undefined)) return false;
      let isRecorded = false;
      sending.current = true;
      await run(async () => {
        finish(await project.attempt(attempts, { doing, typed: JSON.stringify(kept ?? null) }, make, change), doing);
        isRecorded = true;
      });
      sending.current = false;
      return isRecorded;
    },
  };
}

/** Makes a draft, unless there is one of that name. */
export function startDraft(project: Project, name: string, value: unknown): void {
  const key = keyOf(project, name);
  if (readStored(key) === undefined) store(key, value);
}

/** The names of the drafts that start with `start`, without it. */
export function useDraftNames(project: Project, start: string): string[] {
  const key = keyOf(project, start);
  return useStored(key, () => storedNames(key));
}
