// The everyday commands for a user's own directory.

import { SUBMITTED } from '../../../events/gates/review.js';
import type { ChangeId, LogId } from '../../../events/ids.js';
import { newUuid } from '../../../events/ids.js';
import type { Cause } from '../../../events/model/types.js';
import { CAUSES } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { changeName } from '../../../protocols/api/change-names.js';
import { homeNotes } from '../../../protocols/api/team-words.js';
import { openWork, pathsOf } from '../../command/file-args.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { addEdits } from '../../workspace/add.js';
import type { Area } from '../../workspace/area/area.js';
import { statOf } from '../../workspace/area/disk.js';
import { catchUp } from '../../workspace/catch-up.js';
import { hold } from '../../workspace/checkout/hold.js';
import { localConflicts } from '../../workspace/checkout/local-conflicts.js';
import { localConflictsNamed, settleLocally } from '../../workspace/checkout/settle-locally.js';
import { configureIfBare } from '../../workspace/first-config.js';
import { mergeOutOfDate } from '../../workspace/merge.js';
import { mirror } from '../../workspace/mirror.js';
import { sayOthersLeftOut } from '../../workspace/new-files-report.js';
import { namesOf } from '../../workspace/settle.js';
import { beginHere, checkOutChange, heldChange, isGivenUp, switchTo } from '../../workspace/stable.js';
import { isMine, Work } from '../../workspace/work.js';
import { reportMerges } from './difference.js';
import { settleAdded } from './settle.js';

/** Takes the lock first, so that the command sees the project as it is after any other command here. */
async function holdHere(session: Session): Promise<Area | undefined> {
  await session.requireReadable();
  const { area } = session;
  return area?.state.kind === 'development' ? hold(await session.host(), area) : undefined;
}

function ownDirectory(area: Area | undefined, project: LogId): Area {
  if (area?.state.stable && area.state.project === project) return area;
  throw new Problem(
    'this is not your own directory for the project',
    'Get one: aegis checkout -p PROJECT DIRECTORY',
    'Or make a project of this directory: aegis init',
  );
}

export async function start(call: Invocation<'CAUSE' | 'AFTER' | 'DESCRIPTION'>): Promise<void> {
  const [brief = '', ...rest] = call.args.join(' ').trim().split('\n');
  if (brief === '') throw call.misuse('say what the change is for, as in: aegis start "Round half to even"');
  const cause = call.value('CAUSE') ?? 'internal_enhancement';
  if (!(CAUSES as readonly string[]).includes(cause))
    throw call.misuse(`the cause must be one of ${CAUSES.join(', ')}`);
  const session = Session.of(call);
  const here = await holdHere(session);
  const below = call.flag('AFTER') ? await session.changeNamed(call.value('AFTER') ?? '') : undefined;
  const host = await session.host();
  const project = below?.project ?? (await session.project());
  const area = ownDirectory(here, project.id);
  if (!project.branch.staffIds.developer.includes(project.me.id))
    throw await project.refusal('start a change', [{ code: 'no-role', role: 'developer', account: project.me.id }]);
  const id = newUuid<ChangeId>();
  const texts = {
    brief: project.text(brief),
    description: project.text(call.value('DESCRIPTION') ?? [brief, ...rest].join('\n')),
    attributes: null,
    author: null,
  };
  const after = below?.change.state === 'completed' ? undefined : below?.change.id;
  await project.act('start a change', {
    id,
    type: 'CreateChange',
    branch: project.branch.id,
    ...texts,
    cause: cause as Cause,
    after,
  });
  const work = await beginHere(host, project, area, await project.change(id), { created: true });
  const { change } = work;
  if (!below) await configureIfBare(work);
  if (call.flag('JSON')) return call.printJson({ number: change.number, name: change.name, uuid: change.uuid });
  call.print(
    call.flag('TERse')
      ? String(change.number)
      : `Change ${changeName(change)} has begun${below && after ? `, on top of change ${changeName(below.change)}` : ''}. Edit, and then run: aefinish`,
  );
}

export async function switchChange(call: Invocation): Promise<number> {
  const session = Session.of(call);
  const toBaseline = call.flag('BaseLine') || !call.flag('Change');
  if (toBaseline && !call.flag('BaseLine') && !call.flag('Project'))
    throw call.misuse('name a change, a branch with -p, or --baseline');
  const here = await holdHere(session);
  const target = toBaseline ? undefined : await session.change();
  const host = await session.host();
  const project = target?.project ?? (await session.project());
  const area = ownDirectory(here, project.id);
  const change = target?.change;
  if (change?.state === 'completed')
    throw new Problem(
      `${project.label(change)} is completed`,
      'For the baseline, which holds it: aegis switch --baseline',
    );
  if (change?.state === 'abandoned')
    throw new Problem(
      `${project.label(change)} is abandoned`,
      `Reopen it first: aegis abandon --undo -c ${changeName(change)}`,
    );
  if (change?.child)
    throw new Problem(
      `${project.label(change)} is a branch`,
      `Turn to it with: aegis switch -p ${(await project.on(change.child)).name}`,
    );
  const fresh = change?.state === 'awaiting_development';
  if (fresh) await beginHere(host, project, area, change);
  const conflicts = fresh ? [] : (await switchTo(host, project, area, change)).conflicts;
  call.done(
    `this directory now holds ${change ? `change ${changeName(change)}: ${change.brief}` : `the baseline of ${project.name}`}`,
  );
  for (const note of change ? homeNotes(change, project.me.id) : []) call.say(note);
  return conflicts.length > 0 ? 1 : 0;
}

export async function update(call: Invocation): Promise<number> {
  const session = Session.of(call);
  const area = await holdHere(session);
  if (area === undefined)
    throw new Problem('this directory is no work area', 'Get one: aegis checkout -p PROJECT DIRECTORY');
  const host = await session.host();
  const named = await session.project();
  if (named.id !== area.state.project)
    throw new Problem(`this directory is not of project "${named.name}"`, 'Leave out -p, and unset AEGIS_PROJECT.');
  if (named.isOffline)
    throw new Problem('the site is out of reach, so nothing can be fetched', 'Run this again when it is back.');
  const project = await named.on(area.state.branch);
  const [conflict] = localConflicts(area);
  if (conflict) throw new Problem(`${conflict.path} still has a conflict`, 'See how to settle it: aegis status');
  const found = await heldChange(project, area);
  const change = isGivenUp(found) || found?.state === 'completed' ? undefined : found;
  const isFollowed = change !== undefined && !area.state.stable && SUBMITTED.includes(change.state);
  if (isFollowed) await catchUp(host, project, area, change);
  const isOpened = change !== undefined && !isFollowed && (isMine(project, change) || !area.state.stable);
  const work = isOpened ? await Work.open(host, project, change, 'update it') : undefined;
  // The merge may move the change's own files, and only a recorded edit is certain to move with its file.
  if (work) await addEdits(work, { newFiles: false, deletions: area.state.stable, carried: 'own-files' });
  // The merge comes first, since it moves the change's files out of the way of the baseline's.
  const merges = work && (await mergeOutOfDate(work));
  const { written, conflicts } = area.state.stable
    ? await checkOutChange(host, project, area, work?.change ?? change)
    : { written: [], conflicts: [] };
  if (work && !area.state.stable) await mirror(work);
  if (work && merges) reportMerges(work, merges);
  const staysBehind = area.state.clone !== undefined && area.state.base?.root !== project.branch.root;
  call.done(
    `${staysBehind ? 'fetched' : 'up to date with'} delta ${project.branch.delta} of ${project.name}${written.length > 0 ? `; ${written.length} file${written.length === 1 ? '' : 's'} changed` : ''}`,
  );
  return conflicts.length > 0 ? 1 : 0;
}

export async function add(call: Invocation): Promise<void> {
  const work = await openWork(call, 'take in edits');
  const paths = call.args.length > 0 ? pathsOf(call, work) : undefined;
  const { files } = work.change;
  const disputed = new Set(files.flatMap(namesOf));
  const missing = paths?.find(
    (path) => !statOf(work.directory, path) && !work.area.manifest.covers(path) && !disputed.has(path),
  );
  if (missing !== undefined) throw new Problem(`there is no file ${missing}`, 'Check the name.');
  const named = localConflictsNamed(work.area, (name) => paths?.includes(name) === true);
  const accepted = named.filter(({ conflict }) => !conflict.marks);
  await settleLocally(work.host, work.project, work.area, accepted, undefined);
  const { put, drop, leftOut } = await addEdits(work, { paths, newFiles: true, carried: 'all' });
  sayOthersLeftOut(work.host, work.area, leftOut);
  const settles = await settleAdded(work, files, paths ?? []);
  if (put.length + drop.length === 0 && !settles) call.done('there is nothing new to take in');
}

export async function save(call: Invocation): Promise<void> {
  const work = await openWork(call, 'save it');
  await addEdits(work, { newFiles: true });
  call.done(
    `${work.project.label(work.change)}: saved, with ${work.change.files.length} file${work.change.files.length === 1 ? '' : 's'}`,
  );
}
