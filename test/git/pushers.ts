// A project whose developers type only git. ann administers and develops, bo develops and reviews, and cy integrates.
import { join } from 'node:path';
import { TestSite } from '../support/site.js';

export const CONFIG = `build_command = "sh -n greet.sh";
test_command = "sh $file_name";
test_file_pattern = ["test/*.sh"];
honest_baseline_test = true;
`;
export const LINES = 'one\ntwo\nthree\nfour\nfive\nsix\nseven\n';
export const WAIVED = '-o no-new-test=words';

export class Pushers extends TestSite {
  /** `files` are more files of the first baseline. Afterwards, commands run in ann's clone. */
  static async make(files = {}) {
    const site = new Pushers();
    site.env.AEGIS_PROJECT = 'demo';
    site.write('.gitconfig', '[user]\nname = Someone Else\nemail = else@example.org\n[init]\ndefaultBranch = main\n');
    const first = { 'aegis.conf': CONFIG, 'greet.sh': 'echo hello\n', 'notes.txt': LINES, 'test/old.sh': 'true\n' };
    for (const [path, text] of Object.entries({ ...first, ...files })) site.write(`seed/${path}`, text);
    await site.sh(
      `(cd seed; aegis init demo); aegis -nd bo; aegis -nrv bo; aegis -ni cy; git clone -q aegis::demo ann`,
    );
    site.cwd = join(site.root, 'ann');
    return site;
  }

  /** Gives standard error, where git and the helper report, and throws unless the script succeeds. */
  async told(script: string, options = {}) {
    const { status, stdout, stderr } = await this.try(script, options);
    if (status !== 0) throw new Error(`exit ${status} from:\n${script}\n${stdout}${stderr}`);
    return stderr;
  }

  /** The numbers of the changes that a push made or updated. */
  async push(script: string, options = {}) {
    const told = await this.told(script, options);
    return [...told.matchAll(/(?:made|updated) change (\d+)/g)].map(([, number]) => Number(number));
  }

  /** Starts a branch at the baseline, and commits what the script does. */
  branch = (name: string, script: string) =>
    `git fetch -q; git switch -qc ${name} origin/main; ${script}; git add -A; git commit -qm ${name}`;

  commit = (script: string, message = 'More') => `${script}; git add -A; git commit -qm '${message}'`;

  show(number: number) {
    return this.json(`aegis show -c ${number}`, { cwd: this.root });
  }

  diffOf(number: number, options = '') {
    return this.sh(`aegis diff -c ${number} ${options}`, { cwd: this.root });
  }

  async filesOf(number: number) {
    return (await this.show(number)).files.map(({ action, path }) => `${action} ${path}`);
  }

  async openNumbers() {
    const all = await this.json('aegis list changes', { cwd: this.root });
    return all.filter(({ state }) => !/completed|abandoned/.test(state)).map(({ number }) => number);
  }

  queue(options = '--try') {
    return this.sh(`aeintegratq ${options}`, { user: 'cy', cwd: this.root });
  }

  async land(...numbers: number[]) {
    await this.queue(`--try --ready ${numbers}`);
    for (const number of numbers) await this.sh(`aegis review-pass -c ${number}`, { user: 'bo', cwd: this.root });
    await this.queue(`--ready ${numbers}`);
  }
}
