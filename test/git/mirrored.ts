// A project, a bare remote that it was imported from, and a clone in which people commit to that remote.
import { join } from 'node:path';
import { TestSite } from '../support/site.js';

export function gitSite() {
  const site = new TestSite();
  site.write('.gitconfig', '[user]\nname = Gil\nemail = gil@example.org\n[init]\ndefaultBranch = main\n');
  return site;
}

/** Every branch and tag, with its id. */
export const refsOf = (site: TestSite, repository: string) =>
  site.sh(`git ls-remote --heads --tags ${repository} | LC_ALL=C sort -k 2`);

export const FINISH = 'aefinish --no-new-test "Nothing to test"';

export class Mirrored {
  readonly remote: string;

  private constructor(
    readonly site: TestSite,
    readonly name: string,
  ) {
    this.remote = join(site.root, `${name}.git`);
  }

  /** Its files `a`, `b` and `c` each have the lines 1 to 9. */
  static async make(site: TestSite, name: string) {
    await site.sh(`git init -q ${name}-git; cd ${name}-git; seq 9 | tee a b > c
      echo 'build_command = "true";' > aegis.conf; git add .; git commit -qm Start
      git clone -q --bare . ../${name}.git; git remote add origin ../${name}.git; git fetch -q; git branch -qu origin/main
      cd ..; aegis git import ${name}.git -p ${name}; aegis checkout -p ${name} ${name}-work`);
    return new Mirrored(site, name);
  }

  inClone(script: string) {
    return this.site.sh(script, { cwd: join(this.site.root, `${this.name}-git`) });
  }

  inCheckout(script: string) {
    return this.site.sh(script, { cwd: join(this.site.root, `${this.name}-work`) });
  }

  commitThere(script: string, message = 'There') {
    return this.inClone(
      `git pull -q --no-rebase; ${script}; git add -A; git commit -q --allow-empty -m '${message}'; git push -q`,
    );
  }

  changeHere(script: string, brief = 'Here') {
    return this.inCheckout(`aegis update; aegis start '${brief}'; ${script}; ${FINISH}`);
  }

  command(options = '') {
    return `aegis git sync ${this.remote} -p ${this.name} ${options}`;
  }

  /** Syncs, and returns what became of the trunk. */
  async sync(options = '') {
    return (await this.site.json(this.command(options))).branches[0];
  }

  /** Runs a script in the directory of a change. */
  inChange(number: number, script: string) {
    return this.site.sh(`cd "$(aegis -Change_Directory -p ${this.name} -c ${number} -terse)"; ${script}`);
  }

  atRemote(args: string) {
    return this.site.sh(`git -C ${this.remote} ${args}`);
  }

  /** Throws unless the remote, git's view and the baseline agree. */
  expectInStep() {
    return this.inCheckout(`aegis update; git -C ${this.remote} fsck --strict --no-dangling
      test "$(git ls-remote aegis::${this.name} refs/heads/main)" = "$(git ls-remote ${this.remote} refs/heads/main)"
      tree=$(mktemp -d -p ${this.site.root}); git -C ${this.remote} archive main | tar -xC $tree; diff -r -x .git . $tree`);
  }
}
