// The attributes and description headers that have a special meaning when changes are exchanged.

import type { Attribute } from '../../events/model/types.js';
import type { Author } from '../../protocols/api/views.js';
import { readDate } from '../../protocols/time/read-date.js';

/** File attribute: the change set that wrote the version which was edited. */
export const EDIT_ORIGIN = 'edit-origin-UUID';
/** Change attribute: a change set whose work this change includes. */
export const ORIGINAL_UUID = 'original-UUID';
/** Change attribute: the reason why the change has no new test. */
export const WAIVER = 'aegis:new-test-waiver';

/** Change attribute: the change was written elsewhere, so aede-policy does not require our copyright notice. */
export const FOREIGN = 'foreign-copyright';

type Attributed = { readonly attributes: readonly Attribute[] };

const isNamed = ([name]: Attribute, wanted: string): boolean => name.toLowerCase() === wanted.toLowerCase();

export const without = ({ attributes }: Attributed, name: string): Attribute[] =>
  attributes.filter((attribute) => !isNamed(attribute, name));

export const originalUuids = ({ attributes }: Attributed): string[] =>
  attributes.filter((attribute) => isNamed(attribute, ORIGINAL_UUID)).map(([, value]) => value.toLowerCase());

/** All of a change's attributes are one text, of at most 1 MB. */
const MAX_ORIGINALS_KEPT = 15_000;

/** A whole tree lists every change in it, oldest first. Its files' revisions stand in for those that do not fit. */
export function withNewestOriginals(attributes: readonly Attribute[]): Attribute[] {
  const originals = attributes.filter((attribute) => isNamed(attribute, ORIGINAL_UUID));
  const oldest = new Set(originals.slice(0, -MAX_ORIGINALS_KEPT));
  return attributes.filter((attribute) => !oldest.has(attribute));
}

const HEADER = /^From: (.*?) ?<(.*)>\nDate: (.*)\n(?:Warning: .*\n)?\n/;

/** The header's date has no time zone. It is read as UTC, so that every receiving site records the same time. */
export function authorInHeader(description: string): Author | undefined {
  const [, name = '', email = '', date = ''] = HEADER.exec(description) ?? [];
  const time = readDate(date, 0)?.start;
  return time === undefined ? undefined : { name, email, time };
}

export const withoutHeader = (description: string): string => description.replace(HEADER, '');

/** Adds the From and Date header. An existing header is kept, to preserve the original author. */
export function withHeader(description: string, { name, email, time }: Author, warning?: string): string {
  if (HEADER.test(description)) return description;
  const [weekday = '', day, month, year, clock] = new Date(time).toUTCString().split(/,? /);
  const lines = [
    `From: ${name} <${email}>`,
    `Date: ${weekday} ${month} ${String(Number(day)).padStart(2)} ${clock} ${year}`,
    ...(warning ? [`Warning: ${warning}`] : []),
  ];
  return `${lines.map((line) => line.replace(/\s*[\r\n]\s*/g, ' ')).join('\n')}\n\n${description}`;
}
