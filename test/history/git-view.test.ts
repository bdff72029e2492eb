// Whatever commands a site accepts, real git gets each baseline's files from it, no commit is rewritten except by a mark
// or an erasure, and a repository that is made again has the same ids. GIT_VIEW_SEEDS and GIT_VIEW_FIRST choose seeds.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bytesToText } from '../../events/byte-text.js';
import { EMPTY_BLOB } from '../../events/hash.js';
import { describeWithRelease, releaseBin } from '../support/release.js';
import { bin } from '../support/site.js';
import { Driver, PROJECT } from './driver.js';
import { seedsFrom } from './seeds.js';

const ROUNDS = 10;
const STEPS = 20;

class Mirror {
  constructor(driver) {
    this.driver = driver;
    this.directory = join(driver.site.root, 'mirror');
    execFileSync('git', ['init', '-q', '--bare', this.directory]);
  }

  git(...args: string[]) {
    return execFileSync('git', ['-C', this.directory, ...args], { env: this.driver.site.env, stdio: 'pipe' });
  }

  async fetch() {
    const { site, project } = this.driver;
    const view = await site.owner.post(`/v1/projects/${project}/git/view`);
    this.git('fetch', '--prune', `aegis::${PROJECT}`, '+refs/*:refs/*');
    return view;
  }

  /** By path, the hash that the site would give each file. */
  filesOf(commit: string) {
    const entries = [...bytesToText(this.git('ls-tree', '-r', '-z', commit)).matchAll(/ blob (\w+)\t([^\0]*)\0/g)];
    const hashOf = (id) =>
      createHash('sha256')
        .update(this.git('cat-file', 'blob', id))
        .digest('hex');
    this.hashes ??= new Map();
    for (const [, id] of entries) if (!this.hashes.has(id)) this.hashes.set(id, hashOf(id));
    return new Map(entries.map(([, id, path]) => [path, this.hashes.get(id)]));
  }
}

/** Where nothing is hidden or marked, git must have just what the model has. */
async function checkFiles(driver, mirror, { branches }) {
  const { model, reader } = driver;
  const withheld = await reader.query('withheld', {});
  if (withheld.edits.length + withheld.removals.length + withheld.files.length + withheld.versions.length > 0) return 0;
  const shown = branches.filter(({ commit, holdUp }) => commit && !holdUp);
  for (const { branch, commit } of shown) {
    const files = await reader.query('files', { root: (await reader.query('branch', { branch })).root });
    const leftOut = files
      .filter(({ usage, mode }) => usage === 'build' || mode === 'submodule')
      .map(({ path }) => path);
    const wanted = [...model.baseline(branch)].filter(([path]) => !leftOut.includes(path));
    const expected = new Map(wanted.map(([path, blob]) => [path, model.erased.has(blob) ? EMPTY_BLOB : blob]));
    expect(mirror.filesOf(commit), `the files of branch ${branch}`).toEqual(expected);
  }
  return shown.length;
}

let compared = 0;
let comparedWithRelease = 0;

test.each(seedsFrom('GIT_VIEW', [1, 2]))('git follows the history of seed %i', async (seed) => {
  const driver = new Driver(seed, { hides: seed % 2 === 0 });
  await driver.begin();
  const mirror = new Mirror(driver);
  let before = { fingerprint: '', branches: [] };
  for (let round = 0; round < ROUNDS; round++) {
    await driver.drive(STEPS);
    const { fingerprint } = await driver.reader.query('gitOutline', {});
    const view = await mirror.fetch();
    compared += await checkFiles(driver, mirror, view);
    for (const { branch, commit } of fingerprint === before.fingerprint ? view.branches : []) {
      const old = before.branches.find((each) => each.branch === branch)?.commit;
      if (old) mirror.git('merge-base', '--is-ancestor', old, commit);
    }
    before = { fingerprint, branches: view.branches };
    const refs = mirror.git('for-each-ref').toString();
    if (round % 3 !== 0) continue;
    rmSync(join(driver.site.home, 'git'), { recursive: true });
    await mirror.fetch();
    expect(mirror.git('for-each-ref').toString(), 'the refs of a new repository').toBe(refs);
  }
  mirror.git('fsck', '--strict');
  await driver.site.dispose();
  expect(driver.faults).toEqual([]);
});

test('those seeds compared some files', () => {
  expect(compared).toBeGreaterThan(0);
});

describeWithRelease('a history that the first release exported', () => {
  test.each(seedsFrom('GIT_VIEW', [1]))('keeps its commit ids, with seed %i', async (seed) => {
    const driver = new Driver(seed, {
      programs: releaseBin,
      rules: 1,
      kinds: ['plain'],
      upsets: ['stop'],
      hides: false,
    });
    const { site } = driver;
    await driver.begin();
    await driver.drive(ROUNDS * STEPS);
    const exported = new Map();
    for (const { id, version, status } of await driver.reader.query('branches', {})) {
      const name = [PROJECT, version].filter(Boolean).join('.');
      const { stdout } = await site.try(`aegis git export ${id} -p ${name} >&2; git -C ${id} rev-parse HEAD`);
      if (status === 'open' && /^\w{40}\n$/.test(stdout)) exported.set(id, stdout.trim());
    }
    await site.stop();
    site.use(bin);
    await site.start();
    const mirror = new Mirror(driver);
    const { branches } = await mirror.fetch();
    const kept = branches.filter((each) => exported.has(each.branch));
    for (const { branch, commit } of kept)
      expect(mirror.git('rev-list', '--first-parent', commit).toString()).toContain(exported.get(branch));
    comparedWithRelease += kept.length;
    await site.dispose();
  });

  test('those seeds compared some ids', () => {
    console.info(`${compared} trees and ${comparedWithRelease} exports were compared`);
    expect(comparedWithRelease).toBeGreaterThan(0);
  });
});
