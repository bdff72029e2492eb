// Random pairs of changes, merged by real git and by work areas on a real site. SEEDS sets how many.
import {
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { GATES } from '../../events/model/types.js';
import { Home } from '../../services/platform/home.js';
import { filesSeenBy } from '../../services/reader/trees.js';
import { addEdits } from '../../services/workspace/add.js';
import { clearScanCache } from '../../services/workspace/area/scan-cache.js';
import { hold, holdNew, releaseAll } from '../../services/workspace/checkout/hold.js';
import { mergeOutOfDate } from '../../services/workspace/merge.js';
import { conflictedFiles, settle } from '../../services/workspace/settle.js';
import { beginHere, checkOutChange } from '../../services/workspace/stable.js';
import { newTeam } from '../audit/team.js';
import { TestSite } from '../support/site.js';
import { gitMerges, listingOf } from './git-merges.js';
import { seeds } from './git-sandbox.js';
import { randomMerge, type Tree } from './random-trees.js';

const MAX_EXTRA_CONFLICTS = 0.02;
const END_TO_END_SEEDS = [1, 2, 10];
const site = new TestSite();

function readTree(directory: string, prefix = ''): Tree {
  return new Map(
    readdirSync(join(directory, prefix)).flatMap((name) => {
      const path = prefix + name;
      const stat = lstatSync(join(directory, path));
      if (stat.isDirectory()) return [...readTree(directory, `${path}/`)];
      if (stat.isSymbolicLink()) return [[path, { text: readlinkSync(join(directory, path)), mode: 'symlink' }]];
      const mode = stat.mode & 0o100 ? 'executable' : 'plain';
      return path === 'aegis.conf' ? [] : [[path, { text: readFileSync(join(directory, path), 'utf8'), mode }]];
    }),
  );
}

function writeTree(directory: string, tree: Tree) {
  for (const name of readdirSync(directory))
    if (name !== 'aegis.conf') rmSync(join(directory, name), { recursive: true });
  for (const [path, { text, mode }] of tree) {
    mkdirSync(dirname(join(directory, path)), { recursive: true });
    if (mode === 'symlink') symlinkSync(text, join(directory, path));
    else writeFileSync(join(directory, path), text, { mode: mode === 'executable' ? 0o755 : 0o644 });
  }
  clearScanCache();
}

const linesOf = (tree: Tree) => new Set([...tree.values()].flatMap(({ text }) => text.split('\n')));

/** Drives work areas by the functions that the commands call, which is much quicker than starting programs. */
async function developer() {
  await site.sh('aegis site start');
  const { ann: project } = await newTeam(site.home, 'merges');
  const home = new Home(site.home);
  const host = {
    home,
    env: {},
    userHome: site.root,
    cwd: site.root,
    preferences: {},
    commandLine: 'test',
    say() {},
    done() {},
  };
  const state = { project: project.id, branch: project.branch.id, change: null, kind: 'development', stable: true };

  async function develop(name: string, tree: Tree) {
    const directory = join(site.root, name);
    const id = crypto.randomUUID();
    const texts = { brief: project.text(name), description: project.text(name), attributes: null, author: null };
    await project.act('start', { id, type: 'CreateChange', branch: project.branch.id, cause: 'chain', ...texts });
    const work = await beginHere(
      host,
      project,
      (await hold(host, { directory })) ?? (await holdNew(host, directory, state)),
      await project.change(id),
    );
    writeTree(work.directory, tree);
    await addEdits(work, { newFiles: true });
    return work;
  }

  async function integrate(tree: Tree) {
    const { change } = await develop('theirs', tree);
    if (change.files.length === 0) return;
    await project.act('integrate', [
      { type: 'BeginIntegrate', change: change.id, emergency: { reason: project.text('A test'), gates: GATES } },
      { type: 'PassIntegrate', change: change.id, tree: change.tree },
    ]);
    await project.refresh();
  }

  /** `aegis update` merges and then checks out. A switch checks out first. */
  async function update(work, { afterSwitch = false } = {}) {
    await work.refresh();
    if (afterSwitch) await checkOutChange(host, project, work.area, work.change);
    await work.follow();
    await addEdits(work, { newFiles: true });
    const report = await mergeOutOfDate(work);
    await checkOutChange(host, project, work.area, work.change);
    return report;
  }

  return { project, develop, integrate, update };
}

async function expectReadyToEnd(work) {
  const blocking = work.change.gaps.filter(({ code }) => ['out-of-date', 'conflict', 'unsettled'].includes(code));
  expect(blocking).toEqual([]);
  clearScanCache();
  const recorded = await filesSeenBy(work.project, work.change);
  const blobs = await work.project.readAll(recorded.map(({ blob }) => blob));
  expect(new Map(recorded.map(({ path, mode, blob }) => [path, { text: String(blobs.get(blob)), mode }]))).toEqual(
    readTree(work.directory),
  );
}

/** Returns whether there was a conflict. */
async function mergeAndCheck({ develop, integrate, update }, seed: number, { base, ours, theirs }, byGit) {
  await integrate(base);
  const work = await develop('ours', ours);
  // When the removals land first, the baseline records each rename as a removal and a creation.
  if (seed % 3 === 0) await integrate(new Map([...base].filter(([path]) => theirs.has(path))));
  await integrate(theirs);
  const { conflicts } = await update(work, { afterSwitch: seed % 2 === 0 });
  if (conflicts.length === 0) {
    expect(listingOf(readTree(work.directory)), 'a clean merge is the same as git makes').toEqual(byGit);
    await expectReadyToEnd(work);
    return false;
  }
  const present = linesOf(readTree(work.directory));
  const old = linesOf(base);
  expect([...linesOf(ours), ...linesOf(theirs)].filter((line) => !old.has(line) && !present.has(line))).toEqual([]);
  expect((await update(work)).conflicts).toEqual(conflicts);
  const sides = ['ours', 'theirs', undefined];
  await settle(
    work,
    conflictedFiles(work.change.files, () => true),
    sides[Math.floor(seed / 3) % 3],
  );
  expect((await update(work)).conflicts).toEqual([]);
  await expectReadyToEnd(work);
  return true;
}

test('a merge gives the tree that git gives or a conflict, and conflicts wherever git does', {
  timeout: 3_600_000,
}, async () => {
  const chosen = seeds(16);
  const merges = chosen.map(randomMerge);
  const byGit = gitMerges(merges);
  const user = await developer();
  const extra = [];
  const failures = [];
  for (const [index, seed] of chosen.entries()) {
    const conflicts = await mergeAndCheck(user, seed, merges[index], byGit[index]).catch((error) => {
      failures.push(`FIRST_SEED=${seed} SEEDS=1: ${error.message}`);
    });
    await releaseAll(new Home(site.home));
    if (conflicts && byGit[index]) extra.push(seed);
  }
  const clean = byGit.filter(Boolean).length;
  console.log(
    `${chosen.length} seeds: git merged ${clean} cleanly, and we had a conflict in ${extra.length} of those`,
    extra,
  );
  expect(failures).toEqual([]);
  expect(extra.length).toBeLessThanOrEqual(Math.ceil(clean * MAX_EXTRA_CONFLICTS));
});

test.each(END_TO_END_SEEDS)('aefinish agrees with git on seed %i', async (seed) => {
  const merge = randomMerge(seed);
  const [byGit] = gitMerges([merge]);
  site.cwd = join(site.root, `seed${seed}`);
  site.write('aegis.conf', 'build_command = "true";\n');
  writeTree(site.cwd, merge.base);
  await site.sh('aegis init; aegis start one');
  writeTree(site.cwd, merge.ours);
  await site.sh('aegis start two');
  writeTree(site.cwd, merge.theirs);
  await site.sh('aefinish --no-new-test x; aegis switch 11');
  if (byGit === undefined) return expect(await site.refused('aefinish --no-new-test x')).toContain('has conflicts in');
  await site.sh(`aefinish --no-new-test x; aegis checkout -p seed${seed} ../landed${seed}`);
  expect(listingOf(readTree(join(site.root, `landed${seed}`)))).toEqual(byGit);
});
