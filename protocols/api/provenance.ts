// Names the people behind a change that came from elsewhere, so that none can be taken for an account of this site.
import { COMMIT_ATTRIBUTE, uuidOfCommit } from '../../events/git/commit-uuid.js';
import type { ChangeSummary, ChangeView, Credit, Provenance } from './views.js';

/** `SHA256:` and eight digits. */
const SHORT_FINGERPRINT = 15;
const PLAIN_NAME = /^[\p{L}\p{M}\p{N} .'@+_-]+$/u;

/** Any other name is quoted, so that it cannot fake a mark, or pass as two people. */
const quoted = (name: string): string =>
  PLAIN_NAME.test(name) || name === '[erased]' ? name : JSON.stringify(name).replace(/[\p{Cc}\p{Cf}]/gu, '?');

function markOf({ signedBy }: Credit, { isFull = false } = {}): string {
  if (signedBy === null) return 'claimed';
  if (signedBy.member !== undefined) return `at ${signedBy.member}`;
  const site = isFull ? signedBy.site : signedBy.site.slice(0, SHORT_FINGERPRINT);
  return `signed by ${signedBy.trusted ? '' : 'untrusted '}${site}`;
}

/** Such as `Kim Lee (claimed)`. */
export const credited = (credit: Credit): string =>
  credit.account ? credit.name : `${quoted(credit.name)} (${markOf(credit)})`;

export const nameAndAddress = ({ name, email }: Pick<Credit, 'name' | 'email'>): string =>
  email ? `${quoted(name)} <${quoted(email)}>` : quoted(name);

/** With the address, and the whole fingerprint. */
export const creditedInFull = (credit: Credit): string =>
  `${nameAndAddress(credit)} (${markOf(credit, { isFull: true })})`;

/** The author that a pushed change's commit names, which nobody has signed for. */
export const commitAuthorOf = ({ provenance, author, source }: ChangeView): string | undefined =>
  author && !provenance && source !== 'imported' ? nameAndAddress(author) : undefined;

/** Whether it came in a file, from someone who cannot see this site. What a sync delivers has no such person. */
export const hasSender = ({ delivery, uuid, attributes }: ChangeSummary): boolean =>
  delivery !== undefined && !attributes.some(([name, id]) => name === COMMIT_ATTRIBUTE && uuidOfCommit(id) === uuid);

/** Who wrote the change. Null if it came from elsewhere and names nobody. */
export const writerOf = ({ provenance, developer }: Pick<ChangeSummary, 'provenance' | 'developer'>): string | null =>
  provenance ? provenance.author && credited(provenance.author) : developer;

/** The date of a change. One that was completed at another site has the date that it has there. */
export function dateOfChange({ source, state, provenance, time, pastDate }: ChangeSummary): number {
  if (pastDate !== undefined) return pastDate;
  const isForeign = source === 'received' && state === 'completed';
  return (isForeign ? (provenance?.integrator?.time ?? provenance?.author?.time) : undefined) ?? time;
}

/** Those at other sites come first, so that no mark seems to cover a reviewer of this site. */
export const allReviewers = (change: { provenance?: Provenance | null; reviewers: readonly string[] }): string[] => [
  ...(change.provenance?.reviewers.map(credited) ?? []),
  ...change.reviewers,
];

/** The people whom no site has signed for, each with their role. */
export function claimsIn({ author, reviewers, integrator }: Provenance): (readonly [role: string, Credit])[] {
  return [
    ...(author ? [['author', author] as const] : []),
    ...reviewers.map((reviewer) => ['reviewer', reviewer] as const),
    ...(integrator ? [['integrator', integrator] as const] : []),
  ].filter(([, { signedBy }]) => signedBy === null);
}
