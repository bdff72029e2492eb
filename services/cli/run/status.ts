// `aegis status`: the state of a change, what it still needs, and the next step.

import { refusalsOf } from '../../../events/gates/status.js';
import { isRejection } from '../../../events/model/transitions.js';
import type { Refusal } from '../../../events/refusals.js';
import { versionInWords, waitsOf } from '../../../protocols/api/arrival.js';
import { describeUnsettled, remediesFor } from '../../../protocols/api/conflict-words.js';
import { explain } from '../../../protocols/api/explain.js';
import { credited, writerOf } from '../../../protocols/api/provenance.js';
import type { ChangeSummary, ChangeView } from '../../../protocols/api/views.js';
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
  if (change.state === 'being_developed') return developmentGaps(project, change, edits, area);
  if (change.state === 'being_integrated') return (await project.query('integration', { change: change.id })).gaps;
  return refusalsOf(change.gates);
}

function openChangeLine(change: ChangeSummary): string {
  const { number, state, brief, child } = change;
  const writer = writerOf(change);
  const waits = waitsOf(change);
  const stage = child && state === 'being_developed' ? 'a branch' : state;
  const notes = `${writer ? ` (${writer})` : ''}${waits.length > 0 ? `; waits for ${waits.join('; and ')}` : ''}`;
  return `${String(number).padStart(4)} ${stage.padEnd(20)} ${brief}${notes}`;
}

function describe(call: Invocation, situation: Situation, next: string, where: string): string {
  const { project, change, area, edits, conflicts, gaps, open } = situation;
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
    ? `Project "${project.name}", change ${change.number}: ${change.brief}`
    : `Project "${project.name}", delta ${project.branch.delta}: no change${area ? ' is begun here' : ' is named'}`;
  const last = change?.history.at(-1);
  const waits = change ? waitsOf(change) : [];
  const { author, receivedBy } = change?.provenance ?? {};
  const developer = change?.source === 'received' ? null : change?.developer;
  const facts = change && [
    `State: ${change.state}${developer ? `, developed by ${developer}` : ''}; content ${change.digest.slice(0, 10)}`,
    author && `Written by ${credited(author)}`,
    receivedBy && `Received by ${receivedBy}: ${versionInWords(change)}`,
    change.after?.open && `Stacked on change ${change.after.number}`,
    change.waiver !== null && `No new test: ${change.waiver}`,
    change.emergency && `Emergency: ${change.emergency.reason}`,
    last && (isRejection(last) || last.kind === 'owed_review_fail') && `Sent back by ${last.who}: ${last.reason}`,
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
      change?.checks
        .filter(({ current }) => current)
        .map(({ name, passed }) => row(passed ? 'passed' : 'failed', name)) ?? [],
    ),
    ...section('It waits for:', waits),
    ...section(
      'It still needs:',
      (waits.length > 0 ? [] : gaps)
        .filter(({ code }) => code !== 'unsettled')
        .map((gap) => Object.values(explain(gap, { ...project.where(change), change: where })).join('\n      ')),
    ),
    ...section('Open changes:', open.map(openChangeLine)),
    '',
    `${paint('bold', 'Next:')} ${printable(next)}`,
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
  const situation = { project, change, area, edits, conflicts, gaps, open };
  const where = area !== undefined && area.directory === here?.directory ? '' : (project.where(change).change ?? '');
  const next = await nextStep(situation, where);
  if (!call.flag('JSON'))
    return call.print(call.flag('TERse') ? printable(next) : describe(call, situation, next, where));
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
  const needs = gaps.map((gap) => ({ ...gap, ...explain(gap, project.where(change)) }));
  const about = {
    project: project.name,
    delta: project.branch.delta,
    change: number,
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
    version: change?.delivery?.version,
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
    next,
  });
}
