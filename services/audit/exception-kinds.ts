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

interface Listing {
  /** It can occur thousands of times, so it is listed once, with a count. */
  readonly tally?: true;
  /** Who did it, if that is not the actor of the record that brings the news. */
  readonly who?: string | undefined;
}

export type Note = readonly [kind: ExceptionKind, detail: string, listing?: Listing];
