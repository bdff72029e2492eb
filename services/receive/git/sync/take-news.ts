// The inward half of a sync: what the remote has of each branch, its new branches, and its tags.
import { TRUNK } from '../../../../events/model/types.js';
import { Problem } from '../../../../events/problem.js';
import { Refused } from '../../../../protocols/api/explain.js';
import type { PeeledTag } from '../../../../protocols/git/read-refs.js';
import type { Project } from '../../../client/project.js';
import type { Host } from '../../../workspace/area/host.js';
import { BranchNames, HEADS, importNewBranches } from '../git-branches.js';
import type { Place } from '../held-line.js';
import { importTags } from '../import-tags.js';
import type { Intake } from '../intake.js';
import type { Side } from './meeting-place.js';
import type { Memory } from './memory.js';
import type { Pair } from './pairs.js';
import { heldUp, IdsChanged, refuseChangedPast, refuseOtherHistory } from './stops.js';
import { takeCommits, withdrawOffer } from './take-commits.js';
import { screenTips, withheldBlobs } from './withheld.js';

export interface Meeting {
  readonly host: Host;
  readonly project: Project;
  readonly intake: Intake;
  readonly memory: Memory;
  readonly trusts: boolean;
  readonly here: Side;
  readonly there: Side;
  readonly pairs: readonly Pair[];
  /** The remote's tags that the project lacks, or has in another form. */
  readonly newTags: readonly PeeledTag[];
}

type Faults = ReadonlyMap<string, string>;

export const isAdministrator = ({ branch, me }: Project): boolean => branch.staffIds.administrator.includes(me.id);

/** A project of the first release lacks merged commits and signatures. Returns whether any had to be kept. */
export async function completeHistory({ intake, pairs, here, there }: Meeting): Promise<boolean> {
  const before = intake.recordedCount;
  for (const { project, nameHere, name } of pairs) {
    if (here.branches.get(nameHere) === there.branches.get(name) || !isAdministrator(project)) continue;
    const places = await intake.lines.unviewed(project);
    const lacked = places.flatMap(({ joined }) => (intake.graph.has(joined) && !intake.has(joined) ? joined : []));
    if (lacked.length === 0) continue;
    await intake.check(lacked);
    await intake.completeLine(project, places);
    if (intake.recordedCount === before) await intake.keep(project, lacked);
  }
  return intake.recordedCount > before;
}

/** Returns the commits that the branch lacks, if it may take them. */
async function admitted(meeting: Meeting, pair: Pair, tip: string, faults: Faults): Promise<string[]> {
  const { intake, memory } = meeting;
  const { project, name, holdUp } = pair;
  const { graph } = intake;
  const here = new Set(graph.reach([meeting.here.branches.get(pair.nameHere)]));
  const sides = { project, name, here, there: new Set(graph.reach([tip])) };
  const fault = faults.get(tip);
  if (fault) throw new IdsChanged(project, fault);
  refuseChangedPast(sides, memory.branches.get(name));
  const commits = graph.reach([tip], here);
  if (commits.length === 0) return commits;
  if (holdUp) throw heldUp(holdUp, project);
  const places = await intake.lines.of(project);
  const old = places.find(({ joined }) => joined && sides.there.has(joined) && !here.has(joined))?.joined;
  if (old)
    throw new Problem(
      `the project has commit ${old} under another id`,
      `If the first release imported it, an administrator can add what that left out: aegis git import CLONE -p ${project.trunkName}`,
      'In a team, sync at the site that took that commit.',
    );
  refuseOtherHistory(sides, places, new Set(graph.reach(memory.seenElsewhere)));
  return commits;
}

async function takeBranch(meeting: Meeting, pair: Pair, tip: string, faults: Faults): Promise<void> {
  const { host, intake, memory, trusts } = meeting;
  const { project, name } = pair;
  const commits = await admitted(meeting, pair, tip, faults);
  const { offered } = memory.branches.get(name) ?? {};
  if (commits.length === 0) {
    if (offered && !intake.has(offered)) await withdrawOffer(host, project, offered);
    return memory.note(name, { seen: tip, shared: tip, offered: undefined });
  }
  const ours = meeting.here.branches.get(pair.nameHere);
  await intake.check([tip]);
  const waiting = await takeCommits({ host, intake, project, trusts, ours, commits, offered });
  pair.waiting = waiting;
  if (waiting === undefined) pair.received += commits.length;
  if (waiting === undefined && ours === undefined)
    await intake.recordRefs(project, [{ name: HEADS + name, branch: project.branch.id }]);
  memory.note(name, { seen: tip, offered: waiting?.commit });
}

/** A branch that stops does not hold up the others, unless it shows that the remote has the ids from before an erasure. */
async function takeBranches(meeting: Meeting, faults: Faults): Promise<void> {
  for (const pair of meeting.pairs) {
    const tip = meeting.there.branches.get(pair.name);
    try {
      if (tip !== undefined) await takeBranch(meeting, pair, tip, faults);
    } catch (error) {
      if (!(error instanceof Problem) || error instanceof Refused) throw error;
      if (pair.project.branch.id === TRUNK) throw error;
      pair.stop = error;
    }
  }
}

async function takeOtherBranches(meeting: Meeting, tips: ReadonlyMap<string, string>, faults: Faults) {
  const { project, intake, trusts, here } = meeting;
  const { warnings, graph } = intake;
  const names = await BranchNames.read(project);
  const taken = new Map<string, string>();
  for (const [name, tip] of tips) {
    const ours = here.branches.get(name);
    const isInUse = names.branchFor(name) || names.refs.get(HEADS + name)?.branch;
    if (faults.has(tip)) warnings.add('withheld', name);
    else if (isInUse || meeting.pairs.some(({ nameHere }) => nameHere === name)) warnings.add('closed', name);
    else if (ours && graph.reach([ours]).includes(tip)) continue;
    else if (ours && !graph.reach([tip]).includes(ours)) warnings.add('rewritten', name);
    else if (trusts) taken.set(name, tip);
    else warnings.add('new-there', name);
  }
  await intake.check([...taken.values()]);
  return importNewBranches(intake, project, taken);
}

/** Without --trust, a tag comes in only once its commit is here, and if the user may name deltas. */
async function takeTags({ project, intake, trusts, pairs, newTags }: Meeting, faults: Faults): Promise<number> {
  const { warnings } = intake;
  const mayName = isAdministrator(project) || project.branch.staffIds.integrator.includes(project.me.id);
  const tags: PeeledTag[] = [];
  for (const tag of newTags)
    if (faults.has(tag.id)) warnings.add('withheld', tag.name);
    else if (trusts || (mayName && intake.has(tag.id))) tags.push(tag);
    else warnings.add('tags-there', tag.name);
  if (tags.length === 0) return 0;
  await intake.check(tags.map(({ id }) => id));
  const places: Place[][] = [];
  for (const pair of pairs) places.push([...(await intake.lines.of(pair.project))]);
  const { taken, moved } = await importTags(intake, project, tags, places.flat());
  for (const name of moved) warnings.add('moved-tags', name);
  return taken;
}

/** `others` are the tips of the branches that are not paired. They are looked at even if they are not taken, to be named. */
async function faultsOf(meeting: Meeting, others: readonly string[]): Promise<Faults> {
  const { project, intake, pairs, here, there, newTags } = meeting;
  const { git, graph, held } = intake;
  const tagged = (kind: PeeledTag['type']) => newTags.flatMap(({ id, type }) => (type === kind ? id : []));
  const unsent = graph.reach(here.branches.values(), new Set(graph.reach(there.branches.values())));
  const screen = (tips: readonly string[]) => screenTips(project, { git, graph, held, unsent }, tips);
  const paired = pairs.flatMap(({ name }) => there.branches.get(name) ?? []);
  const rest = [...others, ...tagged('commit')];
  const faults = await screen([...paired, ...rest]).catch(async (error: unknown) => {
    if (meeting.trusts || !(error instanceof Problem)) throw error;
    // A bad commit on a branch that is not taken stops nothing.
    const found = await screen(paired);
    for (const tip of rest) for (const [id, fault] of await screen([tip]).catch(() => [])) found.set(id, fault);
    return found;
  });
  for (const id of await withheldBlobs(project, git, tagged('blob'))) faults.set(id, 'it was erased or is local-only');
  return faults;
}

export async function takeNews(meeting: Meeting) {
  const { project, pairs, there } = meeting;
  const isWhole = project.branch.id === TRUNK;
  const others = new Map([...there.branches].filter(([name]) => isWhole && !pairs.some((pair) => pair.name === name)));
  const faults = await faultsOf(meeting, [...others.values()]);
  await takeBranches(meeting, faults);
  const branches = await takeOtherBranches(meeting, others, faults);
  return { branches, tags: isWhole ? await takeTags(meeting, faults) : 0 };
}
