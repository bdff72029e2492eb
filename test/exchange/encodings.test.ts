// The real programs, given files as editors save them.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { TestProject } from '../support/project.js';
import { TestSite } from '../support/site.js';

const site = new TestSite();
const save = (name: string, bytes: Buffer | string) => writeFileSync(join(site.cwd, name), bytes);

beforeAll(async () => {
  await site.sh('mkdir work');
  site.cwd = join(site.root, 'work');
  await site.sh(`echo 'build_command = "true";' > aegis.conf; aegis init demo; aegis start Encodings`);
  await site.sh('aegis copy-file aegis.conf');
});

describe.each([
  ['../typed', 'Café\nau lait\n', 'aegis -ca -do -f ../typed; aegis -ca -do -l'],
  ['../typed', '\nbrief_description = "Café";\n', 'aegis -ca -f ../typed; aegis -ca -l'],
  ['../typed', '\ndescription = "Café";\n', 'aegis -pa -f ../typed; aegis -pa -l'],
  ['../typed', 'columns(20);\nprint("Café");\n', 'aereport -f ../typed'],
  ['../.aegisrc', '\nemail_address = "Café";\n', "aesub '${user email}'"],
  ['aegis.conf', '\nproject_specific = [{ name = "a"; value = "Café"; }];\n', "aesub '${project_specific a}'"],
])('%s holding %j', (name, text, script) => {
  test('reads the same with a byte-order mark and CRLF, and is refused in other encodings', async () => {
    for (const bytes of [Buffer.from(text, 'latin1'), Buffer.from(`\ufeff${text}`, 'utf16le')]) {
      save(name, bytes);
      const said = await site.refused(script);
      expect(said).toContain(name.replace('../', ''));
      expect(said).toMatch(/:\d+:\d+: this is not UTF-8 text\n.*iconv -f ENCODING -t UTF-8/);
    }
    save(name, `\ufeff${text.replaceAll('\n', '\r\n')}`);
    const shown = await site.sh(script);
    expect(shown).toContain('Café');
    expect(shown).not.toMatch(/[\r\ufeff]/);
  });
});

test('a change set in the wrong encoding is named', async () => {
  save('../sent.revml', Buffer.from('<revml><comment>é</comment></revml>', 'latin1'));
  expect(await site.refused('aerevml -receive -f ../sent.revml')).toContain('sent.revml: the RevML is not valid UTF-8');
  save('../sent.patch', Buffer.from('\ufeff--- f\n', 'utf16le'));
  expect(await site.refused('aepatch -receive -f ../sent.patch')).toContain('sent.patch: the input is in UTF-16 form');
});

test('an argument that is not UTF-8 is refused, and a U+FFFD that was typed is kept', async () => {
  const site = await TestProject.make();
  expect(await site.refused("aegis comment -c 10 $'caf\\xe9'")).toMatch(/"caf." is not UTF-8 text.*iconv/s);
  await site.sh("aegis comment -c 10 'caf\ufffd'");
  expect(await site.json('aegis comment -c 10')).toMatchObject([{ text: 'caf\ufffd' }]);
});

test.each(['UTF-16LE', 'UTF-16BE'])('a patch in %s with no byte-order mark is refused with the cure', async (name) => {
  const site = new TestSite();
  site.write('plain', '--- a/x\n+++ b/x\n@@ -1 +1 @@\n-one\n+two\n');
  expect(await site.refused(`iconv -t ${name} plain > wide; aepatch -list -f wide`)).toContain(
    `iconv -f ${name} -t UTF-8`,
  );
});
