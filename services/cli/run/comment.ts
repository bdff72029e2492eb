// `aegis comment`: reads a change's threads, and adds to them.

import { newUuid } from '../../../events/ids.js';
import { Problem } from '../../../events/problem.js';
import { isPresentContent } from '../../../protocols/api/arrival.js';
import type { CommentView, Place, ThreadView } from '../../../protocols/api/review-views.js';
import { readSuggestion, writeSuggestion } from '../../../protocols/api/suggestion.js';
import { homeNotes } from '../../../protocols/api/team-words.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { pathsOf } from '../../command/file-args.js';
import { plainText, readInput } from '../../command/input.js';
import type { Invocation } from '../../command/invocation.js';
import { showListing } from '../../command/render.js';
import { targetOf } from '../../command/session.js';
import type { Host } from '../../workspace/area/host.js';
import { isMine } from '../../workspace/work.js';
import { commentsJson, threadLines } from '../listings/threads.js';
import { sayIfHeldUp } from './ruling.js';

type Call = Invocation<'ON' | 'OLD' | 'REPLY' | 'RESOLVE' | 'SUGGEST' | 'SUGGEST_FILE'>;

/** Finds a comment by the start of its id. */
export function commentNamed(
  project: Project,
  change: ChangeView,
  threads: readonly ThreadView[],
  prefix: string,
): { thread: ThreadView; comment: CommentView } {
  const [found, rival] = threads.flatMap((thread) =>
    thread.comments.filter(({ id }) => prefix !== '' && id.startsWith(prefix)).map((comment) => ({ thread, comment })),
  );
  if (found && !rival) return found;
  throw new Problem(
    `${project.label(change)}: ${found ? 'more than one' : 'no'} comment has an id that starts with ${JSON.stringify(prefix)}`,
    `See their ids: aegis comment${project.where(change).change}`,
  );
}

/** Line numbers are those of the diff that the person read, even if the change has moved on since. */
async function contentSeen(project: Project, change: ChangeView): Promise<{ seen: ChangeView; seenAt?: number }> {
  const isAtWork = isMine(project, change) || project.isOffline;
  const last = isAtWork ? null : await project.connection.call('lastDiff', { project: project.id, change: change.id });
  const submitted = change.accounts.developer === project.me.id ? (change.versions.at(-1)?.record ?? 0) : 0;
  if (last === null || isPresentContent(change, last.digest) || last.record < submitted) return { seen: change };
  return { seen: await project.asOf({ record: last.record }).change(change.id), seenAt: last.record };
}

function placeOf(call: Call, scope: { host: Host; project: Project }, { files }: ChangeView): Place {
  const [, name, line, last] = /^(.+):(\d{1,9})(?:-(\d{1,9}))?$/s.exec(call.value('ON') ?? '') ?? [];
  const fileAt = (path: string | undefined) =>
    files.findLast((file) => file.path === path) ??
    files.find(({ origin }) => call.flag('OLD') && origin?.path === path);
  const file = name === undefined ? undefined : (fileAt(name) ?? fileAt(pathsOf(call, scope, [name])[0]));
  if (file === undefined) throw call.misuse('--on needs a file of the change and a line, as in src/rate.c:40');
  const side = call.flag('OLD') || file.blob === null ? 'old' : 'new';
  return { path: file.path, line: Number(line), side, lastLine: last === line ? undefined : Number(last) || undefined };
}

async function suggestedLines(call: Call): Promise<string[] | undefined> {
  const source = call.choice('SUGGEST', 'SUGGEST_FILE');
  const given = source && call.value(source);
  if (given === undefined) return undefined;
  const text = source === 'SUGGEST' ? given : plainText(await readInput(given), given);
  return text === '' ? [] : text.replace(/\r?\n$/, '').split(/\r?\n/);
}

async function textOf(call: Call): Promise<string> {
  const file = call.value('File');
  if (file !== undefined && call.args.length > 0) throw call.misuse('give the text as words or with --file, not both');
  const words = file === undefined ? call.args.join(' ') : plainText(await readInput(file), file).trimEnd();
  const lines = await suggestedLines(call);
  if (lines) return writeSuggestion({ words, lines });
  if (words.trim() !== '') return words;
  if (call.flag('RESOLVE') && call.flag('REPLY') && call.args.length === 0) return 'Resolved.';
  throw call.misuse('the comment is blank');
}

export async function comment(call: Call): Promise<void> {
  const { host, project, change } = await targetOf(call);
  const threads = await project.query('threads', { change: change.id });
  const adds = (['ON', 'OLD', 'REPLY', 'RESOLVE', 'SUGGEST', 'SUGGEST_FILE', 'File'] as const).some((name) =>
    call.flag(name),
  );
  if (call.args.length === 0 && !adds) {
    const body = threadLines(project, change, threads).join('\n') || 'There are no comments.';
    await showListing(call, { title: '', body, json: commentsJson(threads, change) });
    for (const note of homeNotes(change, project.me.id)) call.say(note);
    return;
  }
  call.choice('ON', 'REPLY');
  if (call.flag('OLD') && !call.flag('ON')) throw call.misuse('--old goes with --on');
  const text = await textOf(call);
  const parent = call.flag('REPLY') ? commentNamed(project, change, threads, call.value('REPLY') ?? '') : undefined;
  const { seen, seenAt } = await contentSeen(project, change);
  const place = call.flag('ON') ? placeOf(call, { host, project }, seen) : null;
  if (readSuggestion(text) && (place ?? parent?.thread.original)?.side !== 'new')
    throw call.misuse('a suggestion replaces lines of the new file: name them with --on, or reply to a thread on them');
  const thread = { place, replyTo: parent?.thread.id ?? null, resolves: call.flag('RESOLVE') };
  const id = newUuid();
  const about = { id, change: change.id, digest: seen.digest, seenAt };
  await project.act('comment', { type: 'AddComment', ...about, text: project.text(text), ...thread }, change);
  const begun = place && (await project.query('threads', { change: change.id })).find((each) => each.id === id);
  const [line] = begun?.original?.code ?? [];
  call.done(`${project.label(change)}: commented${line === undefined ? '' : ` on ${JSON.stringify(line.trim())}`}`);
  sayIfHeldUp(call, change);
  if (place && seenAt !== undefined)
    call.say('the line was counted in the diff that you last read, which is not the latest');
}
