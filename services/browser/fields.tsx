// Labelled fields of the form in `FieldsContext`.
import type { ComponentChildren } from 'preact';
import { useContext, useRef } from 'preact/hooks';
import { FieldsContext, ticked } from './form.js';
import { spelledOut } from './words.js';

const MAX_NUMBER = 999_999_999;

interface Named {
  readonly name: string;
  readonly label: string;
}

interface Control {
  readonly name: string;
  readonly value: string;
  onInput(event: { currentTarget: { value: string } }): void;
}

/** A field, and the choice that it needs if someone else has changed it meanwhile. */
function Field({
  name,
  inWords = (value) => value || '(nothing)',
  children,
}: {
  name: string;
  inWords?: (value: string) => string;
  children: (control: Control) => ComponentChildren;
}) {
  const fields = useContext(FieldsContext);
  const element = useRef<HTMLDivElement>(null);
  const rival = fields?.rivalOf(name);
  const choose = (settle: () => void) => () => {
    settle();
    element.current?.querySelector<HTMLElement>('[name]')?.focus();
  };
  return (
    <div class="field-and-rival" ref={element}>
      {children({
        name,
        value: fields?.values[name] ?? '',
        onInput: ({ currentTarget }) => fields?.edit(name, currentTarget.value),
      })}
      {rival !== undefined && (
        <div class="notice warn rival" role="status">
          While you were editing, someone else changed this to:
          <p class="prose quote">{inWords(rival)}</p>
          <div class="buttons">
            <button type="button" class="small" onClick={choose(() => fields?.keepMine(name))}>
              Keep mine
            </button>
            <button type="button" class="small" onClick={choose(() => fields?.edit(name, rival))}>
              Take theirs
            </button>
          </div>
        </div>
      )}
    </div>
  );
}

export const TextField = ({ name, label, required = false }: Named & { required?: boolean }) => (
  <Field name={name}>
    {(control) => (
      <label class="field">
        {label}
        <input type="text" {...control} required={required} />
      </label>
    )}
  </Field>
);

export const NumberField = ({ name, label, min }: Named & { min: number }) => (
  <Field name={name}>
    {(control) => (
      <label class="field">
        {label}
        <input type="number" {...control} min={min} max={MAX_NUMBER} required />
      </label>
    )}
  </Field>
);

export const LongField = ({ name, label, rows }: Named & { rows: number }) => (
  <Field name={name}>
    {(control) => (
      <label class="field">
        {label}
        <textarea {...control} rows={rows} />
      </label>
    )}
  </Field>
);

export const Tick = ({ name, label }: Named) => (
  <Field name={name}>
    {({ value, onInput }) => (
      <label class="choice">
        <input
          type="checkbox"
          name={name}
          checked={value !== ''}
          onChange={({ currentTarget }) => onInput({ currentTarget: { value: ticked(currentTarget.checked) } })}
        />{' '}
        {label}
      </label>
    )}
  </Field>
);

const optionInWords = (option: string): string => spelledOut(option.replace(/^goto_/, ''));

export const Choice = ({ name, label, options }: Named & { options: readonly string[] }) => (
  <Field name={name} inWords={optionInWords}>
    {(control) => (
      <label class="field">
        {label}
        <select {...control}>
          {options.map((option) => (
            <option key={option} value={option}>
              {optionInWords(option)}
            </option>
          ))}
        </select>
      </label>
    )}
  </Field>
);
