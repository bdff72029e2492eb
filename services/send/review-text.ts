// The subject and body of the mail that sends a review back. Users' text is indented or quoted, so it starts no line.

import type { TransitionKind } from '../../events/model/transitions.js';
import { sendersNameOf } from '../../protocols/api/arrival.js';
import { changeName } from '../../protocols/api/change-names.js';
import type { ChangeView } from '../../protocols/api/views.js';
import { type OutgoingReview, type OutgoingThread, versionNumberOf } from './review.js';

const OUTCOMES: Partial<Record<TransitionKind, readonly [title: string, deed: string]>> = {
  review_pass: ['Review passed', 'passed the review of'],
  owed_review_pass: ['Review passed', 'passed the review of'],
  review_fail: ['Review failed', 'failed the review of'],
  owed_review_fail: ['Review failed', 'failed the review of'],
  integrate_fail: ['Integration failed', 'failed the integration of'],
  abandon: ['Declined', 'declined'],
};

const inline = (text: string): string => text.replace(/\s+/g, ' ');

const indented = (text: string): string[] =>
  text
    .trimEnd()
    .split(/\r?\n/)
    .map((line) => `    ${line}`.trimEnd());

/** A mail that is tagged `v3` has its sender's number, even if fewer versions arrived. */
const isTagged = ({ delivery }: ChangeView): boolean =>
  delivery?.number === undefined && (delivery?.series?.version ?? 1) > 1;

/** Such as `tally change 13, version 2`. */
function nameOf(project: string, change: ChangeView): string {
  const name = change.delivery ? (sendersNameOf(change) ?? 'your change') : `${project} change ${changeName(change)}`;
  return inline(isTagged(change) ? name : `${name}, version ${versionNumberOf(change)}`);
}

export const subjectOfReview = (project: string, { verdict, reviewed }: OutgoingReview): string =>
  `${(verdict && OUTCOMES[verdict.kind]?.[0]) ?? 'Comments'}: ${nameOf(project, reviewed)}: ${reviewed.brief}`;

function threadLines({ first: { place }, comments, resolved, version, code }: OutgoingThread, reviewed: number) {
  const notes = [
    place?.side === 'old' && 'before the change',
    version !== reviewed && `in version ${version}`,
    resolved && 'resolved',
  ].filter(Boolean);
  const where = place ? `${inline(place.path)}, line ${place.line}` : 'the whole change';
  const width = String(place?.line).length;
  return [
    '',
    `On ${where}${notes.length > 0 ? ` (${notes.join('; ')})` : ''}:`,
    ...(code.length > 0 ? [''] : []),
    ...code.map(([line, text]) => `> ${String(line).padStart(width)} | ${text}`.trimEnd()),
    ...comments.flatMap(({ who, text }) => ['', `  ${inline(who)} wrote:`, ...indented(text)]),
  ];
}

function resendLines(change: ChangeView): string[] {
  const { number, series, clock = {}, kind } = change.delivery ?? {};
  if (kind === 'archive') return ['Send a new archive when it is mended. It will be a new change here.'];
  // Only a sender that runs this program has a clock.
  if (Object.keys(clock).length > 0) {
    const which = number === undefined ? 'NUMBER' : String(number);
    return [
      'To send the next version, rework the same change, end its development, and',
      'send it as you did before. It keeps its UUID, and so replaces this version:',
      '',
      `    aegis develop-end-undo -c ${which}    # then edit, and end it again`,
      `    aedist -send -c ${which} -o next.ae   # or aepatch -send, aerevml -send`,
      '',
      'If it is completed at your site already, send the fix as a further change.',
    ];
  }
  if (number !== undefined)
    return [
      'Rework the change, and send it again as you did before. If it has the same',
      'UUID, it replaces this version. Otherwise it will be a new change here.',
    ];
  if (series === undefined) return ['Send a new patch when it is mended. It will be a new change here.'];
  return [
    'To send the next version, amend the commit, and mail it from the same address',
    'with the same subject and a higher version. It then replaces this version:',
    '',
    `    git format-patch -v${series.version + 1} -${series.total}`,
  ];
}

function closingLines({ change, reviewed, verdict }: OutgoingReview): string[] {
  const latest = versionNumberOf(change);
  if (change.state === 'completed') return ['It is integrated here. Please send any further work as a new change.'];
  if (change.state === 'abandoned') return ['It will not be integrated here.'];
  if (latest > versionNumberOf(reviewed)) return ['A later version has arrived since, and has no verdict yet.'];
  if (change.delivery === undefined)
    return change.source === 'received' ? ['Please send any fix as a further change.'] : [];
  if (verdict?.kind !== 'review_pass') return resendLines(change);
  const next = /review/.test(change.state) ? 'a further review' : 'integration';
  return [`It now waits for ${next}. You need not send anything.`];
}

export function bodyOfReview(project: string, review: OutgoingReview): string {
  const { change, reviewed, verdict, threads } = review;
  const name = nameOf(project, reviewed);
  const opening = verdict
    ? `Verdict: ${inline(verdict.who)} ${OUTCOMES[verdict.kind]?.[1]} ${name}.`
    : `There is no verdict yet on ${name}.`;
  const closing = closingLines(review);
  return [
    opening,
    ...(verdict?.reason ? ['', ...indented(verdict.reason)] : []),
    ...threads.flatMap((thread) => threadLines(thread, versionNumberOf(reviewed))),
    ...(closing.length > 0 ? ['', ...closing] : []),
    '',
    '-- ',
    `Project ${project}, change ${changeName(change)}, UUID ${change.uuid}`,
  ].join('\n');
}
