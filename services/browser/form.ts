// A form over values that other people may edit too. Only what was edited is kept and sent, so the other fields stay
// live, and a field that two people edit is never settled silently.
import { createContext } from 'preact';
import type { Uuid } from '../../events/ids.js';
import { Problem } from '../../events/problem.js';
import { type Draft, useDraft } from './drafts.js';
import type { Project } from './project.js';

/** Each field's text. A box that is not ticked is empty. */
export type Values = Readonly<Record<string, string>>;

export const ticked = (is: boolean | undefined): string => (is ? 'yes' : '');

/** `was` is what the field held when the edit began. */
type Edits = Readonly<Record<string, { readonly value: string; readonly was: string }>>;

export interface Fields {
  /** The stored values, with the edits in their place. */
  readonly values: Values;
  edit(name: string, value: string): void;
  /** What someone else has stored in a field since its edit began. */
  rivalOf(name: string): string | undefined;
  keepMine(name: string): void;
}

export interface Form extends Fields {
  readonly draft: Draft<Edits>;
  /** The edits that differ from these values. Throws if one would undo someone else's. */
  editsOver(latest: Values): Values;
}

export const FieldsContext = createContext<Fields | undefined>(undefined);

/** A text box gives every line break as a line feed. */
const inBox = (values: Values, name: string): string => (values[name] ?? '').replace(/\r\n?/g, '\n');

export function useForm(project: Project, name: string, stored: Values, onRecorded?: (id: Uuid) => void): Form {
  const draft = useDraft<Edits>(project, name, {}, onRecorded);
  const edits = draft.value;
  function rivalIn(values: Values, field: string): string | undefined {
    const edit = edits[field];
    const now = inBox(values, field);
    return edit && now !== edit.was && now !== edit.value ? now : undefined;
  }
  function put(field: string, value: string, was: string): void {
    const { [field]: _, ...others } = edits;
    draft.set(value === inBox(stored, field) ? others : { ...others, [field]: { value, was } });
  }
  return {
    draft,
    values: Object.fromEntries(
      Object.keys(stored).map((field) => [field, edits[field]?.value ?? inBox(stored, field)]),
    ),
    edit(field, value) {
      const now = inBox(stored, field);
      const earlier = edits[field];
      put(field, value, earlier && earlier.value !== now ? earlier.was : now);
    },
    rivalOf: (field) => rivalIn(stored, field),
    keepMine: (field) => put(field, edits[field]?.value ?? inBox(stored, field), inBox(stored, field)),
    editsOver(latest) {
      if (Object.keys(edits).some((field) => rivalIn(latest, field) !== undefined))
        throw new Problem(
          'someone else has changed a field that you edited too',
          'Choose beside that field which to keep, and save again.',
        );
      const differing = Object.entries(edits).filter(([field, { value }]) => value !== inBox(latest, field));
      return Object.fromEntries(differing.map(([field, { value }]) => [field, value]));
    },
  };
}
