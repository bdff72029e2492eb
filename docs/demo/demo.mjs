// `npm run demo`: a package goes through the gates, a team in three cities reviews a change through a cut link, and
// its history survives a crash and passes an audit.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { actor, bin, chapter, check, perform } from './stage.mjs';
import { formTeam, removeLeaver, reviewAcrossCities } from './team.mjs';

const sample = fileURLToPath(new URL('sample', import.meta.url));
const testOf = (cents, expected) => `import assert from 'node:assert/strict';
import { test } from 'node:test';
import { withTax } from '../src/price.js';

test('rounds tax', () => assert.equal(withTax(${cents}, 20), ${expected}));
`;

function writeFix({ cwd, run, show, refused }) {
  chapter('1. A contributor fixes a bug. A test must fail on the old code, or it proves nothing.');
  cpSync(sample, cwd, { recursive: true });
  run('aegis init till');
  show('aegis start "Round tax to the nearest cent"');
  const price = join(cwd, 'src/price.js');
  writeFileSync(price, readFileSync(price, 'utf8').replace('Math.floor', 'Math.round'));
  writeFileSync(join(cwd, 'test/rounding.test.js'), testOf(100, 120));
  refused('aefinish', 2);
  console.log('  The test is mended to use a price that has to be rounded.');
  writeFileSync(join(cwd, 'test/rounding.test.js'), testOf(99, 119));
  show('aefinish', { lines: 1 });
  show('aedist -send -c 11 -o ../rounding.ae');
}

function takeThroughGates(developer, reviewer) {
  chapter('2. The office in Pune receives the package. It has to pass their own gates.');
  cpSync(sample, developer.cwd, { recursive: true });
  developer.run(`aegis site start --name pune; aegis init till; aegis -new_reviewer reviewer
    echo 'developer_may_review = false;' | aegis -project_attributes -file -`);
  developer.show('aedist -receive -f ../rounding.ae -dir ../work -verbose', { lines: 1 });
  developer.show('aegis -develop_end_undo -c 11');
  console.log('  An edit voids the build and the tests.');
  developer.show('echo "// Halves round up." >> ../work/src/price.js');
  developer.refused('aegis -develop_end -c 11', 9);
  developer.run("sed '$d' ../work/src/price.js > ../price.js; cat ../price.js > ../work/src/price.js");
  console.log('  The edit is taken back.');
  developer.show('aefinish -c 11', { lines: 1 });
  developer.refused('aegis -review_pass -c 11');
  reviewer.show('aegis -review_pass -c 11 -verbose');
  developer.show('aeintegratq till', { lines: 1 });
  developer.show('aedist -receive -f ../rounding.ae');
}

function crash({ run, show }) {
  chapter('6. Pune is killed outright, and rebuilds all that it knows from the log.');
  const listings = () => run('for name in changes project_files project_history; do aegis list $name --json; done');
  const before = listings();
  const { pid, natsPid } = JSON.parse(run('aegis site status --json'));
  show(`kill -9 ${pid} ${natsPid}`);
  show('aegis site rebuild', { lines: 1 });
  check(listings() === before, 'every listing is as before');
}

function audit(pune, auditor) {
  chapter('7. An auditor checks the whole history from one file, with no server.');
  pune.show('aegis audit bundle -o ../auditor/till.bundle');
  auditor.show('aegis audit verify --bundle till.bundle', { lines: 6 });
  console.log('  One byte of the file is changed.');
  const bytes = readFileSync(join(auditor.cwd, 'till.bundle'));
  bytes[bytes.length >> 1] ^= 1;
  writeFileSync(join(auditor.cwd, 'till.bundle'), bytes);
  auditor.refused('aegis audit verify --bundle till.bundle');
}

await perform(() => {
  const pune = actor('developer', 'pune');
  writeFix(actor('contributor', 'outside'));
  takeThroughGates(pune, actor('reviewer', 'pune'));
  const team = formTeam(pune);
  reviewAcrossCities(team);
  removeLeaver(team);
  crash(pune);
  audit(pune, actor('auditor', 'auditor'));
  chapter('Now try it on your own code:');
  console.log(`  export PATH="${bin}:$PATH"
  cd YOUR-PROJECT
  aegis init                      # finds the build and test commands
  aegis start "What it is for"    # then edit, and write a test
  aefinish
  aegis web
docs/guide.md walks through a working day, and docs/team.md from nothing to three sites.`);
});
