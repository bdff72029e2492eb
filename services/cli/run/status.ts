// `aegis status`: where a change stands, and the next step.
import type { Refusal } from '../../../events/refusals.js';
import { explain } from '../../../protocols/api/explain.js';
import type { ChangeSummary, ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { painter } from '../../command/colour.js';
import type { Invocation } from '../../command/invocation.js';
import { printable } from '../../command/render.js';
import { Session } from '../../command/session.js';
import { wordFor } from '../../reader/file-rows.js';
import type { Area } from '../../workspace/area.js';
import { areaHolding } from '../../workspace/area.js';
import { findEdits, newFiles } from '../../workspace/scan.js';

const MAX_LISTED = 40;

interface Edit {
  readonly path: string;
  readonly what: string;
}

interface Standing {
  readonly project: Project;
  readonly change: ChangeView | undefined;
  readonly area: Area | undefined;
  /** What is on disk and not recorded. */
  readonly edits: readonly Edit[];
  readonly gaps: readonly Refusal[];
  readonly open: readonly ChangeSummary[];
}

async function editsIn(area: Area | undefined): Promise<Edit[]> {
  if (area?.state.kind !== 'development') return [];
  const edited = findEdits(area).map(({ path, disk }) => ({ path, what: disk ? 'edited' : 'removed' }));
  return [...edited, ...(await newFiles(area)).map((path) => ({ path, what: 'new' }))].sort((left, right) =>
    left.path < right.path ? -1 : 1,
  );
}

/** The gaps of the recorded content say nothing of what has been edited since. */
function gapsWith(change: ChangeView, edits: readonly Edit[], area: Area | undefined): readonly Refusal[] {
  const counts = ({ path }: Edit): boolean =>
    area?.state.stable === true || change.files.some((file) => file.path === path);
  const edited = edits.filter(counts).map(({ path }) => path);
  if (edited.length === 0) return change.gaps;
  const lasting = change.gaps.filter(
    ({ code }) =>
      /^(out-of-date|read-only|conflict)$/.test(code) ||
      (code === 'no-test' && !edited.some((path) => /test|spec/.test(path))),
  );
  return [
    {
      code: 'no-build',
      architecture: 'unspecified',
      failed: false,
      edited: change.evidence.builds.length > 0 ? edited : [],
    },
    ...lasting,
  ];
}

function nextWithoutChange({ project, area, edits, open }: Standing): string {
  const { me, branch } = project;
  const waiting = (state: RegExp, role: 'reviewer' | 'integrator') =>
    open.find((each) => state.test(each.state) && each.developer !== me.name && branch.staff[role].includes(me.name));
  const toReview = waiting(/review/, 'reviewer');
  const toIntegrate = waiting(/^awaiting_integration$/, 'integrator');
  if (area?.state.stable && area.state.filled !== branch.root) return 'aegis update';
  if (area?.state.stable && edits.length > 0) return 'aegis start "WHAT THESE EDITS ARE FOR"';
  if (toReview) return `aegis diff -p ${project.name} -c ${toReview.number}`;
  if (toIntegrate) return `aegis integrate-begin -p ${project.name} -c ${toIntegrate.number}`;
  if (area?.state.stable) return 'aegis start "WHAT THE CHANGE IS FOR"';
  const next = open.find(({ child }) => child === null);
  if (next) return `aegis status -p ${project.name} -c ${next.number}`;
  return branch.settings.newTestRequired
    ? `aegis checkout -p ${project.name} DIRECTORY`
    : `aegis new-change -p ${project.name} --edit`;
}

function nextStep(standing: Standing, where: string): string {
  const { project, change, area, edits, gaps } = standing;
  if (change === undefined) return nextWithoutChange(standing);
  const { settings, staff } = project.branch;
  const by = (role: 'reviewer' | 'integrator', allowed: boolean, command: string): string => {
    const others = staff[role].filter((name) => allowed || !change.developers.includes(name));
    if (others.length === 0)
      return `aegis new-${role} NAME -p ${project.name}${allowed ? '' : `   (or, to work alone, set developer_may_${role === 'reviewer' ? 'review' : 'integrate'}=true)`}`;
    return others.includes(project.me.name)
      ? `aegis ${command}${where}`
      : `aegis ${command}${project.where(change).change}   (by ${others.slice(0, 3).join(' or ')})`;
  };
  if (change.after?.open && change.state === 'awaiting_integration')
    return `aegis status -p ${project.name} -c ${change.after.number}`;
  if (
    /^(awaiting_review|being_reviewed|awaiting_integration)$/.test(change.state) &&
    area?.state.stable &&
    edits.length > 0 &&
    change.developer === project.me.name
  ) {
    return 'aegis develop-end-undo   (to put these edits in it), or aegis start "TEXT"   (to put them in a new change)';
  }
  switch (change.state) {
    case 'awaiting_development':
      return `aegis develop-begin${where}`;
    case 'being_developed':
      if (gaps.some(({ code }) => code === 'no-files'))
        return area?.state.stable
          ? 'edit some files, then run aefinish'
          : `aegis copy-file FILE${where}, or aegis new-file FILE${where}`;
      if (area?.state.stable)
        return gaps.some(({ code }) => code === 'no-test')
          ? 'write a test and run aefinish, or run aefinish --no-new-test REASON'
          : 'aefinish';
      return gaps[0]
        ? explain(gaps[0], { change: where }).hint.replace(/^.*: (?=ae)/, '')
        : `aegis develop-end${where}`;
    case 'awaiting_review':
      return by('reviewer', settings.developerMayReview, 'review-begin');
    case 'being_reviewed':
      return by('reviewer', settings.developerMayReview, 'review-pass');
    case 'awaiting_integration':
      return by('integrator', settings.developerMayIntegrate, 'integrate-begin');
    case 'being_integrated':
      return gaps.length > 0 ? `aefinish${where}` : `aegis integrate-pass${where}`;
    case 'completed':
      return change.reviewOwed
        ? `aegis review-pass${project.where(change).change}   (owed, by someone else)`
        : area?.state.stable
          ? 'aegis update'
          : `aegis log -p ${project.name}`;
  }
}

function describe(call: Invocation, standing: Standing, next: string, where: string): string {
  const { project, change, area, edits, gaps, open } = standing;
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
  const facts = change && [
    `State: ${change.state}${change.developer ? `, developed by ${change.developer}` : ''}; content ${change.digest.slice(0, 10)}`,
    change.after?.open && `Stacked on change ${change.after.number}`,
    change.waiver !== null && `No new test: ${change.waiver}`,
    change.emergency && `Emergency: ${change.emergency.reason}`,
    /_fail$/.test(change.history.at(-1)?.what ?? '') &&
      `Sent back by ${change.history.at(-1)?.who}: ${change.history.at(-1)?.reason}`,
  ];
  return [
    paint('bold', printable(title)),
    ...(facts ?? []).filter((fact) => typeof fact === 'string').map(printable),
    ...(project.isOffline ? ['The site is out of reach. What you record is sent when it is back.'] : []),
    ...section('Files:', change?.files.map((file) => row(wordFor(file), file.path)) ?? []),
    ...section(
      'Not recorded yet:',
      edits.map(({ what, path }) => row(what, path)),
    ),
    ...section(
      'Checks:',
      change?.checks
        .filter(({ current }) => current)
        .map(({ name, passed }) => row(passed ? 'passed' : 'failed', name)) ?? [],
    ),
    ...section(
      'It still needs:',
      gaps.map((gap) => Object.values(explain(gap, { ...project.where(change), change: where })).join('\n      ')),
    ),
    ...section(
      'Open changes:',
      open.map(
        ({ number, state, brief, developer, child }) =>
          `${String(number).padStart(4)} ${(child && state === 'being_developed' ? 'a branch' : state).padEnd(20)} ${brief}${developer ? ` (${developer})` : ''}`,
      ),
    ),
    '',
    `${paint('bold', 'Next:')} ${next}`,
  ].join('\n');
}

export async function status(call: Invocation): Promise<void> {
  const session = Session.of(call);
  const found = await session.findChange();
  const project = found?.project ?? (await session.project());
  const change = found?.change;
  const here = session.area?.state.project === project.id ? session.area : undefined;
  const area = call.flag('AT') ? undefined : change ? areaHolding(call, change) : here;
  const edits = await editsIn(area);
  const gaps =
    change?.state === 'being_integrated'
      ? (await project.query('integration', { change: change.id })).gaps
      : change?.state === 'being_developed'
        ? gapsWith(change, edits, area)
        : [];
  const open =
    change || project.isOffline
      ? []
      : await project.query('changes', { branch: project.branch.id, open: true, limit: MAX_LISTED + 1 });
  const standing = { project, change, area, edits, gaps, open };
  const where = area !== undefined && area.directory === here?.directory ? '' : (project.where(change).change ?? '');
  const next = nextStep(standing, where);
  if (!call.flag('JSON')) return call.print(call.flag('TERse') ? next : describe(call, standing, next, where));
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
    files,
    unrecorded: edits,
    needs,
    open,
    next,
  });
}
