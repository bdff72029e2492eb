// Plans the file actions for an incoming change, merging where the project's files have changed. It writes nothing.
import type { FileEdit } from '../../events/commands/project.js';
import { EMPTY_BLOB } from '../../events/hash.js';
import { revisionId, sameState } from '../../events/history/revision.js';
import type { FileId, Uuid } from '../../events/ids.js';
import { isTest } from '../../events/model/digest.js';
import { hasMark, LOCAL_FILE } from '../../events/model/marks.js';
import type { FileState, TreeFile, Usage } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import type { ArrivedFile, Awaited } from '../../protocols/exchange/delivery.js';
import { checkPathsTogether } from '../../protocols/exchange/index.js';
import { abbreviated } from '../../protocols/exchange/lineage.js';
import { applyHunks, readHunks } from '../../protocols/patch/index.js';
import { type Project, type Upload, uploadOf } from '../client/project.js';
import { EDIT_ORIGIN, without } from '../reader/change-attributes.js';
import { filesIn } from '../reader/trees.js';
import { copyOf, usageFor } from '../workspace/add.js';
import { applyPatch } from './apply-patch.js';
import { ArchiveBases } from './archive-base.js';
import { type Basis, type Inquiry, isRival } from './basis.js';
import { basisInChange, wasOvertaken } from './change-base.js';
import { Contents } from './contents.js';
import { FileActions } from './file-actions.js';
import { reportOf } from './hunks.js';
import type { Incoming, IncomingFile } from './incoming.js';
import { checkFit, type Match, matchFiles, withClashesAside } from './match.js';
import { lackedBy } from './needs.js';
import { type Arrival, type Ground, isFromOutside, Past } from './past.js';
import { bytesOf } from './spool.js';
import { basisInTree, coverageOf, isNewInTree } from './tree-base.js';

export interface Plan {
  readonly put: readonly FileEdit[];
  readonly uploads: readonly Upload[];
  readonly notices: readonly string[];
  /** For the delivery's listing. */
  readonly arrived: readonly ArrivedFile[];
  /** What the files rest on, and the project has in no form. */
  readonly lacked: readonly Awaited[];
  readonly tree: ReadonlyMap<string, TreeFile>;
}

export interface PlanOptions {
  readonly config: ProjectConfig;
  /** The UUIDs of the changes that it rests on and that are not here. */
  readonly absent?: ReadonlySet<string> | undefined;
  /** Whether the user has asked for it although it may be here already. */
  readonly isAgain?: boolean | undefined;
}

const CLASSIC_TEST = /^test\/\d+\/t\d{4,}([am])\.sh$/;
/** The sender did not have the file before. */
const NEW_FILE: Basis = { blobs: [null], includesSender: true };

export function usageOfNew(config: ProjectConfig, path: string): Usage {
  const kind = config.test_file_pattern ? undefined : CLASSIC_TEST.exec(path)?.[1];
  return kind === 'a' ? 'test' : kind === 'm' ? 'manual_test' : usageFor(config, path);
}

function stateAsSent(file: IncomingFile, now: TreeFile | undefined, config: ProjectConfig): FileState {
  // A format that has no concept of configuration files must not turn one into a source file.
  const said = file.uuid === undefined && file.usage === 'source' ? undefined : file.usage;
  const usage = said ?? now?.usage ?? usageOfNew(config, file.path);
  const blob = usage === 'build' ? EMPTY_BLOB : (file.content?.hash ?? now?.blob ?? EMPTY_BLOB);
  return {
    path: file.path,
    usage,
    mode: file.mode ?? now?.mode ?? 'plain',
    attributes: file.attributes ? without({ attributes: file.attributes }, EDIT_ORIGIN) : (now?.attributes ?? []),
    blob: file.action === 'remove' ? null : blob,
  };
}

/** A file as a delivery's listing has it. `uuid` is its UUID here. */
export function arrivedFile({ revision, lineage }: IncomingFile, sent: FileState, uuid: FileId | null): ArrivedFile {
  const ids = revision ? abbreviated(revisionId(revision)) + (lineage?.ancestors ?? '') : '';
  return { file: uuid, path: sent.path, mode: sent.mode, blob: sent.blob, ids };
}

/** Another file that only has the same path is removed only if it has held the sender's. */
function sharesPast(inquiry: Inquiry, incoming: Incoming): boolean {
  const { file, versions, arrivals } = inquiry;
  if (!isRival(inquiry)) return true;
  const base = file.lineage?.base?.blob;
  if (base === undefined) return incoming.kind === 'change' && versions.some(isFromOutside);
  return arrivals.length > 0 || versions.some(({ revision }) => revision.blob === base);
}

class Planner {
  readonly actions: FileActions;
  readonly arrived: ArrivedFile[] = [];
  readonly lacked: Awaited[] = [];
  archive: ArchiveBases | undefined;
  private readonly isCovered: ReturnType<typeof coverageOf>;
  private readonly uuid: Uuid | undefined;

  constructor(
    private readonly project: Project,
    private readonly incoming: Incoming,
    private readonly options: PlanOptions & Pick<Ground, 'isPast'>,
    contents: Contents,
  ) {
    this.actions = new FileActions(contents);
    this.isCovered = coverageOf(incoming.covers ?? new Set());
    this.uuid = incoming.lineage?.uuid ?? incoming.uuid;
  }

  /** Fills in missing contents: RevML may send only a patch, and the oldest packages omit a renamed file's contents. */
  async withContents(file: IncomingFile, now: TreeFile | undefined): Promise<IncomingFile> {
    if (file.content || file.action === 'remove' || file.usage === 'build') return file;
    if (file.patch === undefined) {
      if (now === undefined)
        throw new Problem(`the package renames ${file.from}, which is not here`, 'Receive the earlier changes first.');
      this.actions.notices.push(
        `${file.path} comes with no contents, so any edit that went with its rename is missing`,
      );
      return { ...file, applied: true };
    }
    const old = now ? await this.project.read(now.blob, now.path) : Buffer.alloc(0);
    const { bytes, notices, conflict } = reportOf(file.path, applyHunks(old, readHunks(await bytesOf(file.patch))));
    this.actions.notices.push(...notices);
    return { ...file, content: uploadOf(bytes), patch: undefined, conflict, applied: true };
  }

  private async basisOf(inquiry: Inquiry, now: TreeFile | undefined): Promise<Basis> {
    const { file, versions } = inquiry;
    const isUnknown = now === undefined && versions.length === 0;
    // The user has named the baseline that the archive was made from, so that is every file's base.
    if (this.archive && this.options.isPast)
      return now ? { blobs: [now.blob], state: now, parents: now.heads } : NEW_FILE;
    if (this.archive) return isUnknown && !this.archive.brought(file.path) ? NEW_FILE : this.archive.basisOf(inquiry);
    if (this.incoming.kind === 'tree')
      return isUnknown && isNewInTree(inquiry) ? NEW_FILE : basisInTree(inquiry, now, this.isCovered);
    if (!wasOvertaken(inquiry, this.uuid) && (file.applied || isUnknown))
      return now ? { blobs: [now.blob], state: file.lineage?.base, parents: now.heads } : NEW_FILE;
    return basisInChange(inquiry, this.uuid, this.options.isAgain === true);
  }

  async plan(inquiry: Inquiry, { now, uuid }: Match): Promise<void> {
    const { file, sent } = inquiry;
    const { actions, incoming } = this;
    if (now && hasMark(now, LOCAL_FILE)) {
      actions.notices.push(`${now.path} is marked local-source-hide, so it stays as it is`);
      return;
    }
    const isOther = sent.blob === null && now !== undefined && !sharesPast(inquiry, incoming);
    const arrived = arrivedFile(file, sent, (isOther ? file.uuid : now?.file) ?? uuid);
    const count = actions.put.length;
    // Even a file that is the same here may undo the edit of a change that has yet to come.
    if (incoming.kind === 'change' && !wasOvertaken(inquiry, this.uuid))
      this.lacked.push(...(await lackedBy(inquiry, this.options.absent ?? new Set())));
    if (now && sameState(sent, now)) {
      this.arrived.push(arrived);
      return;
    }
    if (isOther && incoming.kind === 'change')
      actions.notices.push(`${now.path} stays, since it is another file than the one that the sender removed`);
    else if (sent.blob === null) {
      if (now && !isOther) actions.remove(inquiry, now, await this.basisOf(inquiry, now));
    } else if (now) await actions.modify(inquiry, { ...sent, blob: sent.blob }, now, await this.basisOf(inquiry, now));
    else actions.create(inquiry, uuid, await this.basisOf(inquiry, now));
    const edit = actions.put[count];
    const isWhole = edit ? edit.blob === sent.blob && !edit.conflicts && !file.applied : sent.blob === null;
    if (isWhole || incoming.kind !== 'change') this.arrived.push(arrived);
  }
}

function byFile(arrivals: readonly Arrival[]): Map<string, Arrival[]> {
  const found = new Map<string, Arrival[]>();
  for (const arrival of arrivals) {
    const key = arrival.file ?? arrival.path;
    found.set(key, [...(found.get(key) ?? []), arrival]);
  }
  return found;
}

export async function planChange(
  project: Project,
  incoming: Incoming,
  ground: Ground,
  options: PlanOptions,
): Promise<Plan> {
  const { config } = options;
  const tree = await filesIn(project, ground.base);
  const contents = new Contents(project);
  const past = new Past(project, ground);
  const planner = new Planner(project, incoming, { ...options, isPast: ground.isPast }, contents);
  const { actions } = planner;
  const archive = incoming.archive && (await ArchiveBases.of(project, past, incoming.files, incoming.archive, tree));
  planner.archive = archive;
  const patched = incoming.parts && (await applyPatch(project, incoming.parts, incoming.lineage, { tree, past }));
  const files = patched?.files ?? archive?.files ?? incoming.files;
  const matches = await matchFiles(past, files, tree);
  const differing = matches.filter(
    ({ file, now }) =>
      now && (incoming.kind === 'change' || file.patch || !sameState(stateAsSent(file, now, config), now)),
  );
  await past.load(differing.flatMap(({ now }) => (now ? { file: now.file, heads: now.heads } : [])));
  const arrivals = byFile(archive ? [] : await past.arrivals(incoming.kind === 'tree' ? 'tree' : 'early'));

  for (const match of matches) {
    const file = await planner.withContents(match.file, match.now);
    const uuid = match.now?.file ?? match.uuid ?? undefined;
    if (file.content) contents.add(file.content);
    const sent = stateAsSent(file, match.now, config);
    const earlier = arrivals.get(uuid ?? file.path) ?? arrivals.get(file.path) ?? [];
    await planner.plan({ file, sent, versions: past.of(uuid), arrivals: earlier, contents }, match);
  }
  // A change may satisfy the test requirement with an existing test that it does not modify.
  const lacksTest = incoming.exemptions?.test === false && !actions.put.some((file) => isTest(file) && file.blob);
  for (const { file, now } of lacksTest && actions.put.length > 0 ? matches : [])
    if (now && isTest(now) && file.action === 'modify') actions.put.push(copyOf(now));
  actions.addCopies(tree);
  const put = withClashesAside(actions.put, tree);
  checkPathsTogether(put.filter(({ blob }) => blob !== null));
  checkFit(put, tree, config);
  // An archive's files are the next archive's bases, even where nothing of them is new here.
  const unused = archive ? matches.filter(({ file, now }) => file.content && file.content.hash !== now?.blob) : [];
  return {
    put,
    uploads: [...unused.flatMap(({ file }) => file.content ?? []), ...actions.uploads],
    notices: [...(patched?.notices ?? []), ...(archive?.notices ?? []), ...actions.notices],
    arrived: [...planner.arrived, ...(archive?.lacked ?? [])],
    lacked: planner.lacked,
    tree,
  };
}
