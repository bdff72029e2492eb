// The long listings of a change: its details and its history.

import { SITE_ACTOR } from '../../../events/log/envelope.js';
import { isReviewStep } from '../../../events/model/transitions.js';
import { isPresentContent, versionInWords, waitsOf } from '../../../protocols/api/arrival.js';
import { changeName } from '../../../protocols/api/change-names.js';
import { creditedInFull } from '../../../protocols/api/provenance.js';
import type { ThreadView } from '../../../protocols/api/review-views.js';
import { homeNotes, statementInWords, uncountedOf } from '../../../protocols/api/team-words.js';
import type { ChangeView, TransitionView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { dateOf, type Listing, type Table, tableLines } from '../../command/render.js';
import type { Session } from '../../command/session.js';
import { changeFilesJson, changeFilesTable, subjectOf } from './files.js';
import { commentsJson, OTHER_CONTENT, threadLines } from './threads.js';

const isStale = (change: ChangeView, { kind, digest }: TransitionView): boolean =>
  isReviewStep({ kind }) && digest !== null && !isPresentContent(change, digest);

function historyTable(change: ChangeView): Table {
  const comment = (step: TransitionView): string =>
    [
      step.carriedFrom && `from content ${step.carriedFrom.slice(0, 10)} to ${step.digest?.slice(0, 10)}`,
      isStale(change, step) && OTHER_CONTENT,
      step.imported && '(imported)',
      step.reason,
    ]
      .filter(Boolean)
      .join(' ');
  return {
    columns: ['What', 'When', 'Who', 'Comment'],
    rows: change.history.map((step) => [step.what, dateOf(step.time), step.who, comment(step)]),
  };
}

const historyJson = (change: ChangeView) =>
  change.history.map((step) => ({ ...step, forOtherContent: isStale(change, step) }));

const versionLines = ({ versions }: ChangeView): string[] =>
  versions.map(({ number, digest, time, who, restacked }) =>
    [number, digest.slice(0, 10), dateOf(time), `${restacked ? 'restacked' : 'submitted'} by ${who}`].join('  '),
  );

function exemptionLines({ exemptions, waiver, emergency, reviewOwed, source }: ChangeView): string[] {
  if (source === 'imported') return ['This change is imported history, and passed no gate here.'];
  return [
    exemptions.test && 'This change is exempt from testing against the development directory.',
    exemptions.baseline && 'This change is exempt from testing against the baseline.',
    !exemptions.regression && 'This change must pass a full regression test.',
    waiver !== null && `The new test is waived: ${waiver}`,
    emergency && `Emergency, past ${emergency.gates.join(', ')}: ${emergency.reason}`,
    reviewOwed && 'A review is still owed for it.',
  ].filter((line) => typeof line === 'string');
}

function authorLines(change: ChangeView): string[] {
  if (change.provenance === undefined)
    return change.author ? [`${change.author.name} <${change.author.email}>, ${dateOf(change.author.time)}`] : [];
  const { author, reviewers, integrator, receivedBy } = change.provenance;
  const date = author?.time === undefined ? '' : `, ${dateOf(author.time)}`;
  return [
    author ? `${creditedInFull(author)}${date}` : 'The sender named no author.',
    ...reviewers.map((reviewer) => `Reviewed elsewhere by ${creditedInFull(reviewer)}.`),
    ...(integrator && !integrator.account ? [`Integrated elsewhere by ${creditedInFull(integrator)}.`] : []),
    ...(receivedBy === null ? [] : [`Received by ${receivedBy}: ${versionInWords(change)}.`]),
  ];
}

/** A site that only follows another integrates nothing of its own accord. */
function integratorLines({ integrator, provenance, accounts }: ChangeView): string[] {
  const first = provenance?.integrator;
  const isFollowed = first && accounts.integrator === SITE_ACTOR;
  return [
    first?.account && `Integrated by ${first.name} at ${first.signedBy?.member}.`,
    integrator && !isFollowed && `Integrated ${first?.account ? 'here ' : ''}by ${integrator}.`,
  ].filter((line) => typeof line === 'string');
}

function detailsText(project: Project, change: ChangeView, threads: readonly ThreadView[], verbose: boolean): string {
  const { attributes, architectures, checks, developer, reviewers, state } = change;
  const people = [
    change.source !== 'received' && developer && `Developed ${change.provenance ? 'here ' : ''}by ${developer}.`,
    reviewers.length > 0 &&
      `Reviewed by ${reviewers.join(', ')}${change.reviewCarried ? ', and carried through a restack' : ''}.`,
    ...integratorLines(change),
  ];
  const eventful =
    verbose || state !== 'completed' || change.history.some((step) => step.reason !== null || isStale(change, step));
  const exemptions = exemptionLines(change);
  const sections: [string, readonly string[]][] = [
    [
      'NAME',
      [
        `Project "${project.name}", ${change.delta === null ? '' : `Delta ${change.delta}, `}Change ${changeName(change)}.`,
        `UUID ${change.uuid}`,
      ],
    ],
    ['SUMMARY', [change.brief]],
    ['DESCRIPTION', [change.description.trimEnd(), ...(exemptions.length > 0 ? ['', ...exemptions] : [])]],
    ['AUTHOR', authorLines(change)],
    ['ATTRIBUTES', attributes.length > 0 ? tableLines({ columns: ['Name', 'Value'], rows: attributes }) : []],
    [
      'ARCHITECTURE',
      [
        `This change must build and test in the ${architectures.map((name) => `"${name}"`).join(' and ')} architecture${architectures.length > 1 ? 's' : ''}.`,
      ],
    ],
    ['CAUSE', [`This change was caused by ${change.cause}.`]],
    [
      'STATE',
      state === 'completed'
        ? []
        : [
            `This change is in the '${state}' state.`,
            ...(change.after ? [`It is stacked on change ${changeName(change.after)}.`] : []),
            ...waitsOf(change).map((why) => `It waits for ${why}.`),
          ],
    ],
    ['HOME SITE', homeNotes(change, project.me.id)],
    ['FILES', change.files.length > 0 ? tableLines(changeFilesTable(change)) : ['This change has no files.']],
    [
      'CHECKS',
      checks.map(({ name, passed, current, who, link }) =>
        [name, passed ? 'passed' : 'failed', `by ${who}`, link, !current && OTHER_CONTENT].filter(Boolean).join('  '),
      ),
    ],
    ['VERSIONS', change.versions.length > 1 ? versionLines(change) : []],
    ['NOT COUNTED', uncountedOf(change).map(statementInWords)],
    ['COMMENTS', threadLines(project, change, threads)],
    [
      'HISTORY',
      [people.filter(Boolean).join('  '), ...(eventful ? tableLines(historyTable(change)) : [])].filter(Boolean),
    ],
  ];
  const indented = (lines: readonly string[]): string => lines.join('\n').replace(/^(?=.)/gm, '\t');
  return sections.flatMap(([name, lines]) => (lines.length > 0 ? [`${name}\n${indented(lines)}\n`] : [])).join('\n');
}

async function detailsOf(
  session: Session,
  project: Project,
  change: ChangeView,
): Promise<{ text: string; json: unknown }> {
  const threads = await project.query('threads', { change: change.id });
  const { base, gaps, gates, baselineTests, evidence, ...rest } = change;
  return {
    text: detailsText(project, change, threads, session.call.flag('Verbose')),
    json: {
      project: project.name,
      ...rest,
      files: changeFilesJson(change),
      history: historyJson(change),
      comments: commentsJson(threads, change),
    },
  };
}

export async function changeDetails(session: Session): Promise<Listing> {
  const { project, change } = await session.change();
  const { text, json } = await detailsOf(session, project, change);
  return { title: 'Change Details', subject: subjectOf(project, change), body: text, json };
}

export async function changeHistory(session: Session): Promise<Listing> {
  const { project, change } = await session.change();
  return {
    title: 'History',
    subject: subjectOf(project, change),
    body: historyTable(change),
    json: historyJson(change),
  };
}

export async function allDetails(session: Session, top: Project): Promise<Listing> {
  const all: { text: string; json: unknown }[] = [];
  const visit = async (project: Project): Promise<void> => {
    for (const { id, child } of await project.query('changes', { branch: project.branch.id })) {
      all.push(await detailsOf(session, project, await project.change(id)));
      if (child !== null) await visit(await project.on(child));
    }
  };
  await visit(top);
  return {
    title: 'Details',
    subject: subjectOf(top),
    body: all.map(({ text }) => text).join('\n'),
    json: all.map(({ json }) => json),
  };
}
