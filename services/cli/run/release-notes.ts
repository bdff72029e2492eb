// Writes completed changes as release notes, for people outside the project.
import { isTeamName } from '../../../protocols/api/change-names.js';
import { credited } from '../../../protocols/api/provenance.js';
import type { ChangeSummary, ChangeView } from '../../../protocols/api/views.js';
import { formatDate } from '../../../protocols/time/strftime.js';
import { oneLine } from '../../audit/names.js';
import type { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { showText } from '../../command/render.js';
import { printable } from '../../command/terminal.js';
import { withoutHeader } from '../../reader/change-attributes.js';
import { inBatches } from '../../send/source.js';
import { listed } from '../../workspace/area/listed.js';
import type { RangeEnds } from './delta-range.js';

export type Released = ChangeSummary & { readonly version: string; readonly names: readonly string[] };

interface Note extends Released {
  /** Without the brief, if it repeats that, and without the sender's From and Date lines. */
  readonly description: string;
  /** Someone of another site has a mark after their name. */
  readonly author: string | null;
  readonly written: number;
}

const TRAILER = /^(Signed-off|Reviewed|Acked|Tested)-by: .*$/gim;

function detailsOf({ brief, description }: ChangeView): string {
  const text = withoutHeader(description).replaceAll('\r\n', '\n').replace(TRAILER, '').trim();
  return (`${text}\n`.startsWith(`${brief.trim()}\n`) ? text.slice(brief.trim().length) : text).replace(/^\n+/, '');
}

async function notesOf(project: Project, entries: readonly (readonly [Released, ChangeView])[]): Promise<Note[]> {
  const logins = entries.flatMap(([{ source, developer }]) => (source === 'local' && developer) || []);
  const accounts = await inBatches([...new Set(logins)], (login) => project.accountNamed(login));
  const authorOf = ({ provenance, author, developer, accounts: { developer: id } }: ChangeView): string | null => {
    if (provenance) return provenance.author && credited(provenance.author);
    return author?.name ?? accounts.find((account) => account?.id === id)?.fullName ?? developer;
  };
  return entries.map(([entry, change]) => ({
    ...entry,
    description: detailsOf(change),
    author: authorOf(change),
    written: (change.provenance ? change.provenance.author?.time : change.author?.time) ?? entry.time,
  }));
}

function noteText({ brief, description, author, written, cause, version, names }: Note): string {
  const facts = [author, formatDate('%Y-%m-%d', new Date(written)), cause.replace('_', ' '), version, ...names];
  const details = description === '' ? [] : ['', ...description.split('\n')];
  const lines = [oneLine(facts.filter(Boolean).join(', ')), ...details].map((line) => `  ${line}`.trimEnd());
  return printable([`* ${oneLine(brief)}`, ...lines].join('\n'));
}

/** Changes that stay at this site are left out, since the notes are made to be published. */
export async function showReleaseNotes(
  call: Invocation,
  project: Project,
  { left, right }: RangeEnds,
  entries: readonly Released[],
): Promise<void> {
  const wayOut = await project.wayOut();
  const all = await inBatches(entries, async (entry) => [entry, await project.change(entry.id)] as const);
  const hidden = all.flatMap(([{ version }, change]) => (wayOut.shows(change) ? [] : version));
  const notes = await notesOf(
    project,
    all.filter(([, change]) => wayOut.shows(change)),
  );
  if (hidden.length > 0) call.say(`these are left out, since they stay at this site: ${listed(hidden)}`);
  if (call.flag('JSON')) return call.printJson(notes);
  if (notes.length === 0) return call.say(`there is nothing to list in ${left}..${right}`);
  const named = (end: string): string => (/^\d+$/.test(end) ? `delta ${end}` : end);
  const bounds = [
    left &&
      `${/^C\d+$/i.test(left) || (isTeamName(left) && entries.some(({ name }) => name === left)) ? 'from' : 'after'} ${named(left)}`,
    right && `up to ${named(right)}`,
  ];
  const title = oneLine(`Changes in ${project.name} ${bounds.filter(Boolean).join(', ')}`);
  await showText(call, `${[title, ...notes.map(noteText)].join('\n\n')}\n`);
}
