// People with directories of their own, who do exactly what they are advised to.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { TestSite } from '../support/site.js';

export const FILES = ['a.txt', 'b.txt', 'c.txt'];
export const LINES = 9;
const ADVICE = /^(?:(?<first>.*), then run )?(?<command>ae.*?)(?: {3}\((?<note>.*)\))?$/;

/** The lines of advice in what a command printed. */
export const adviceIn = (text: string): string[] => [...text.matchAll(/Next: (.*)/g)].map(([, line]) => line);

export class Team extends TestSite {
  /** Every command so far, to show with a failure. */
  story: string[] = [];
  followed: string[] = [];
  private edits = 0;
  private recruits = 0;

  /** `setUp` is run by ann, who administers and at first has every role. */
  static async make(setUp: string, files = {}) {
    const team = new Team();
    const lines = Array.from({ length: LINES }, (_, line) => `line ${line}\n\n`).join('');
    const all = { ...Object.fromEntries(FILES.map((name) => [name, lines])), ...files };
    for (const [name, text] of Object.entries({ 'aegis.conf': 'build_command = "true";\n', ...all }))
      team.write(`ann/${name}`, text);
    await team.must('ann', `aegis init p; ${setUp}`);
    return team;
  }

  /** Someone who has no role cannot check out, and is refused whatever they try. */
  async as(user: string, script: string) {
    const cwd = join(this.root, user);
    if (!existsSync(cwd)) await this.try(`aegis checkout -p p ${cwd}`, { user });
    const result = await this.try(script, { user, cwd: existsSync(cwd) ? cwd : this.root });
    const output = result.stdout + result.stderr;
    this.story.push(`${user}$ ${script}${result.status === 0 ? '' : `\n${output}`}`);
    return { ...result, output };
  }

  async must(user: string, script: string) {
    const { status, stdout } = await this.as(user, script);
    if (status !== 0) throw this.failure(`${user} was refused: ${script}`);
    return stdout;
  }

  failure(what: string) {
    return new Error(`${what}\n\n${this.story.join('\n')}`);
  }

  /** A script that rewrites one line of a file. */
  edit(file: string, line: number) {
    return `sed -i '${line * 2 + 1}s/.*/edit ${++this.edits}/' ${file}`;
  }

  /** What a developer does by hand when the advice says so. */
  private byHand(first: string, command: string) {
    if (first === 'write a test') return `${command} --no-new-test Words`;
    const marked = /^edit the conflict marks out of (.*)/.exec(first)?.[1];
    if (!marked && first !== 'edit some files') throw this.failure(`nobody here can ${first}`);
    const work = marked ? `sed -i '/^[<=>|]\\{7\\}/d' ${marked}` : `echo new >new-${++this.edits}.txt`;
    const number = / -c (\d+)/.exec(command)?.[1];
    // No advice can know what the edit will need.
    return `${number ? `cd "$(aegis -cd -c ${number})"; aegis switch ${number} 2>&- || true; ` : ''}${work}; aegis save`;
  }

  /** Runs the command in a line of advice that `reader` was given, as one of those it names. It must not be refused. */
  async follow(line: string, reader: string, pick = (names: string[]) => names[0]) {
    const { first, command, note = '' } = ADVICE.exec(line)?.groups ?? {};
    if (command === undefined) throw this.failure(`there is no command in: ${line}`);
    const user = pick(/^by ([^,]+)/.exec(note)?.[1].split(' or ') ?? [reader]);
    const named = command.replace(/\bNAME\b/, () => `new${++this.recruits}`);
    this.story.push(`  ${reader} is told: ${line}`);
    this.followed.push(command.split(' ', command.startsWith('aegis ') ? 2 : 1).at(-1));
    const { status, output } = await this.as(user, first ? this.byHand(first, named) : named);
    const isForetold = note.includes('it may leave conflicts') && output.includes('conflict');
    if (status !== 0 && !isForetold) throw this.failure(`the advice was refused: ${line}`);
  }

  status(user: string, change: number) {
    return this.must(user, `aegis status -p p -c ${change} --json`).then(JSON.parse);
  }

  /** Follows what `status` says, to whoever `reader` picks, until the change is completed and no review is owed. */
  async complete(change: number, reader = () => 'ann', pick = undefined) {
    for (let step = 0; step < 80; step++) {
      const user = reader();
      const { state, reviewOwed, next } = await this.status(user, change);
      if (state === 'completed' && !reviewOwed) return;
      await this.follow(next, user, pick);
    }
    throw this.failure(`following the advice does not complete change ${change}`);
  }
}
