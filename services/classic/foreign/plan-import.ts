// Builds an import plan from the reconstructed commits, on the requested version branches.
import { derivedUuid } from '../../../events/derived-uuid.js';
import { counted } from '../../../protocols/counted.js';
import { listed } from '../../../protocols/exchange/listed.js';
import { uploadOf } from '../../client/project.js';
import type { Write } from '../migrate/branch-tree.js';
import { BranchTree } from '../migrate/branch-tree.js';
import type { Plan, PlannedBranch } from '../migrate/plan.js';
import { branchIdOf, soloTrunk } from '../migrate/plan.js';
import type { Commit } from './change-sets.js';
import { commitsOf, tagsOf } from './change-sets.js';
import type { FileHistory } from './history.js';

const CONFIG_FILE = 'aegis.conf';
const FIRST_CHANGE = 10;
const FIRST_CONFIG = '/* Put the command that builds the project here. */\nbuild_command = "exit 0";\n';

interface Importing {
  readonly name: string;
  readonly numbers: readonly number[];
  readonly user: string;
  readonly directory?: string | undefined;
}

const writesOf = (commit: Commit): Write[] =>
  commit.map(({ file: { path, executable }, revision: { content } }) => ({
    path,
    version: content && {
      content,
      mode: executable ? 'executable' : 'plain',
      usage: path === CONFIG_FILE ? 'config' : 'source',
      attributes: [],
    },
  }));

/**
 * Drops removals of a file that does not exist. CVS gives a file added on a branch a dead first revision on the trunk.
 */
const withoutRedundantRemovals = (file: FileHistory): FileHistory => ({
  ...file,
  revisions: file.revisions.filter(({ content }, index) => content ?? file.revisions[index - 1]?.content),
});

function trunkFor(authors: readonly string[], { name, user, directory }: Importing): PlannedBranch {
  const staff = [
    ...new Set(
      authors.map((author) => author.replace(/^[^\p{L}\p{N}_]|[^\p{L}\p{N}_.@+-]/gu, '_').slice(0, 100) || user),
    ),
  ];
  const alone = staff.length === 1;
  return {
    ...soloTrunk(name, user),
    directory,
    attributes: {
      description: `The "${name}" program.`,
      developer_may_review: alone,
      developer_may_integrate: true,
      reviewer_may_integrate: true,
      developers_may_create_changes: true,
    },
    staff: { administrator: [user], developer: staff, reviewer: staff, integrator: staff },
  };
}

export function planImport(files: readonly FileHistory[], importing: Importing): Plan {
  const commits = commitsOf(files.map(withoutRedundantRemovals));
  const tags = tagsOf(commits);
  const trunk = trunkFor([...new Set(commits.flat().map(({ revision }) => revision.author))], importing);
  const steps: Plan['steps'][number][] = [];
  const plain = { cause: 'internal_enhancement', attributes: [] } as const;
  let branch = trunk;
  for (const [depth, number] of importing.numbers.entries()) {
    const parent = branch;
    const version = importing.numbers.slice(0, depth + 1).join('.');
    branch = { ...trunk, id: branchIdOf(version), version, tree: new BranchTree(parent.tree), open: [] };
    const past = ['new_change', 'develop_begin'].map((what) => ({ what, time: Date.now(), who: importing.user }));
    const brief = `Branch ${version}`;
    steps.push({
      kind: 'branch',
      branch,
      parent,
      change: { ...plain, uuid: branch.id, number, brief, description: brief, past },
    });
  }
  const needsConfig = !files.some(({ path }) => path === CONFIG_FILE);
  for (const [index, commit] of commits.entries()) {
    const { author: who = '', message = '' } = commit[0]?.revision ?? {};
    const time = commit.reduce((latest, { revision }) => Math.max(latest, revision.time), 0);
    const uuid = derivedUuid(
      'foreign-commit',
      who,
      time,
      ...commit.slice(0, 1000).map(({ file, revision }) => `${file.path} ${revision.number}`),
    );
    const writes = writesOf(commit);
    if (index === 0 && needsConfig)
      writes.push({
        path: CONFIG_FILE,
        version: { content: uploadOf(Buffer.from(FIRST_CONFIG)), mode: 'plain', usage: 'config', attributes: [] },
      });
    const description = message || 'No message was given';
    const past = ['develop_end', 'integrate_pass'].map((what) => ({ what, time, who }));
    steps.push({
      kind: 'delta',
      branch,
      delta: index + 1,
      names: tags.get(commit) ?? [],
      edit: branch.tree.apply(uuid, writes),
      change: {
        ...plain,
        uuid,
        number: FIRST_CHANGE + index,
        brief: description.split('\n', 1)[0] ?? '',
        description,
        past,
      },
    });
  }
  const onBranches = files.reduce((sum, { leftOut }) => sum + leftOut.revisions, 0);
  const branchTags = new Set(files.flatMap(({ leftOut }) => leftOut.tags));
  const named = steps.map((step) =>
    step.kind === 'delta' ? { ...step, names: step.names.filter((tag) => !branchTags.has(tag)) } : step,
  );
  const warnings = [
    ...(onBranches > 0 ? [`branches are not imported, which leaves out ${counted(onBranches, 'revision')}`] : []),
    ...(branchTags.size > 0 ? [`these tags are on branches, and were left out: ${listed([...branchTags])}`] : []),
  ];
  return { trunk, steps: named, warnings, omissions: [] };
}
