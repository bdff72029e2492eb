// A team's project, made with `aegis init`: ann and di develop, bo and eve review, and cy integrates.
import { join } from 'node:path';
import { TestSite } from '../support/site.js';

export const numbered = (count: number, edits = {}) =>
  Array.from({ length: count }, (_, index) => `${edits[index + 1] ?? `line ${index + 1}`}\n`).join('');

export class Team extends TestSite {
  /** The build fails if a file named `broken` has the same text as one named `breaker`. */
  static async make(files = {}) {
    const team = new Team();
    team.cwd = join(team.root, 'ann');
    team.write('aegis.conf', 'build_command = "cat *.txt >> $$HOME/built; ! cmp -s broken breaker";\n');
    for (const [path, text] of Object.entries({ 'a.txt': numbered(30), ...files })) team.write(path, text);
    team.env.AEGIS_PROJECT = 'p';
    await team.sh(`AEGIS_PROJECT= aegis init p; aegis new-reviewer bo eve; aegis new-integrator cy
      aegis new-developer di; aegis new-checker ci`);
    return team;
  }

  /** Options for a command that someone runs outside every work area. */
  as(user: string) {
    return { user, cwd: this.root };
  }

  /** Makes a change in ann's directory, and submits it. */
  async submit(script: string, after?: number, options = {}) {
    const start = `aegis start "A change" ${after ? `--after ${after}` : ''} --terse`;
    const output = await this.sh(
      `${after ? '' : 'aegis switch --baseline; '}${start}; ${script}; ${FINISH} >&2`,
      options,
    );
    return Number(output);
  }

  rework(change: number, script: string) {
    return this.sh(`aegis switch ${change}; aegis develop-end-undo; ${script}; aefinish`);
  }

  pass(...changes: number[]) {
    return this.sh(
      changes.map((each) => `aegis diff -c ${each}; aegis review-pass -c ${each}`).join('; '),
      this.as('bo'),
    );
  }

  integrate(...changes: number[]) {
    return this.sh(
      changes.map((each) => `aegis integrate-begin -c ${each}; aefinish -c ${each}`).join('; '),
      this.as('cy'),
    );
  }

  details(change: number) {
    return this.json(`aegis show -c ${change}`, this.as('ann'));
  }
}

export const FINISH = 'aefinish --no-new-test none';
