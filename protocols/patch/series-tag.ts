// Reads a patch's place in its series from the tag in its subject, such as `[PATCH v2 2/3]`.
import type { SeriesPlace } from './types.js';

const LEADING_TAGS = /^(?:fwd?:\s*)*(?:\[[^\]]*\]\s*)+/i;
const VERSION = /(?:\b|(?<=PATCH|RFC))v(\d{1,4})\b/i;
// Mercurial writes "2 of 3".
const NUMBERS = /(?<![\w/.])(\d{1,6})(?: ?\/ ?| of )(\d{1,6})(?![\w/.])/;

/** A reply is no part of the series, even if it holds a diff. */
export function placeInSubject(subject: string): SeriesPlace | undefined {
  const tags = LEADING_TAGS.exec(subject)?.[0].match(/\[[^\]]*\]/g) ?? [];
  // Patchwork shortens the tag to `[v2,2/3]`.
  const tag = tags.find((each) => /\b(PATCH|RFC)|[[,](v\d+,)?\d+\/\d+\]/i.test(each)) ?? '';
  const version = VERSION.exec(tag)?.[1];
  const numbers = NUMBERS.exec(tag);
  if (version === undefined && !numbers) return undefined;
  const index = Number(numbers?.[1] ?? 1);
  const total = Number(numbers?.[2] ?? 1);
  return total > 0 ? { version: Number(version ?? 1), index, total } : undefined;
}

/** The inside of the tag, after `PATCH`: `v2 2/3`. */
export const placeText = ({ version, index, total }: SeriesPlace): string =>
  `${version === 1 ? '' : `v${version} `}${index}/${total}`;
