// The kinds of exception that a report lists.

/** In order of severity, most serious first. */
export const EXCEPTION_KINDS = [
  'emergency',
  'removed-person',
  'late-fail',
  'self-review',
  'no-review',
  'accepted',
  'partial-review',
  'invited-approver',
  'exemption',
  'erasure',
  'break',
  'stewardship',
  'take-over',
  'excused',
  'rules',
  'build-commands',
  'staff',
  'imported',
  'sites-word',
  'site-signed',
] as const;

export type ExceptionKind = (typeof EXCEPTION_KINDS)[number];

/** One that can occur thousands of times has a `tally`, and is listed once for each, with a count. */
export type Note = readonly [kind: ExceptionKind, detail: string, tally?: 'tally'];
