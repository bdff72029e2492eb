import { expect, test } from 'vitest';
import { BUILD, TestProject } from '../support/project.js';

const BUG = 'cause = external_bug;';

async function withFix(site: TestProject) {
  await site.begin('Greet the world', BUG);
  await site.sh('aegis -cp greet.sh; aegis -nt');
  site.write('greet.sh', '#!/bin/sh\necho hello world\n');
  site.write('test/00/t0002a.sh', './greet | grep -q world\n');
}

test('a change passes through all seven states, with three people', async () => {
  const site = await TestProject.make({
    solo: false,
    first: false,
    attributes: 'develop_end_action = goto_awaiting_review;',
  });
  site.write('change.attr', 'brief_description = "Begin"; cause = internal_enhancement;');
  const states = [];
  const step = async (user: string, script: string) => {
    await site.sh(script, { user });
    states.push(await site.stateOf(10));
  };
  await step('ann', 'aegis -nc -p demo -f change.attr');
  await step('ann', 'aegis -db 10');
  site.write('demo.C010/aegis.conf', BUILD);
  site.write('demo.C010/greet.sh', 'echo hello\n');
  site.write('demo.C010/test/00/t0001a.sh', 'sh greet | grep -q hello\n');
  await step(
    'ann',
    'cd demo.C010; aegis -nf aegis.conf greet.sh; aegis -nt; aegis -b; aegis -diff; aegis -t; aegis -de',
  );
  await step('bo', 'aegis -rb 10');
  await step('bo', 'aegis -rpass 10');
  await step('cy', 'aegis -ib 10');
  expect(await site.refused('aegis -ipass 10', { user: 'cy' })).toMatch(
    /has not been built[\s\S]*t0001a.sh has not been run/,
  );
  await step('cy', 'aegis -b; aegis -t; aegis -ipass');
  expect(states.join(' ')).toBe(
    'awaiting_development being_developed awaiting_review being_reviewed awaiting_integration being_integrated completed',
  );
  expect(await site.sh('cd "$(aegis -cd -bl)"; sh greet; test ! -e ~/demo.C010')).toBe('hello\n');
  expect(await site.sh('aegis -l change_files -c 10 -unf; aegis -l changes -unf')).toBe(
    'config create 1.1 aegis.conf\nsource create 1.1 greet.sh\ntest create 1.1 test/00/t0001a.sh\n10 completed Begin\n',
  );
});

test('a refusal names every unmet condition, and an edit voids evidence while a touch does not', async () => {
  const site = await TestProject.make();
  await withFix(site);
  expect(await site.refused('aegis -de')).toMatchInlineSnapshot(`
    "aegis: project "demo": change 11: cannot end development
      - It has not been built.
          Build it: aegis build -p demo -c 11
      - test/00/t0002a.sh has not been run since the last edit.
          Run it: aegis test -p demo -c 11
      - test/00/t0002a.sh has not been run on the baseline since the last edit.
          Run it: aegis test --baseline -p demo -c 11
    "
  `);
  await site.sh('aegis -b; aegis -t; aegis -t -bl; echo "# more" >> greet.sh');
  expect(await site.refused('aegis -de')).toContain('greet.sh was edited after the last build');
  expect(await site.refused('aegis -t')).toContain('Build again');
  await site.sh('aegis -b; aegis -t; aegis -t -bl; touch greet.sh; aegis -b; aegis -de');
  expect(await site.stateOf()).toBe('being_reviewed');
});

test('a test that passes on the baseline, or gives no result there, blocks the end of development', async () => {
  const site = await TestProject.make();
  await withFix(site);
  site.write('test/00/t0002a.sh', 'true\n');
  expect(await site.refused('aegis -b; aegis -t; aegis -t -bl')).toContain('passed on the baseline');
  expect(await site.refused('aegis -de')).toContain('does not show the fault');
  site.write('test/00/t0002a.sh', './greet | grep -q world || exit 2\n');
  expect(await site.refused('aegis -b; aegis -t; aegis -t -bl')).toContain('gave no result');
  expect(await site.refused('aegis -de')).toContain('gave no result on the baseline');
});

test('people may not review or integrate their own work, even after it is handed over', async () => {
  const site = await TestProject.make({ solo: false });
  await withFix(site);
  site.cwd = site.root;
  await site.sh('aegis -nd dee; aegis -chown 11 dee');
  await site.sh('aefinish', { user: 'dee' });
  expect(await site.refused('aegis -rpass 11')).toContain('You developed it');
  expect(await site.refused('aegis -rpass 11', { user: 'cy' })).toContain('aegis new-reviewer cy -p demo');
  await site.sh('aegis -pa developer_may_review=true; aegis -rpass 11');
  expect(await site.refused('aegis -ib 11')).toMatch(/You developed it[\s\S]*You reviewed it/);
  await site.sh('aegis -ib 11; aefinish', { user: 'cy' });
  expect(await site.baselineFile('greet.sh')).toContain('world');
});

test('an edit after the pass needs a new pass, and the old one stays listed', async () => {
  const site = await TestProject.make();
  await withFix(site);
  await site.sh('aefinish; aegis -rpass -reason "Looks right"; aegis -deu; chmod +x greet.sh; aefinish');
  expect(await site.refused('aegis -ib')).toContain('being_reviewed');
  expect(await site.sh('aegis -l change_history')).toMatch(/review_pass .* \(given for other content\) Looks right/);
  await site.sh('aegis -rpass; aegis -deu; touch greet.sh; aegis -de; aegis -ib; aegis -ibu');
  await site.sh('aegis -rpass || true; aegis -deu; aegis -de; echo "# sly" >> greet.sh');
  expect(await site.refused('aegis -rpass')).toContain('altered after development ended: greet.sh');
});

test('failures return a change with their reason, and an undone integration gives its delta back', async () => {
  const site = await TestProject.make();
  await withFix(site);
  await site.sh('aefinish');
  expect(await site.refused('aegis -rfail')).toContain('a reason is needed');
  await site.sh('aegis -rfail -reason "Too loud"; aegis -de; aegis -rpass; aegis -rpu; aegis -rpass; aegis -ib');
  expect(await site.refused('echo x >> "$(aegis -cd)/greet.sh"; aegis -b')).toContain(
    'altered in the integration directory',
  );
  await site.sh('aegis -ibu; aegis -ib; aegis -ifail -reason "Broke the build"');
  expect(await site.stateOf()).toBe('being_developed');
  await site.complete();
  expect(await site.sh('aegis -l project_history -terse')).toBe('1\n2\n');
  expect(await site.sh('aegis -l change_details -c 11')).toMatch(/Too loud[\s\S]*Broke the build/);
});

test('only an administrator grants an exemption, and a test cancels one', async () => {
  const site = await TestProject.make();
  await site.sh('aegis -nd dee');
  site.write('exempt.attr', `brief_description = "Sneak"; ${BUG} test_exempt = true;`);
  expect(await site.refused('aegis -nc -p demo -f exempt.attr', { user: 'dee' })).toContain(
    'Only an administrator may set test_exempt',
  );
  await site.begin('Tidy');
  const exempt = async () => (await site.json('aegis -ca -list')).test_exempt;
  expect(await exempt()).toBe(true);
  await site.sh('aegis -nt');
  expect(await exempt()).toBe(false);
  await site.sh('aegis -ntu test/00/t0002a.sh');
  expect(await exempt()).toBe(true);
});

test('regression tests, and every architecture, must pass', async () => {
  const architectures = `architecture_discriminator_command = "echo \${FLAVOUR:-red}";
    architecture = [{ name = "red"; pattern = "*-red"; }, { name = "blue"; pattern = "*-blue"; }];`;
  const site = await TestProject.make({ config: BUILD + architectures });
  await site.begin('Mumble', 'cause = internal_improvement; regression_test_exempt = false;');
  await site.sh('aegis -cp greet.sh; echo "echo hm" > greet.sh; aegis -b');
  expect(await site.refused('aegis -t -reg')).toContain('test/00/t0001a.sh failed');
  await site.sh('echo "echo hello there" > greet.sh; aegis -b; aegis -t -reg');
  expect(await site.refused('aegis -de')).toMatch(
    /not been built on blue[\s\S]*regression tests have not been run .* on blue/,
  );
  await site.sh('aegis -b; aegis -t -reg; aegis -de', { env: { FLAVOUR: 'blue' } });
});
