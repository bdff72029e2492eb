// A form whose fields go into the page's address, such as a search.
import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { submitted } from './parts.js';
import { go } from './router.js';

type Typed<Name extends string> = Readonly<Record<Name, string>>;

export interface Box {
  readonly name: string;
  readonly value: string;
  readonly maxLength: number;
  readonly autocapitalize: 'off';
  onInput(event: { currentTarget: HTMLInputElement }): void;
}

const MAX_LENGTH = 200;

/** Unlike a draft, what is typed here belongs to one tab, and lasts only while the address has the same values. */
export function AddressForm<Name extends string>({
  kind,
  current,
  linkOf,
  children,
}: {
  kind: string;
  current: Typed<Name>;
  linkOf: (typed: Typed<Name>) => string;
  children: (box: (name: Name) => Box) => ComponentChildren;
}) {
  const key = `aegis.v1.typed.${location.pathname}.${JSON.stringify(current)}`;
  const [, setSeen] = useState<string | null>();
  const typed: Typed<Name> = JSON.parse(sessionStorage.getItem(key) ?? 'null') ?? current;
  const box = (name: Name): Box => ({
    name,
    value: typed[name],
    maxLength: MAX_LENGTH,
    autocapitalize: 'off',
    onInput({ currentTarget }) {
      sessionStorage.setItem(key, JSON.stringify({ ...typed, [name]: currentTarget.value }));
      setSeen(key + sessionStorage.getItem(key));
    },
  });
  const submit = () => {
    sessionStorage.removeItem(key);
    setSeen(null);
    go(linkOf(typed));
  };
  return (
    <form class={kind} onSubmit={submitted(submit)}>
      {children(box)}
    </form>
  );
}
