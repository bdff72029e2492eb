// People do things at random. Whatever they are then advised must work, and must in the end complete every change.
import { test } from 'vitest';
import { chanceFor, seeds } from './seeds.js';
import { adviceIn, FILES, LINES, Team } from './team.js';

const MOVES = 30;
const MAX_CHANGES = 4;
const PEOPLE = ['ann', 'bo', 'cy', 'di'];
const FINISH = 'aefinish --no-new-test Words --stop-at-review';
const SWITCHES = [
  'developer_may_review',
  'owners_must_review',
  'threads_must_be_resolved',
  'reviewer_may_integrate',
  'developer_may_integrate',
];
const ANY_STEP = [
  'review-begin',
  'review-begin-undo',
  'review-pass',
  'review-pass-undo',
  'review-fail --reason No',
  'integrate-begin',
  'integrate-begin-undo',
  'integrate-pass',
  'develop-end',
  'develop-end-undo',
  'new-change-undo',
  'restack',
  'abandon',
  'diff',
];

class Walk {
  team: Team;
  changes: number[] = [];

  constructor(readonly below: (count: number) => number) {}

  pick = <Item>(items: readonly Item[]): Item => items[this.below(items.length)];

  async begin() {
    const { pick, below } = this;
    const some = () => PEOPLE.filter(() => below(2)).join(' ') || pick(PEOPLE);
    const check = pick(['', '', 'develop_end', 'review_pass', 'review_pass', 'integrate_pass']);
    const settings = [
      ...SWITCHES.map((name) => `${name}=${below(2) === 0}`),
      `develop_end_action=${pick(['goto_being_reviewed', 'goto_awaiting_review'])}`,
      check && `'required_checks=[{ name = "ci"; before = ${check}; }]'`,
    ];
    this.team = await Team.make(
      `aegis new-developer bo cy di; aegis new-reviewer ${some()}; aegis new-integrator ${some()}
      ${pick(['true', 'aegis new-checker robot'])}; aegis project-attributes ${settings.join(' ')}`,
      { CODEOWNERS: `a.txt @${pick(PEOPLE)}\nb.txt @${pick([...PEOPLE, 'gone'])} @${pick(PEOPLE)}\n` },
    );
  }

  /** Few places, so that edits often merge and often conflict. */
  edit() {
    return this.team.edit(this.pick(FILES.slice(0, 1 + this.below(FILES.length))), this.below(3) * (LINES / 3));
  }

  /** Anything may be refused, but what the refusal advises must not be. */
  async attempt(user: string, script: string) {
    const { stdout, stderr } = await this.team.as(user, script);
    // The queue goes on after it has said why a change waits, so only its last word is sure to be current.
    const line = adviceIn(
      script.startsWith('aeintegratq') ? `${stdout.trim().split('\n').at(-1)}\n${stderr}` : stderr,
    ).at(-1);
    if (line && this.below(3) > 0) await this.team.follow(line, user, this.pick);
  }

  async start() {
    const user = this.pick(PEOPLE);
    const after = this.changes.length > 0 && this.below(3) > 0 ? `--after ${this.changes.at(-1)}` : '';
    const { status, stdout } = await this.team.as(user, `aegis switch --baseline; aegis start Work ${after} --json`);
    if (status !== 0) return;
    this.changes.push(JSON.parse(stdout).number);
    await this.attempt(user, `${this.edit()}; ${FINISH}`);
  }

  async rework(change: number) {
    const { developer } = await this.team.status('ann', change);
    await this.attempt(
      developer,
      `aegis develop-end-undo -c ${change} 2>&- || true; aegis switch ${change}; aegis save; ${this.edit()}; ${FINISH}`,
    );
  }

  async followInbox(user: string) {
    const lines = adviceIn(await this.team.must(user, 'aegis inbox'));
    if (lines.length > 0) await this.team.follow(this.pick(lines), user, this.pick);
  }

  async followStatus(user: string, change: number) {
    const { status, stdout } = await this.team.as(user, `aegis status -p p -c ${change}`);
    if (status === 0) await this.team.follow(adviceIn(stdout).at(-1), user, this.pick);
  }

  move() {
    const { pick, below } = this;
    if (this.changes.length < 2 || (this.changes.length < MAX_CHANGES && below(6) === 0)) return this.start();
    const user = pick(PEOPLE);
    const other = pick(PEOPLE);
    const change = pick(this.changes);
    const on = `-p p -c ${change}`;
    const role = pick(['reviewer', 'integrator', 'developer']);
    const moves: [weight: number, move: () => Promise<unknown>][] = [
      [6, () => this.followStatus(user, change)],
      [4, () => this.followInbox(user)],
      [6, () => this.attempt(user, `aegis ${pick(ANY_STEP)} ${on}`)],
      [3, () => this.rework(change)],
      [2, () => this.attempt(user, 'aeintegratq p')],
      [1, () => this.attempt(user, `aegis comment ${on} Why`)],
      [1, () => this.attempt(user, `aegis request-review ${other} ${on}`)],
      [1, () => this.attempt(user, `aegis check ci ${pick(['pass', 'fail'])} ${on}`)],
      [1, () => this.attempt('ann', `aegis ${pick(['new', 'remove', 'remove'])}-${role} ${other} -p p`)],
      [1, () => this.attempt('ann', `aegis project-attributes -p p ${pick(SWITCHES)}=${below(2) === 0}`)],
      [1, () => this.attempt('ann', `echo 'regression_test_exempt = ${below(2) === 0};' | aegis -ca ${on} -f -`)],
      [1, () => this.attempt('ann', `aegis integrate-begin --emergency Fire ${on}`)],
    ];
    return pick(moves.flatMap(([weight, move]) => Array(weight).fill(move)))();
  }

  async finish() {
    const staff = ['ann', ...(await this.team.json('aegis list reviewers -p p')).map(({ user }) => user)];
    // From the top, so that the advice must find its own way down a stack.
    for (const change of this.changes.toReversed()) await this.team.complete(change, () => this.pick(staff), this.pick);
  }
}

test.each(seeds(2))('seed %i', { timeout: 300_000 }, async (seed) => {
  const walk = new Walk(chanceFor(seed));
  await walk.begin();
  for (let move = 0; move < MOVES; move++) await walk.move();
  await walk.finish();
  if (process.env.ADVICE_SEEDS) console.log(`seed ${seed} followed: ${walk.team.followed.join(' ')}`);
  await walk.team.dispose();
});
