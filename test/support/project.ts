// A small shell project, made the way a script for Aegis 4.25 would.
import { TestSite } from './site.js';

export const ALIASES = 'eval "$(aegis shell-init)"\n';
const SOLO = 'developer_may_review = true; developer_may_integrate = true; reviewer_may_integrate = true;';
export const BUILD = 'build_command = "cat greet.sh > greet && chmod +x greet";\n';

export class TestProject extends TestSite {
  /** With `solo`, ann takes every role. Otherwise ann develops, bo reviews and cy integrates. */
  static async make({ solo = true, attributes = '', config = BUILD, first = true } = {}) {
    const site = new TestProject();
    site.env.AEGIS_PROJECT = 'demo';
    site.write('project.attr', `developers_may_create_changes = true; ${solo ? SOLO : ''} ${attributes}`);
    await site.sh(`aegis -npr demo -version - -file project.attr
      aegis -nd ann; aegis -nrv ann bo; aegis -ni ann cy`);
    site.staff = solo ? ['ann', 'ann'] : ['bo', 'cy'];
    if (!first) return site;
    await site.begin('The first change');
    site.write('aegis.conf', config);
    site.write('greet.sh', '#!/bin/sh\necho hello\n');
    site.write('notes.txt', 'one\ntwo\nthree\nfour\nfive\nsix\nseven\n');
    site.write('test/00/t0001a.sh', './greet | grep -q hello\n');
    await site.sh('aegis -nf aegis.conf greet.sh notes.txt; aegis -nt');
    await site.complete();
    return site;
  }

  staff = ['ann', 'ann'];
  change = 0;

  /** Makes and begins a change, and moves into its directory. */
  async begin(brief: string, attributes = 'cause = internal_improvement;', options = {}) {
    const file = this.write(`${this.root}/change.attr`, `brief_description = ${JSON.stringify(brief)}; ${attributes}`);
    const script = `n=$(aegis -nc -p "$AEGIS_PROJECT" -f ${file} -o -); aegis -db $n; echo $n; aegis -cd -c $n`;
    const [number, directory] = (await this.sh(script, { cwd: this.root, ...options })).trim().split('\n');
    this.change = Number(number);
    this.cwd = directory;
    return { number: this.change, cwd: directory };
  }

  /** Takes a change from development to the baseline. */
  async complete(number = this.change) {
    this.cwd = this.root;
    const [reviewer, integrator] = this.staff;
    await this.sh(`aefinish -c ${number}; AEGIS_USER=${reviewer} aegis -rpass ${number}
      export AEGIS_USER=${integrator}; aegis -ib ${number}; aefinish -c ${number}`);
  }

  async stateOf(number = this.change) {
    return (await this.sh(`aesub -c ${number} '$state'`, { cwd: this.root })).trim();
  }

  baselineFile(path: string, project = this.env.AEGIS_PROJECT) {
    return this.sh(`aegis -cp -p ${project} -ind -o - '${path}'`, { cwd: this.root });
  }
}
