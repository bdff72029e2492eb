// Both sides commit, merge, conflict and sync at random, and syncs are killed. SYNC_SEEDS=100 runs more, from SYNC_FIRST.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { chance } from '../support/chance.js';
import { FINISH, gitSite, Mirrored } from './mirrored.js';

const STEPS = Number(process.env.SYNC_STEPS ?? 10);
const FIRST = Number(process.env.SYNC_FIRST ?? 1);
const SEEDS = Array.from({ length: Number(process.env.SYNC_SEEDS ?? 2) }, (_, index) => FIRST + index);
const MAX_CLOSING_SYNCS = 4;

const site = gitSite();

class Walk {
  readonly random: (count: number) => number;
  /** Each commit that either side has shown, and the files that only one edit touches. */
  readonly commits = new Set<string>();
  readonly marks: string[] = [];
  readonly trail: string[] = [];
  syncMs = 500;

  constructor(
    readonly p: Mirrored,
    seed: number,
  ) {
    this.random = chance(seed);
  }

  edit() {
    const mark = `mark${this.marks.length}`;
    this.marks.push(mark);
    const file = 'abc'[this.random(3)];
    const line = `test ! -f ${file} || sed -i '${1 + 4 * this.random(3)}s/.*/${mark}/' ${file}`;
    const edits = [
      line,
      line,
      line,
      `seq 9 > ${file}`,
      `rm -f ${file}`,
      `test ! -f ${file} || mv ${file} ${mark}.${file}`,
    ];
    return `echo ${mark} > ${mark}; ${edits[this.random(edits.length)]}`;
  }

  /** The merge is made either way round, so that the remote's old tip may become a second parent. */
  mergeThere() {
    const commit = () => `${this.edit()}; git add -A; git commit -qm Merged`;
    return this.p.inClone(`git pull -q --no-rebase; git branch -f side; ${commit()}; git push -q
      git checkout -q side; ${commit()}; ${this.random(2) ? 'git checkout -q main; other=side' : 'other=main'}
      git merge -q --no-edit $other || { git add -A; git commit -qm Settled; }; git checkout -qB main; git push -q`);
  }

  async killSync() {
    const words = this.p
      .command(this.random(2) ? '--trust' : '')
      .trim()
      .split(' ');
    const child = spawn(words[0], words.slice(1), { env: site.env, cwd: site.root, stdio: 'ignore' });
    const closed = once(child, 'close');
    await sleep((this.syncMs * (20 + this.random(80))) / 100);
    child.kill('SIGKILL');
    await closed;
  }

  async sync(options: string) {
    const start = Date.now();
    const result = await this.p.sync(options);
    this.syncMs = Date.now() - start;
    expect((await site.json(`aegis list changes -p ${this.p.name}`)).filter(isOpen)).toHaveLength(
      result.change ? 1 : 0,
    );
    return result;
  }

  /** Finishing merges the change with what was integrated meanwhile, which may conflict again. */
  finish(change: number) {
    const resolve = `aegis resolve --${this.random(2) ? 'ours' : 'theirs'} . || true`;
    return this.p.inChange(change, `for attempt in 1 2 3; do ${resolve}; ${FINISH} && exit; done; false`);
  }

  async step() {
    const { p } = this;
    const steps = {
      here: () => p.changeHere(this.edit()),
      there: () => p.commitThere(this.edit()),
      both: () => p.commitThere(this.edit()).then(() => p.changeHere(this.edit())),
      merge: () => this.mergeThere(),
      kill: () => this.killSync(),
      sync: () => this.sync(this.random(2) ? '--trust' : ''),
      land: async () => {
        const { change } = await this.sync('');
        if (change && this.random(3) === 0) await p.changeHere(this.edit());
        if (change) await this.finish(change);
      },
    };
    const names = Object.keys(steps);
    const name = names[this.random(names.length)];
    this.trail.push(name);
    await steps[name]();
    const tips = await site.sh(`for at in ${p.remote} aegis::${p.name}; do git ls-remote $at refs/heads/main; done`);
    for (const id of tips.match(/^\w+/gm)) this.commits.add(id);
  }
}

const isOpen = ({ state }) => state !== 'completed' && state !== 'abandoned';

test.each(SEEDS)(
  'seed %i ends with equal trees, and no commit rewritten',
  async (seed) => {
    const p = await Mirrored.make(site, `seed${seed}`);
    await p.atRemote('config receive.denyNonFastForwards true');
    const walk = new Walk(p, seed);
    try {
      for (let step = 0; step < STEPS; step++) await walk.step();
      const options = walk.random(2) ? '--trust' : '';
      for (let round = 0; round < MAX_CLOSING_SYNCS; round++) {
        const { change } = await walk.sync(options);
        if (change === null) break;
        await walk.finish(change);
      }
    } catch (error) {
      throw new Error(`after ${walk.trail.join(', ')}`, { cause: error });
    }
    await p.expectInStep();
    expect((await p.atRemote('rev-list main')).split('\n')).toEqual(expect.arrayContaining([...walk.commits]));
    expect((await p.atRemote('ls-tree --name-only main')).split('\n')).toEqual(expect.arrayContaining(walk.marks));
    await site.sh(`aegis audit verify -p ${p.name}`);
  },
  300_000,
);
