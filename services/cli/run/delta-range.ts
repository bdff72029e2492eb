// The two deltas of `aegis diff A B` or `A..B`, and the files that differ between them.
import type { FileId } from '../../../events/ids.js';
import type { TreeFile } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { changeName, isTeamName } from '../../../protocols/api/change-names.js';
import { deltaWithNameSeenFrom, deltaWithNumber } from '../../../protocols/api/delta-names.js';
import { differs, type Pair } from '../../../protocols/api/file-pairs.js';
import type { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { deltaOfChange } from '../../command/moment.js';
import { Session } from '../../command/session.js';
import { statOf } from '../../workspace/area/disk.js';
import { listed } from '../../workspace/area/listed.js';

export interface Range {
  /** The roots of the two trees. */
  readonly from: string;
  readonly to: string;
  /** The remaining arguments, which name files. */
  readonly names: string[];
}

export interface RangeEnds {
  readonly left: string;
  readonly right: string;
}

const isFileWord = (call: Invocation, word: string): boolean =>
  /^\.?\/|(^|\/)\.\.(\/|$)/.test(word) || statOf(call.cwd, word) !== undefined;

/** Undefined unless the word is `A..B`. A file that exists always wins. */
export function endsOf(call: Invocation, word = ''): RangeEnds | undefined {
  const [, left, right = ''] = /^(.*?)\.\.\.?(.*)$/s.exec(word) ?? [];
  return left === undefined || isFileWord(call, word) ? undefined : { left, right };
}

/** As in the log, a range includes the changes that name its ends. Only whole deltas have trees. */
async function rootAround(call: Invocation, project: Project, text: string, isStart: boolean): Promise<string> {
  const delta = await deltaOfChange(project, text.replace(/^C(?=\d+$)/i, ''));
  const place = delta.changes.findIndex(({ number, name }) => name === text || `C${number}` === text.toUpperCase());
  const beyond = isStart ? delta.changes.slice(0, Math.max(0, place)) : delta.changes.slice(place + 1);
  if (place !== -1 && beyond.length > 0)
    call.say(`this includes ${listed(beyond.map(changeName))}, integrated here in one delta with ${text}`);
  return isStart ? delta.rootBefore : delta.root;
}

async function rootOfEnd(call: Invocation, project: Project, text: string, isStart: boolean): Promise<string> {
  const isChange = /^C\d{1,9}$/i.test(text) || (await Session.of(call).namesTeamChange(text));
  const isDeltaName = isChange && (await deltaWithNameSeenFrom(project, text)) !== null;
  const root = await (isChange && !isDeltaName ? rootAround(call, project, text, isStart) : rootOf(project, text));
  if (root === undefined) throw noDelta(project, text);
  return root;
}

/** Delta 0 is the branch before its first delta, and an omitted end is the baseline. */
async function rootOf(project: Project, text: string): Promise<string | undefined> {
  if (text === '') return project.branch.root;
  if (text !== '0')
    return ((await deltaWithNameSeenFrom(project, text)) ?? (await deltaWithNumber(project, text)))?.root;
  const [first] = await project.query('deltas', { branch: project.branch.id, limit: 1 });
  return first?.rootBefore ?? project.branch.root;
}

const noDelta = (project: Project, text: string): Problem =>
  new Problem(
    `project "${project.name}" has no delta ${text}`,
    `See them: aegis log -p ${project.name}`,
    'To name a file that is gone, start with ./',
  );

/** Makes `oslo/12 lima/17` one range, since the first would be taken for a change and the second for its file. */
export async function joinTeamNames(call: Invocation): Promise<void> {
  const [first = '', second = ''] = call.args;
  if (!isTeamName(second) || call.flag('Change') || first.includes('..')) return;
  if (isFileWord(call, first) || isFileWord(call, second)) return;
  if (await Session.of(call).namesTeamChange(second)) call.args.splice(0, 2, `${first}..${second}`);
}

/** Undefined if the arguments name a change or files instead. A file that exists always wins. */
export async function rangeOf(call: Invocation, project: Project): Promise<Range | undefined> {
  const [first = '', second, ...rest] = call.args;
  const isFile = (word: string): boolean => isFileWord(call, word);
  const hasOtherSubject = (['Change', 'DELta', 'DELta_Date', 'DELta_From_Change'] as const).some((name) =>
    call.flag(name),
  );
  if (first === '' || hasOtherSubject || isFile(first)) return undefined;
  const ends = endsOf(call, first);
  if (ends) {
    const from = await rootOfEnd(call, project, ends.left, true);
    const to = await rootOfEnd(call, project, ends.right, false);
    return { from, to, names: call.args.slice(1) };
  }
  if (project.isOffline) return undefined;
  const isNumber = (word: string): boolean => /^\d+$/.test(word);
  if (second === undefined || isFile(second)) {
    if (isNumber(first) || (await rootOf(project, first)) === undefined) return undefined;
    throw new Problem(
      `${first} is a delta, and there is no second one`,
      `To compare it with the baseline: aegis diff ${first}..`,
    );
  }
  const from = await rootOf(project, first);
  const to = await rootOf(project, second);
  if (from !== undefined && to !== undefined) return { from, to, names: rest };
  // A number and a word are a change and one of its files.
  const isChangeAndFile = isNumber(first) && !isNumber(second) && to === undefined;
  if (isChangeAndFile || (from === undefined && to === undefined && !isNumber(second))) return undefined;
  throw noDelta(project, from === undefined ? first : second);
}

/**
 * A file keeps its UUID when it is renamed, so pairing by UUID finds every rename, however much the file was edited.
 */
export async function pairsInRange(
  project: Project,
  { from, to }: Range,
  isChosen: (path: string) => boolean,
): Promise<Pair[]> {
  const differences = await project.query('differences', { from, to });
  const earlier = new Map<FileId, TreeFile>();
  const later = new Set<FileId>();
  for (const { before, after } of differences) {
    if (before) earlier.set(before.file, before);
    if (after) later.add(after.file);
  }
  const pairs = differences.flatMap(({ before, after }): Pair[] => {
    const removed = before && !later.has(before.file) ? before : null;
    const origin = after && earlier.get(after.file);
    if (!origin) return [[removed, after]];
    return [
      [removed, null],
      [origin, after],
    ];
  });
  return pairs.filter((pair) => differs(pair) && pair.some((side) => side && isChosen(side.path)));
}
