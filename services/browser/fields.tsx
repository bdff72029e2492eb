// Labelled form fields. They are uncontrolled inputs, which are read when the form is submitted.
import { spelledOut } from './words.js';

interface Named {
  readonly name: string;
  readonly label: string;
}

export const TextField = ({
  name,
  label,
  value = '',
  required = false,
}: Named & { value?: string | undefined; required?: boolean }) => (
  <label class="field">
    {label}
    <input type="text" name={name} defaultValue={value} required={required} />
  </label>
);

export const NumberField = ({ name, label, value }: Named & { value: number }) => (
  <label class="field">
    {label}
    <input type="number" name={name} defaultValue={String(value)} min={0} required />
  </label>
);

export const LongField = ({ name, label, value = '', rows }: Named & { value?: string | undefined; rows: number }) => (
  <label class="field">
    {label}
    <textarea name={name} defaultValue={value} rows={rows} />
  </label>
);

export const Tick = ({ name, label, value }: Named & { value: boolean }) => (
  <label class="choice">
    <input type="checkbox" name={name} defaultChecked={value} /> {label}
  </label>
);

export const Choice = ({ name, label, value, options }: Named & { value: string; options: readonly string[] }) => (
  <label class="field">
    {label}
    <select name={name}>
      {options.map((option) => (
        <option key={option} value={option} selected={option === value}>
          {spelledOut(option.replace(/^goto_/, ''))}
        </option>
      ))}
    </select>
  </label>
);
