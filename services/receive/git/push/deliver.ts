// Records pushed commits as one change or a stack of them. Everything is checked before the first record.
import type { KeptCommit } from '../../../../events/commands/git.js';
import type { Hash } from '../../../../events/hash.js';
import { type ChangeId, newUuid, type Uuid } from '../../../../events/ids.js';
import { contentDigest } from '../../../../events/model/digest.js';
import type { Attribute } from '../../../../events/model/types.js';
import { Problem } from '../../../../events/problem.js';
import { hasWrittenTest } from '../../../../events/rules/edit-files.js';
import { MAX_TEXT_BYTES, SALT_BYTES } from '../../../../events/text-blob.js';
import type { ChangeView, TreeSpec } from '../../../../protocols/api/views.js';
import { shown } from '../../../../protocols/exchange/path-checks.js';
import type { CommitText } from '../../../../protocols/git/commit.js';
import { isRefusedByGit } from '../../../../protocols/git/names.js';
import type { GitCommit } from '../../../../protocols/git/read-history.js';
import type { Identified } from '../../../client/commands.js';
import { specOf } from '../../../reader/trees.js';
import { keepCommands, uploadCommits } from '../keep-commits.js';
import { describePush } from './describe.js';
import { EditPlanner, type Edits, type Footing, overlaid } from './edits.js';
import type { Ground } from './ground.js';
import { refuseMarks } from './marks.js';
import { MAX_FILES, type Pushing, rebaseHint, short } from './pushing.js';
import { report } from './report.js';
import { unnamedFilesIn } from './unnamed.js';

/** One change of a push. */
export interface Part {
  /** Its last commit, with the differences from the part below. */
  readonly tip: GitCommit;
  /** The commits that describe it, oldest first. */
  readonly commits: readonly CommitText[];
  /** Only then may its commit become the delta's, and go to peers. */
  readonly isOneCommit: boolean;
  /** The attributes by which a later push finds it. */
  readonly names: readonly Attribute[];
  /** The change to update, or else the UUID for a new one. The site refuses a second change with that UUID. */
  readonly target: ChangeView | Uuid;
}

const changeIn = ({ target }: Part): ChangeView | undefined => (typeof target === 'string' ? undefined : target);

async function footingOf({ project }: Pushing, { from, roots, isExact, below }: Ground): Promise<Footing> {
  const present = specOf(project.branch.root);
  const [first = present, ...older] = roots.map(specOf);
  if (below === undefined) return { from, trees: [first, ...older], isExact, present };
  const above = await project.query('treeAbove', { change: below.id });
  return { from, trees: [above, first, ...older], isExact: false, present: above };
}

const standingOn = (above: TreeSpec, { tip }: Part, { roots }: Ground): Footing => ({
  from: tip.id,
  trees: [above, ...roots.map(specOf)],
  isExact: false,
  present: above,
});

async function checkedCommits(pushing: Pushing, { unlanded }: Ground): Promise<KeptCommit[]> {
  const { project, clone, isDryRun } = pushing;
  const erased = new Set(
    project.branch.erasures > 0 ? (await project.query('erasures', {})).map(({ blob }) => blob) : [],
  );
  const kept = await uploadCommits(clone.git, unlanded, async (uploads) => {
    if (uploads.some(({ hash }) => erased.has(hash)))
      throw new Problem('its commits hold contents that were erased from the project', rebaseHint(pushing));
    if (!isDryRun) await project.upload(uploads);
  });
  for (const { id, files } of kept)
    for (const file of files ?? [])
      if (isRefusedByGit(file))
        throw new Problem(
          `commit ${short(id)} has ${shown(file.path)}, which git refuses to check out`,
          'Rewrite the history without it.',
        );
  return kept;
}

/** Exemptions that were granted stay, unless the change gains its first test or loses its last. */
function termsOf({ project, waiver }: Pushing, change: ChangeView | undefined, { put }: Edits) {
  const hasTest = hasWrittenTest(put);
  const isAlike = change !== undefined && hasWrittenTest(change.files) === hasTest;
  const kept = hasTest && !isAlike ? null : (change?.waiverRef ?? null);
  const isNew = waiver !== undefined && waiver !== change?.waiver;
  return {
    exemptions: isAlike ? change.exemptions : { regression: change?.exemptions.regression },
    waiver: isNew ? project.text(waiver) : waiver === undefined ? kept : (change?.waiverRef ?? null),
  };
}

function warnOf({ warnings, say }: Pushing, change: ChangeView | undefined): void {
  const warning = change && warnings.get(change.id);
  if (warning) say(`warning: ${warning}`);
}

async function record(pushing: Pushing, part: Part, edits: Edits, after: ChangeId | null, kept: KeptCommit[]) {
  const { project, say } = pushing;
  const { tip, isOneCommit, target } = part;
  const change = changeIn(part);
  const id = change?.id ?? newUuid<ChangeId>();
  const { put } = edits;
  await project.upload(edits.uploads);
  const { fields, keepsOwnTexts, hasMessages } = describePush(project, { ...part, tip: tip.id }, change);
  const terms = termsOf(pushing, change, edits);
  const arrival = { ...fields, ...terms, put, after, directory: project.text(''), delivery: null };
  const delivery: Identified =
    typeof target === 'string'
      ? { type: 'DeliverChange', id, branch: project.branch.id, uuid: target, localOnly: false, ...arrival }
      : { type: 'DeliverVersion', change: id, digest: target.digest, isNext: target.files.length > 0, ...arrival };
  const keeping = keepCommands(kept, { change: id, leaving: isOneCommit && hasMessages ? [tip.id] : [] });
  const request = { type: 'RequestTry', change: id, content: contentDigest(put) } as const;
  await project.act('take the push', [delivery, ...keeping, request], change);
  warnOf(pushing, change);
  await report(pushing, change ? 'updated' : 'made', await project.change(id));
  if (keepsOwnTexts) say('  Its description was written at the site, so it stays as it is.');
  if (edits.bringsConfig)
    say('  The project has no aegis.conf, so the change brings one. Check its commands on that page.');
  return id;
}

/** `parts` go from the bottom up. A reason for having no new test applies to each that has none. */
export async function deliver(given: Pushing, ground: Ground, parts: readonly Part[]): Promise<void> {
  const pushing = { ...given, landed: ground.landed };
  const { project, isDryRun, say } = pushing;
  if (parts.reduce((sum, { tip }) => sum + tip.changes.length, 0) > MAX_FILES)
    throw new Problem(`it changes more than ${MAX_FILES} files, which is the limit of a push`, 'Push it in parts.');
  for (const { tip, commits } of parts)
    if (commits.reduce((sum, { message }) => sum + Buffer.byteLength(message) + 1, SALT_BYTES) > MAX_TEXT_BYTES)
      throw new Problem(
        `the messages up to commit ${short(tip.id)} are longer than 1 MB, which is the limit of a description`,
        'Shorten them, and put the rest in a file.',
      );
  const changes = parts.flatMap((part) => changeIn(part) ?? []);
  const own = changes.flatMap(({ files }) => files);
  const unnamed = await unnamedFilesIn(pushing, ground.unlanded, own);
  // Nothing is sent then, but the other checks come first, since naming the file would not get it past them.
  let kept = await checkedCommits({ ...pushing, isDryRun: isDryRun || unnamed !== undefined }, ground);
  const contents = new Map<Hash, () => Promise<Uint8Array>>();
  const plan = (part: Part, on: Footing) => new EditPlanner(pushing, on, changeIn(part), contents).plan(part.tip);

  const trial: Edits[] = [];
  let footing = await footingOf(pushing, ground);
  for (const part of parts) {
    const edits = await plan(part, footing);
    if (edits.put.length === 0)
      throw new Problem(`commit ${short(part.tip.id)} leaves every file as it was`, 'Commit some work, or drop it.');
    trial.push(edits);
    footing = standingOn(overlaid(footing.present, edits.put), part, ground);
  }
  if (unnamed) throw unnamed;
  await refuseMarks(
    pushing,
    parts.map(({ tip }) => tip),
    changes,
  );

  let after = ground.below?.id ?? null;
  for (const [index, part] of parts.entries()) {
    const change = changeIn(part);
    const lower = parts[index - 1];
    if (isDryRun) {
      say(
        `would ${change ? `update ${project.label(change)}` : `make a change of ${project.label()}`}: ${short(part.tip.id)}`,
      );
      warnOf(pushing, change);
      continue;
    }
    const edits =
      lower && after
        ? await plan(part, standingOn(await project.query('treeAbove', { change: after }), lower, ground))
        : (trial[index] as Edits);
    const count = kept.findIndex(({ id }) => id === part.tip.id) + 1;
    const isExcused = parts.length === 1 || !hasWrittenTest(edits.put);
    after = await record(
      { ...pushing, waiver: isExcused ? pushing.waiver : undefined },
      part,
      edits,
      after,
      kept.slice(0, count),
    );
    kept = kept.slice(count);
  }
}
