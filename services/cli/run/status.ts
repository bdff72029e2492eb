// `aegis status`: the state of a change, what it still needs, and the next step.

import { refusalsOf } from '../../../events/gates/status.js';
import { isRejection } from '../../../events/model/transitions.js';
import type { Refusal } from '../../../events/refusals.js';
import { checksDue, type NextWords } from '../../../protocols/api/advice.js';
import { versionInWords, waitsOf } from '../../../protocols/api/arrival.js';
import { changeName } from '../../../protocols/api/change-names.js';
import { describeUnsettled, remediesFor } from '../../../protocols/api/conflict-words.js';
import { commitAuthorOf, credited, writerOf } from '../../../protocols/api/provenance.js';
import { marksOf, type TaskView, taskName } from '../../../protocols/api/tasks.js';
import {
  contactInWords,
  homeNotes,
  statementInWords,
  unconfirmedOf,
  uncountedOf,
} from '../../../protocols/api/team-words.js';
import type { ChangeSummary, ChangeView, CheckView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { editedSinceBuild, gatesOfView, withoutEvidence } from '../../client/view-gates.js';
import { painter } from '../../command/colour.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { printable } from '../../command/terminal.js';
import type { Area } from '../../workspace/area/area.js';
import { areaHolding } from '../../workspace/area/area.js';
import { statOf } from '../../workspace/area/disk.js';
import type { Host } from '../../workspace/area/host.js';
import { surveyNewFiles } from '../../workspace/area/left-out.js';
import { lockedDirectories } from '../../workspace/area/lock.js';
import type { LeftOut } from '../../workspace/area/untracked.js';
import { isBehind } from '../../workspace/checkout/expected.js';
import { WHY } from '../../workspace/new-files-report.js';
import { type Edit, nextStep, type Situation } from './next-step.js';
import { adviceOn, carriedReview, needsOf, reviewFacts, tasksOn } from './status-advice.js';
import { describeOpenConflict, editsIn, linesOf, openConflicts, rowsOfChange, rowsOfEdits } from './status-files.js';

const MAX_LISTED = 40;

/** Only what a person may have typed: a development directory is full of build products. */
function leftOutIn(area: Area | undefined): LeftOut[] {
  const reasons = ['secret', 'remembered', ...(area?.state.stable ? ['generated'] : [])];
  return area?.state.kind === 'development'
    ? surveyNewFiles(area).leftOut.filter(({ reason }) => reasons.includes(reason))
    : [];
}

/** A file that is not recorded has no usage yet, so only its name can suggest that it is a test. */
const mayBeTest = (path: string): boolean => /test|spec/.test(path);

/** Returns the requirements that would be unmet if the edits on disk were recorded. */
function developmentGaps(
  project: Project,
  change: ChangeView,
  edits: readonly Edit[],
  area: Area | undefined,
): readonly Refusal[] {
  const counts = ({ path }: Edit): boolean =>
    area?.state.stable === true || change.files.some((file) => file.path === path);
  const edited = edits.filter(counts).map(({ path }) => path);
  if (edited.length === 0) return change.gaps;
  const gaps = refusalsOf(gatesOfView(withoutEvidence(change), project.branch, editedSinceBuild(change, edited)));
  return gaps.filter(({ code }) => code !== 'no-files' && !(code === 'no-test' && edited.some(mayBeTest)));
}

async function gapsOf(
  project: Project,
  change: ChangeView,
  edits: readonly Edit[],
  area: Area | undefined,
): Promise<readonly Refusal[]> {
  if (change.source === 'proposed') return refusalsOf(change.gates);
  if (change.state === 'being_developed') return developmentGaps(project, change, edits, area);
  if (change.state === 'being_integrated') return (await project.query('integration', { change: change.id })).gaps;
  return refusalsOf(change.gates);
}

function openChangeLine(change: ChangeSummary, task: TaskView | undefined): string {
  const { state, brief, child, home } = change;
  const writer = writerOf(change);
  const waits = waitsOf(change);
  const stage = child && state === 'being_developed' ? 'a branch' : state;
  const notes = `${writer ? ` (${writer})` : ''}${waits.length > 0 ? `; waits for ${waits.join('; and ')}` : ''}`;
  const marks = task ? marksOf(task) : home?.reachable === false ? [`${home.site} ${contactInWords(home)}`] : [];
  return `${changeName(change).padStart(4)} ${stage.padEnd(20)} ${brief}${notes}${marks.length > 0 ? `  [${marks.join('; ')}]` : ''}`;
}

/** The tasks that the list of open changes does not explain. */
const troubleLines = (tasks: readonly TaskView[]): string[] =>
  tasks
    .filter(({ stuck, reviewOwed }) => stuck || reviewOwed)
    .map((task) => `${taskName(task).padStart(4)} ${task.brief}: ${task.causes.slice(0, 2).join(' ')}`);

/** For each check, the last report on the present content. One that counts goes before any that does not. */
function latestChecks(change: ChangeView | undefined): CheckView[] {
  const current = (change?.checks ?? []).filter((check) => check.current);
  const ordered = current.toSorted((left, right) => Number(left.counts) - Number(right.counts));
  return [...new Map(ordered.map((check) => [check.name, check])).values()];
}

function describe(call: Invocation, situation: Situation, next: NextWords, where: string): string {
  const { project, change, advice, area, edits, conflicts, open, tasks } = situation;
  const isGone = (directory: string): boolean =>
    area?.state.stable === true && !statOf(area.directory, directory)?.isDirectory();
  const paint = painter(call.env);
  const section = (title: string, lines: readonly string[]): string[] =>
    lines.length === 0
      ? []
      : [
          '',
          title,
          ...lines.slice(0, MAX_LISTED).map((line) => `  ${printable(line)}`),
          ...(lines.length > MAX_LISTED ? [`  and ${lines.length - MAX_LISTED} more`] : []),
        ];
  const row = (what: string, path: string): string => `${what.padEnd(8)} ${path}`;
  const title = change
    ? `Project "${project.name}", change ${changeName(change)}: ${change.brief}`
    : `Project "${project.name}", delta ${project.branch.delta}: no change${area ? ' is begun here' : ' is named'}`;
  const last = change?.history.at(-1);
  const waits = change ? waitsOf(change) : [];
  const { author, receivedBy } = change?.provenance ?? {};
  const developer = change?.source === 'received' ? null : change?.developer;
  const facts = change && [
    `State: ${change.state}${developer ? `, developed by ${developer}` : ''}; ${change.versions.length > 0 && change.state !== 'being_developed' ? `version ${change.versions.length}, ` : ''}content ${change.digest.slice(0, 10)}`,
    ...homeNotes(change, project.me.id),
    ...reviewFacts(change, advice, where),
    author && `Written by ${credited(author)}`,
    commitAuthorOf(change) && `Author in git: ${commitAuthorOf(change)}`,
    receivedBy && `Received by ${receivedBy}: ${versionInWords(change)}`,
    change.after?.open && `Stacked on change ${changeName(change.after)}`,
    change.waiver !== null && `No new test: ${change.waiver}`,
    change.emergency && `Emergency: ${change.emergency.reason}`,
    last && (isRejection(last) || last.kind === 'owed_review_fail') && `Sent back by ${last.who}: ${last.reason}`,
    last?.kind === 'try_fail' && `Tried by ${last.who}: ${last.reason}`,
  ];
  return [
    paint('bold', printable(title)),
    ...(facts ?? []).filter((fact) => typeof fact === 'string').map(printable),
    ...(project.isOffline ? ['The site is out of reach. What you record is sent when it is back.'] : []),
    ...section('Files:', change ? linesOf(rowsOfChange(change), isGone) : []),
    ...section('Not recorded yet:', linesOf(rowsOfEdits(edits), isGone)),
    ...section(
      'Left out unless named:',
      leftOutIn(area).map(({ path, reason }) => `${path}   (${WHY[reason]})`),
    ),
    ...section(
      'Conflicts:',
      conflicts.map((conflict) => describeOpenConflict(conflict, conflicts, where)),
    ),
    ...section(
      'Checks:',
      latestChecks(change).map(({ name, passed }) => row(passed ? 'passed' : 'failed', name)),
    ),
    ...section('Not counted:', change ? uncountedOf(change).map(statementInWords) : []),
    ...section('It waits for:', waits),
    ...section(
      advice?.stuck ? 'It is stuck:' : 'It still needs:',
      (waits.length > 0 ? [] : needsOf(situation))
        .filter(({ code }) => code !== 'unsettled')
        .map(({ problem, hint }) =>
          hint === '' || hint === `Next: ${next.line}` ? problem : `${problem}\n      ${hint}`,
        ),
    ),
    ...section(
      'Open changes:',
      open.map((each) =>
        openChangeLine(
          each,
          tasks.find((task) => task.change === each.number),
        ),
      ),
    ),
    ...section('These need you:', troubleLines(tasks)),
    '',
    `${paint('bold', 'Next:')} ${printable(next.line)}`,
  ].join('\n');
}

/** Finishes a command that was killed between recording an edit and writing it. One that is still running is left alone. */
async function catchUp(host: Host, project: Project, change: ChangeView, area: Area): Promise<void> {
  const { isMine, Work } = await import('../../workspace/work.js');
  const isInUse = (await lockedDirectories(host.home)).some(({ directory }) => directory === area.directory);
  if (isInUse || !isMine(project, change)) return;
  await Work.open(host, project, change, 'finish an interrupted command');
  area.reload();
}

export async function status(call: Invocation): Promise<void> {
  const session = Session.of(call);
  const found = await session.findChange();
  const project = found?.project ?? (await session.project());
  const change = found?.change;
  const here = session.area?.state.project === project.id ? session.area : undefined;
  const area = call.flag('AT') ? undefined : change ? areaHolding(call, change) : here;
  if (area && area.directory === here?.directory) await session.requireReadable();
  if (area && change && isBehind(area, change)) await catchUp(await session.host(), project, change, area);
  const edits = await editsIn(project, area);
  const conflicts = openConflicts(change, area);
  const stillOpen = new Set(conflicts.map(({ path, conflict }) => `${conflict.kind} ${path}`));
  const gaps = (change ? await gapsOf(project, change, edits, area) : []).filter(
    (gap) => gap.code !== 'unsettled' || stillOpen.has(`${gap.conflict.kind} ${gap.path}`),
  );
  const open =
    change || project.isOffline
      ? []
      : await project.query('changes', { branch: project.branch.id, open: true, limit: MAX_LISTED + 1 });
  const advice = change && (await adviceOn(call, project, change));
  const tasks = change ? [] : await tasksOn(call, project, MAX_LISTED);
  const isHere = area !== undefined && area.directory === here?.directory;
  const situation = {
    project,
    change,
    advice,
    area,
    isHere,
    clone: here?.state.clone,
    edits,
    conflicts,
    gaps,
    open,
    tasks,
  };
  const where = isHere ? '' : (project.where(change).change ?? '');
  const next = nextStep(situation);
  if (!call.flag('JSON'))
    return call.print(call.flag('TERse') ? printable(next.line) : describe(call, situation, next, where));
  const {
    number = null,
    state = null,
    brief,
    uuid,
    digest,
    tree = project.branch.tree,
    developer,
    waiver,
    checks,
  } = change ?? {};
  const files = change?.files.map((file) => ({
    path: file.path,
    action: file.action,
    usage: file.usage,
    from: file.origin?.path,
  }));
  const needs = needsOf({ ...situation, isHere: false });
  const about = {
    project: project.name,
    delta: project.branch.delta,
    change: number,
    name: change?.name,
    state,
    brief,
    uuid,
    digest,
    tree,
    developer,
    waiver,
    checks,
  };
  call.printJson({
    ...about,
    directory: area?.directory ?? change?.directory,
    offline: project.isOffline,
    provenance: change?.provenance,
    home: change?.home,
    unconfirmed: change?.statements && unconfirmedOf(change, project.me.id),
    uncounted: change?.statements && uncountedOf(change),
    version: change?.delivery?.version ?? change?.versions.at(-1)?.number,
    versions: change?.versions,
    carriedReview: change && carriedReview(change),
    reviewOwed: change?.reviewOwed,
    asked: advice?.asked.map(({ name, as }) => ({ name, as })),
    openThreads: advice?.openThreads,
    checksDue: advice && checksDue(advice),
    stuck: advice?.stuck,
    waitsFor: change && waitsOf(change),
    files,
    unrecorded: edits,
    leftOut: leftOutIn(area),
    conflicts: conflicts.map(({ path, conflict }) => ({
      path,
      kind: conflict.kind,
      problem: describeUnsettled(path, conflict),
      remedies: remediesFor(path, conflict, where),
    })),
    needs,
    open,
    tasks,
    next: next.line,
    step: next,
  });
}
