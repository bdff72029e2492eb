// Small components that many pages share.

import type { ComponentChildren } from 'preact';
import type { ChangeState } from '../../events/model/types.js';
import { messageOf, Problem } from '../../events/problem.js';
import { waitsOf } from '../../protocols/api/arrival.js';
import { changeName, changeTag } from '../../protocols/api/change-names.js';
import { Refused } from '../../protocols/api/explain.js';
import { allReviewers, dateOfChange, writerOf } from '../../protocols/api/provenance.js';
import { contactInWords } from '../../protocols/api/team-words.js';
import type { ChangeSummary } from '../../protocols/api/views.js';
import type { Loaded } from './hooks.js';
import type { Project } from './project.js';
import { reachable, Unreachable } from './session.js';
import { useSignal } from './signal.js';
import { ago, capitalised, momentOf, spelledOut } from './words.js';

export interface PageProps {
  readonly project: Project;
  readonly parameters: URLSearchParams;
  /** A counter that increases whenever the project's log may have grown. */
  readonly news: number;
}

export type ChangeAddress = { readonly number: number } | { readonly name: string };

export type Tone = 'good' | 'bad' | 'warn' | 'info' | 'plain';

const STATE_TONES: Record<ChangeState, Tone> = {
  awaiting_development: 'plain',
  being_developed: 'plain',
  awaiting_review: 'warn',
  being_reviewed: 'warn',
  awaiting_integration: 'info',
  being_integrated: 'info',
  completed: 'good',
  abandoned: 'bad',
};

export const Badge = ({ tone = 'plain', children }: { tone?: Tone; children: ComponentChildren }) => (
  <span class={`badge ${tone}`}>{children}</span>
);

export const State = ({ state }: { state: ChangeState }) => (
  <Badge tone={STATE_TONES[state]}>{spelledOut(state)}</Badge>
);

export const Time = ({ time }: { time: number }) => <time title={momentOf(time)}>{ago(time)}</time>;

/** Renders a hint, formatting the command that it usually ends with as code. A note may follow that. */
export function Hint({ text }: { text: string }) {
  const [, words = text, command, note] =
    /^(.*?(?::|then run)\s|)((?:aegis|aeintegratq|aefinish)\b.*?)( {3}\(.*)?$/s.exec(text) ?? [];
  return (
    <span>
      {words}
      {command && <code>{command}</code>}
      {note}
    </span>
  );
}

const UNANSWERED = new Problem(
  'the site did not answer that',
  'It is back now. Try again: nothing will be done twice.',
);

export function Trouble({ error: given, children }: { error: unknown; children?: ComponentChildren }) {
  const error = useSignal(reachable) && given instanceof Unreachable ? UNANSWERED : given;
  if (error === undefined) return null;
  const causes =
    error instanceof Refused
      ? error.explanations.map(({ problem, hint }) => `${problem} ${hint}`)
      : error instanceof Problem
        ? error.hints
        : [];
  return (
    <div class="notice bad" role="alert">
      <strong>{capitalised(messageOf(error))}</strong>
      {causes.map((cause) => (
        <p key={cause}>
          <Hint text={cause} />
        </p>
      ))}
      {children}
    </div>
  );
}

export function Await<Value>({
  on,
  children,
}: {
  on: Loaded<Value | undefined>;
  children: (value: Value) => ComponentChildren;
}) {
  // The frame says once that the site is out of reach, and the load is tried again when it returns.
  const error = on.error instanceof Unreachable ? undefined : on.error;
  return (
    <>
      <Trouble error={error} />
      {on.value !== undefined ? children(on.value) : error === undefined && <p class="loading">Loading…</p>}
    </>
  );
}

export function Card({
  title,
  tools,
  children,
}: {
  title: string;
  tools?: ComponentChildren;
  children: ComponentChildren;
}) {
  return (
    <section class="card">
      <header>
        <h2>{title}</h2>
        {tools}
      </header>
      {children}
    </section>
  );
}

export const Empty = ({ children }: { children: ComponentChildren }) => <p class="empty">{children}</p>;

/** The foot of a list that is cut. */
export function More({ left, onClick }: { left: number; onClick: () => void }) {
  const showMore = ({ currentTarget }: { currentTarget: HTMLElement }) => {
    // The button goes with the last of the list, so the focus moves to the last row that was there.
    const row = currentTarget.parentElement?.previousElementSibling?.lastElementChild;
    if (row instanceof HTMLElement) {
      row.tabIndex = -1;
      row.focus({ preventScroll: true });
    }
    onClick();
  };
  return left <= 0 ? null : (
    <footer>
      <button type="button" class="link" onClick={showMore}>
        Show more of the other {left.toLocaleString('en')}
      </button>
    </footer>
  );
}

export function Tabs({
  label,
  kind = 'pills',
  tabs,
}: {
  label: string;
  kind?: string;
  tabs: readonly (readonly [name: string, href: string, current: boolean])[];
}) {
  return (
    <nav class={kind} aria-label={label}>
      {tabs.map(([name, href, current]) => (
        <a key={name} href={href} aria-current={current ? 'page' : undefined}>
          {name}
        </a>
      ))}
    </nav>
  );
}

/** A change on another branch is linked by id, since its number is only meaningful on that branch. */
export const changeLink = (project: Project, change: ChangeSummary): string =>
  project.link(`c/${change.branch === project.branch.id ? encodeURI(changeName(change)) : change.id}`);

export function ChangeRows({ project, changes }: { project: Project; changes: readonly ChangeSummary[] }) {
  return (
    <ul class="rows">
      {changes.map((change) => (
        <li key={change.id}>
          <div class="grow">
            <a class="title" href={changeLink(project, change)}>
              {change.brief}
            </a>
            <div class="quiet">
              {changeTag(change)}
              {writerOf(change) && ` by ${writerOf(change)}`}
              {allReviewers(change).length > 0 && `, reviewed by ${allReviewers(change).join(', ')}`}
              {change.provenance?.receivedBy && `, received by ${change.provenance.receivedBy}`}
              {change.source !== 'local' && `, ${change.source}`}
              {change.source === 'proposed' &&
                change.home?.reachable === false &&
                `; ${change.home.site} ${contactInWords(change.home)}`}{' '}
              · <Time time={dateOfChange(change)} />
            </div>
          </div>
          {waitsOf(change).length > 0 && <Badge>Waits</Badge>}
          {change.reviewOwed && <Badge tone="bad">Review owed</Badge>}
          <State state={change.state} />
        </li>
      ))}
    </ul>
  );
}

/** Returns a submit handler that passes the form's fields to `action` instead of letting the browser send them. */
export const submitted = (action: (fields: FormData, form: HTMLFormElement) => unknown) => (event: Event) => {
  event.preventDefault();
  const form = event.currentTarget as HTMLFormElement;
  action(new FormData(form), form);
};

export const fieldOf = (fields: FormData, name: string): string =>
  String(fields.get(name) ?? '').replaceAll('\r\n', '\n');
