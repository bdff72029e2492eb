// The demonstration's chapters about one team in three cities.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { actor, chapter, check } from './stage.mjs';

const refundTest = `import assert from 'node:assert/strict';
import { test } from 'node:test';
import { refund } from '../src/price.js';

test('refunds the tax too', () => assert.equal(refund(100, 20), -120));
`;

/** Oslo and Lima both dial Pune, so news between them takes two exchanges. */
function sync({ oslo, lima }) {
  for (const { run } of [oslo, lima, oslo]) run('aegis peer sync -p till');
}

export function formTeam(pune) {
  chapter('3. Oslo and Lima join. The three sites have one set of people and rules, which Pune holds.');
  const team = { pune, oslo: actor('oslo-owner', 'oslo'), lima: actor('lima-owner', 'lima') };
  for (const name of ['oslo', 'lima']) {
    team[name].run(`aegis site start --name ${name}`);
    team[name].show(`aegis peer add ${pune.run('aegis site invite --peer -p till --team 2>/dev/null')} --team`);
  }
  const author = actor('author', 'oslo');
  const critic = actor('critic', 'lima');
  for (const { run } of [author, critic]) run('aegis list projects');
  sync(team);
  pune.show('aegis new-developer author; aegis new-reviewer critic');
  sync(team);
  team.lima.show('aegis team -p till', { lines: 12 });
  return { ...team, author, critic };
}

export function reviewAcrossCities(team) {
  const { pune, oslo, lima, author, critic } = team;
  const price = join(author.cwd, 'till/src/price.js');
  chapter('4. A change from Oslo is failed in Lima, reworked, and passed there while its link is cut.');
  author.run('aegis checkout till -p till; cd till; aegis start "Refund a price"');
  writeFileSync(
    price,
    `${readFileSync(price, 'utf8')}export const refund = (cents, rate) => -1 * withTax(cents, rate);\n`,
  );
  writeFileSync(join(author.cwd, 'till/test/refund.test.js'), refundTest);
  author.show('cd till; aefinish', { lines: 2 });
  sync(team);
  critic.show('aegis inbox');
  critic.show('aegis comment -p till -c oslo/12 "Why multiply by -1?"');
  critic.show('aegis review-fail -p till -c oslo/12 --reason "Use a minus sign"');
  sync(team);
  writeFileSync(price, readFileSync(price, 'utf8').replace('-1 * ', '-'));
  author.show('cd till; aegis comment "Done"; aefinish', { lines: 2 });
  sync(team);
  lima.show('aegis peer pause -p till');
  critic.show('aegis diff -p till -c oslo/12 | grep "^+export"');
  critic.show('aegis review-pass -p till -c oslo/12 -verbose');
  lima.show('aegis peer resume -p till');
  sync(team);
  oslo.show('aeintegratq till', { lines: 1 });
  sync(team);
  const isSame = (script) => new Set([pune, oslo, lima].map(({ run }) => run(script))).size === 1;
  const state = "aesub -p till -c oslo/12 '$state'";
  check(isSame(state) && lima.run(state) === 'completed', 'oslo/12 is completed at all three sites');
  check(isSame('aetar -send -p till -baseline -o - | gzip -dc | tar -xOf -'), 'their baselines hold the same files');
  const discussion = ({ run }) =>
    JSON.parse(run('aegis comment -p till -c oslo/12 --json 2>/dev/null'))
      .map(({ text }) => text)
      .join();
  check(
    [pune, oslo, lima].every((site) => discussion(site) === 'Why multiply by -1?,Done'),
    'each has the whole discussion',
  );
}

export function removeLeaver(team) {
  const { pune, oslo, lima, critic } = team;
  chapter('5. The reviewer from Lima leaves. One command, at any site, shuts them out everywhere.');
  oslo.show('aegis remove-user critic');
  sync(team);
  critic.refused('aegis inbox');
  check(
    [pune, oslo, lima].every(({ run }) => !run('aegis list reviewers -p till').includes('critic')),
    'the leaver has no role at any site',
  );
}
