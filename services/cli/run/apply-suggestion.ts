// `aegis apply-suggestion`: makes the edit that a comment suggests, and resolves its thread.

import { isUtf8 } from 'node:buffer';
import { SUBMITTED } from '../../../events/gates/review.js';
import { splitLines } from '../../../events/merge/line-diff.js';
import { Problem } from '../../../events/problem.js';
import { changeName } from '../../../protocols/api/change-names.js';
import type { ThreadView } from '../../../protocols/api/review-views.js';
import { readSuggestion } from '../../../protocols/api/suggestion.js';
import type { ChangeView, FileView } from '../../../protocols/api/views.js';
import { type Project, uploadOf } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { Session, targetOf } from '../../command/session.js';
import { addEdits } from '../../workspace/add.js';
import { takeBack } from '../../workspace/develop.js';
import { switchTo } from '../../workspace/stable.js';
import { editOf, refuseProposal, Work } from '../../workspace/work.js';
import { commentNamed } from './comment.js';

const BYTE_ORDER_MARK = '\ufeff';

/** The new lines end as the old ones did, and the file keeps its byte-order mark. */
function withLinesReplaced(bytes: Buffer, first: number, last: number, lines: readonly string[]): Buffer {
  const all = splitLines(bytes);
  const endOf = (line: Buffer | undefined): string => /\r?\n$/.exec(line?.toString('latin1') ?? '')?.[0] ?? '';
  const end = endOf(all[first - 1]) || endOf(all[0]) || '\n';
  const mark = first === 1 && bytes.toString('utf8', 0, 3) === BYTE_ORDER_MARK ? BYTE_ORDER_MARK : '';
  const body = lines.length === 0 ? '' : lines.join(end) + endOf(all[last - 1]);
  const text = body.startsWith(mark) ? body : mark + body;
  return Buffer.concat([...all.slice(0, first - 1), Buffer.from(text), ...all.slice(last)]);
}

interface Suggested {
  readonly thread: ThreadView;
  readonly file: FileView;
  readonly bytes: Buffer;
}

async function suggested(project: Project, change: ChangeView, id: string): Promise<Suggested> {
  const { thread, comment } = commentNamed(project, change, await project.query('threads', { change: change.id }), id);
  const stop = (cause: string, hint: string): Problem =>
    new Problem(`${project.label(change)}: cannot apply ${id}: ${cause}`, hint);
  const read = `aegis comment${project.where(change).change}`;
  if (thread.suggestion === null) throw stop('it suggests no edit', `Read it: ${read}`);
  if (thread.resolved) throw stop('its thread is resolved', `A reply opens it again: ${read} --reply ${id} TEXT`);
  const { lines } = readSuggestion(comment.text) ?? thread.suggestion;
  const { place } = thread;
  const file = change.files.find(({ path, blob }) => path === place?.path && blob !== null);
  if (!place || !file?.blob || thread.outdated)
    throw stop('its lines were edited since', `Make the edit by hand, then run: ${read} --reply ${id} --resolve`);
  const old = await project.read(file.blob, file.path);
  if (!isUtf8(old) && lines.some((line) => /\P{ASCII}/u.test(line)))
    throw stop(`${file.path} is not UTF-8, and the suggestion is`, 'Make the edit by hand.');
  return { thread, file, bytes: withLinesReplaced(old, place.line, place.lastLine ?? place.line, lines) };
}

export async function applySuggestion(call: Invocation): Promise<void> {
  if (call.args.length === 0) throw call.misuse('give the id of a comment, as `aegis comment` shows it');
  const { host, project, change } = await targetOf(call);
  await refuseProposal(project, change, 'apply a suggestion');
  // A submitted change loses its place in review, so that waits until all else is known to be in order.
  for (const id of call.args) await suggested(project, change, id);
  const isSubmitted = SUBMITTED.includes(change.state);
  const { area } = Session.of(call);
  if (change.accounts.developer === project.me.id && !Work.areaOf(host, change)) {
    if (!area?.state.stable || area.state.project !== project.id)
      throw new Problem(
        `${project.label(change)}: no directory here holds it just now`,
        'Run this again in your own directory for the project.',
      );
    await switchTo(host, project, area, change);
    call.done(`this directory now holds change ${changeName(change)}: ${change.brief}`);
  }
  if (isSubmitted) await takeBack(host, project, change);
  const work = await Work.open(host, project, await project.change(change.id), 'apply a suggestion');
  await addEdits(work, { newFiles: false });
  for (const id of call.args) {
    const { thread, file, bytes } = await suggested(project, work.change, id);
    const upload = uploadOf(bytes, file.blob);
    await work.edit('apply a suggestion', { put: [{ ...editOf(file), blob: upload.hash }], uploads: [upload] });
    const reply = { text: project.text('Applied.'), place: null, replyTo: thread.id, resolves: true };
    await project.act(
      'resolve its thread',
      { type: 'AddComment', change: change.id, digest: work.change.digest, ...reply },
      change,
    );
    call.done(`${project.label(change)}: ${file.path} has the suggestion, and its thread is resolved`);
  }
  call.done(`When you have finished, submit it${isSubmitted ? ' again' : ''}: aefinish${project.where(change).change}`);
}
