import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BUILD, TestProject } from '../support/project.js';
import { projectRoot } from '../support/shared.js';

test('every listing has a plain, a terse, an unformatted and a JSON form', async () => {
  const site = await TestProject.make();
  const names = (await site.json('aegis list list_list')).map(({ name }) => name);
  expect(names.length).toBeGreaterThan(28);
  const script = `for name in ${names.join(' ')}; do
    for form in -v -terse -unf; do aegis -l $name -c 10 $form >/dev/null; done; aegis -l $name -c 10 --json | tr -d '\\n'; echo; done`;
  expect(
    (await site.sh(script))
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toHaveLength(names.length);
});

test('the policy commands gate a change, and notifications go out by mail', async () => {
  const site = await TestProject.make({ solo: false });
  await site.begin('Stricter rules');
  await site.sh('aegis -cp aegis.conf');
  site.write(
    'aegis.conf',
    `${BUILD} signed_off_by = true; develop_end_policy_command = "aede-policy white-space";
    review_policy_command = "test $$(echo $change_reviewer_list | wc -w) -ge 2";`,
  );
  await site.complete();
  site.env.AEGIS_SENDMAIL = site.write('sendmail', '#!/bin/sh\ncat >> "$HOME/mailbox"\n', 0o755);
  await site.sh(`aegis -nrv dee; aegis -pa -f ${join(projectRoot, 'deploy/notify/mail.attr')}`);
  const asAnn = { env: { AEGIS_FLAGS: 'email_address = "Ann Lee <ann@example.org>";' } };
  await site.begin('Trailing space');
  await site.sh('aegis -cp notes.txt; echo "eight " >> notes.txt; aegis -b');
  expect(await site.refused('aegis -de', asAnn)).toContain('notes.txt: line 8 ends in white space');
  await site.sh("sed -i 's/ $//' notes.txt; aefinish", asAnn);
  await site.sh('aegis -rpass', { user: 'bo' });
  expect(await site.stateOf()).toBe('being_reviewed');
  expect(await site.refused('aegis -rpass', { user: 'bo' })).toContain('passed it already');
  await site.sh('aegis -rpass', { user: 'dee' });
  expect(await site.stateOf()).toBe('awaiting_integration');
  expect((await site.sh('aegis -ca -l -description-only')).match(/Signed-off-by/g)).toHaveLength(3);
  expect(site.read(join(site.root, 'mailbox'))).toMatch(
    /Subject: demo: change 12 waits for review.*To: ann@example.org, .*has passed review/s,
  );
});

test('batch, manual, named and suggested tests run, with variables', async () => {
  const site = await TestProject.make();
  await site.begin('More tests', 'cause = internal_bug; test_baseline_exempt = true;');
  await site.sh(`aegis -nt -manual; echo 'read answer; test "$answer$1" = yessize=big' > test/00/t0002m.sh; aegis -cp greet.sh; aegis -b
    echo yes | aegis -t -manual size=big; aegis -t test/00/t0001a.sh; aegis -t -suggest 1; aegis -t -independent; aegis -ntu test/00/t0002m.sh`);
  await site.sh('aegis -cp aegis.conf; aegis -nt good.sh bad.sh');
  site.write('aegis.conf', `${BUILD} batch_test_command = "aesubunit --batch --output $output $file_names";`);
  site.write('good.sh', 'echo "test: a"; echo "success: a"\n');
  site.write('bad.sh', 'echo "test: b"; echo "failure: b ["; echo "success: not this"; echo "]"\n');
  expect(await site.refused('aegis -b; aegis -t')).toContain('change 11: bad.sh failed');
  expect(await site.refused('aegis -de')).not.toContain('good.sh');
});

test('the small tools see the change and the baseline as one tree', async () => {
  const site = await TestProject.make({
    config: `${BUILD} development_directory_style = { source_file_copy = false; };
    project_specific = [{ name = "aelock:count"; value = "wc -l < notes.txt"; }];`,
  });
  await site.begin('Look around');
  await site.sh('aegis -nf src/new.c; echo "int two;" > src/new.c; aegis -rm greet.sh');
  const lines = async (script: string) => (await site.sh(script)).trim().split('\n');
  expect(await lines("aefind . -name '*.sh' -o -name '*.c'")).toEqual(['src/new.c', 'test/00/t0001a.sh']);
  expect(await lines("aefind . -type f size '(' {+} ')' == 9 -execute echo -v {} ';'")).toEqual(['-v src/new.c']);
  expect(await lines('aegrep --line-number two')).toEqual(['src/new.c:1:int two;', 'notes.txt:2:two']);
  expect(await lines('aelsf -not-usage test')).toEqual(['aegis.conf', 'notes.txt', 'src/new.c']);
  expect(await lines('aels -r -unf src; aelock count; VISUAL=echo aeedit')).toEqual(['Ccs new.c', '7', 'src/new.c']);
  expect(await site.sh('aepromptcmd')).toBe('\x1b[31m');
  expect(await site.sh('aefp -checksum < src/new.c')).toBe(await site.sh('cksum < src/new.c'));
  expect(await lines('aecomplete aegis review-p aegis; aecomplete aede "" -c; aecomplete aecp no aecp')).toEqual([
    'review-pass',
    'review-pass-undo',
    '11',
    'notes.txt',
  ]);
});

test('mistakes on the command line and in files name their cause', async () => {
  const site = await TestProject.make({ first: false });
  expect(await site.refused('aegis stauts')).toContain('Did you mean "aegis status"?');
  expect(await site.refused('aegis -b --minimun')).toContain('Did you mean --minimum?');
  expect(await site.refused('aegis -l changes -p dmeo')).toContain('Did you mean "demo"?');
  expect(await site.refused('aegis -nc -p demo')).toContain('no terminal');
  site.write('bad.attr', 'brief_description = "x";\ncuase = chain;\n');
  expect(await site.refused('aegis -nc -p demo -f bad.attr')).toMatch(/bad.attr:2:1.*cause/s);
  expect(JSON.parse((await site.try('aegis -db 99 --json')).stdout).error).toContain('no change 99');
});
