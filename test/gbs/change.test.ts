import { expect, test } from 'vitest';
import { TestSite } from '../support/site.js';

const SYSTEM = {
  'aegis.conf': 'build_command = "gbssysall";\n',
  '.gitignore': 'bld/\naud/\nsilo/\n',
  'sysbuild/host/build.gbs': 'SRC .txt\n    OUT_TYPES = .out\n    COMMAND = cp $1 $3\n',
  'sysaudit/polite/audit.gbs': 'SRC .txt\n    OUT_TYPES = .log\n    COMMAND = grep please $1 > $3\n',
  'dev/app/comp/main/src/ask.txt': 'please\n',
};

test('a GBS build records its steps and audits on the change, and a required audit holds the change back', async () => {
  const site = new TestSite();
  for (const [path, text] of Object.entries(SYSTEM)) site.write(`work/${path}`, text);
  site.cwd = `${site.root}/work`;
  await site.sh(`aegis init p; aegis start Ask
    echo 'required_checks = [{ name = "gbs:audit:polite"; before = develop_end; }];' | aegis -pa -f -`);
  site.write('dev/app/comp/main/src/ask.txt', 'now\n');
  await site.refused('aefinish --no-new-test Words');
  expect(await site.sh('aegis list change_details')).toMatch(/gbs:audit:polite\s.*fail/i);
  expect(await site.refused('aegis -de')).toContain('gbs:audit:polite');

  site.write('dev/app/comp/main/src/ask.txt', 'now, please\n');
  await site.sh('aefinish --no-new-test Words');
  const details = await site.sh('aegis list change_details -c 11');
  for (const check of ['gbs:build:host:app', 'gbs:audit:polite'])
    expect(details).toMatch(RegExp(`${check}\\s.*pass`, 'i'));
  for (const format of ['text', 'html', 'csv'])
    expect(await site.sh(`aegis audit report --format ${format}`), format).toContain('gbs:audit:polite');
});
