// What a pass approves besides the diffs of the files.
import type { Exemptions } from '../../../events/model/types.js';
import type { ChangeView } from '../../../protocols/api/views.js';

const EXEMPT_FROM: Record<keyof Exemptions, string> = {
  test: 'needing a test',
  baseline: 'failing on the old code',
  regression: 'the regression run',
};

export interface Term {
  readonly text: string;
  /** How it differs from the earlier content, in a comparison. */
  readonly edit?: 'added' | 'removed' | undefined;
}

type Content = Pick<ChangeView, 'exemptions' | 'waiver' | 'files'>;

function termsOf({ exemptions, waiver, files }: Content): string[] {
  const kinds = (Object.keys(EXEMPT_FROM) as (keyof Exemptions)[]).filter((kind) => exemptions[kind]);
  return [
    ...(waiver === null ? [] : [`No new test, because: ${waiver}`]),
    ...(kinds.length === 0 ? [] : [`Exempt from ${kinds.map((kind) => EXEMPT_FROM[kind]).join(', ')}`]),
    ...files.flatMap(({ path, attributes }) => attributes.map(([name, value]) => `${path}: ${name} = ${value}`)),
  ];
}

/** Such as a test that has become a plain source file, and so is no longer run. */
function usageTerms(from: Content, to: Content): Term[] {
  const earlier = new Map(from.files.map(({ file, usage }) => [file, usage]));
  return to.files.flatMap(({ file, path, usage }): Term[] => {
    const was = earlier.get(file) ?? usage;
    return was === usage
      ? []
      : [
          { text: `${path}: usage = ${was}`, edit: 'removed' },
          { text: `${path}: usage = ${usage}`, edit: 'added' },
        ];
  });
}

export function termsBetween(from: Content | undefined, to: Content): Term[] {
  const now = new Set(termsOf(to));
  if (from === undefined) return [...now].map((text) => ({ text }));
  const then = new Set(termsOf(from));
  return [
    ...[...then].filter((text) => !now.has(text)).map((text): Term => ({ text, edit: 'removed' })),
    ...[...now].map((text): Term => ({ text, edit: then.has(text) ? undefined : 'added' })),
    ...usageTerms(from, to),
  ];
}
