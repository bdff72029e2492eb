// The programs that need no site.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { countLines } from '../../protocols/line-counts.js';
import { GROUPS } from '../../services/programs/table/index.js';
import { describeWithShared, projectRoot, sharedPath } from '../support/shared.js';
import { bin, TestSite } from '../support/site.js';

const site = new TestSite();

it('counts the lines of C and roff', async () => {
  const c = '/* a\n\n b */ int x; // c\r\n  // d\nchar *s = "/*", q = \'"\'; /* e\n*/\n \nlast';
  expect(countLines(c, 'C')).toEqual({ code: 3, comment: 3, blank: 2 });
  expect(countLines('.\\" a\n.TH X \\" b\n.ig\nc\n..\n\ntext\n', 'roff')).toEqual({ code: 2, comment: 4, blank: 1 });
  expect(countLines('', 'generic')).toEqual({ code: 0, comment: 0, blank: 0 });
  site.write('a.c', c);
  expect(await site.sh('aemeasure a.c')).toMatch(/"lines_of_comments";\s+value = 3\b/);
  expect(await site.refused('aemeasure -lang cobol a.c')).toContain('one of C, C++, roff, generic');
});

it('keeps versions with aesvt, byte for byte', async () => {
  const data = Buffer.from(Array.from({ length: 70_000 }, (_, index) => (index * 7) % 256));
  site.write('binary', data);
  site.write('empty', '');
  const output = await site.sh(`aesvt -checkin -history h -f binary -comp-alg gzip Author=ann
    aesvt -history h -check-in -f empty -no-compress; aesvt -query -hist h
    aesvt -checkout -history h -e 1 -f - | cmp - binary; aesvt -list -history h -terse`);
  expect(output).toBe('2\n2\n1\n');
  const adler32 = deflateSync(data).subarray(-4).readUInt32BE();
  expect(site.read('h')).toContain(`Checksum: ${adler32}\nContent-Length: 70000\nVersion: 1\n`);
});

it('refuses a repeated edit and a damaged history, and leaves the history as it was', async () => {
  site.write('text', 'hello\n');
  await site.sh('aesvt -checkin -history t -f text -no-compress -e 1.9');
  expect(await site.refused('aesvt -checkin -history t -f text -comp-alg gzip -e 1.9')).toContain(
    'has an edit 1.9 already',
  );
  const damaged = site.read('t').replace('hello', 'jello');
  site.write('t', damaged);
  expect(await site.refused('aesvt -checkin -history t -f text -no-compress')).toContain(
    't: edit 1.9 does not match its checksum',
  );
  expect([site.read('t'), existsSync(join(site.root, 't.new'))]).toEqual([damaged, false]);
});

it('shows a difference as HTML in which text stays text, or hands it to diff2html', async () => {
  site.write('<old>', 'a\n');
  site.write('new', 'a\n<script>&\n');
  const page = await site.sh('ae_diff2htm "<old>" new');
  expect(page).toContain('+ &lt;script&gt;&amp;</span>');
  expect(page).not.toMatch(/<old>|<script>/);
  expect(await site.refused('ae_diff2htm absent new')).toContain('absent');
  site.write('tools/diff2html', '#!/bin/sh\necho "wrapped $2"', 0o755);
  expect(await site.sh('PATH=$PWD/tools:$PATH ae_diff2htm new new')).toBe('wrapped new\n');
});

const page = readFileSync(join(projectRoot, 'docs/compatibility.md'), 'utf8');
const table = page.slice(page.indexOf('## Commands'), page.indexOf('## aegis.conf'));
const rows = [...table.matchAll(/^\| `(\S+)` +\| (.+?) +\|(.*)\|$/gm)].map(([, name, state, note]) => ({
  name,
  state,
  note,
}));

it('gives each command in docs/compatibility.md the state that it has', async () => {
  const functions = (await site.sh('eval "$(aegis shell-init)"; compgen -A function')).split('\n');
  const replaced = GROUPS.find(({ title }) => title === 'Replaced programs').commands.map(({ program }) => program);
  const actual = (name: string) =>
    replaced.includes(name)
      ? 'replaced'
      : functions.includes(name) || existsSync(join(bin, name))
        ? 'built'
        : 'not built';
  expect(rows).toHaveLength(103);
  expect(rows.filter(({ name, state }) => state.replace(/^(works|differs)$/, 'built') !== actual(name))).toEqual([]);
  expect(rows.filter(({ state, note }) => /differs|replaced/.test(state) && note.trim() === '')).toEqual([]);
});

it('says in one line what replaces a program, as its row does', async () => {
  for (const { name, note } of rows.filter(({ state }) => state === 'replaced')) {
    const command = /`(aegis [a-z ]+)`/.exec(note)[1];
    expect(await site.refused(`${name} -p demo 12`)).toMatch(new RegExp(`^${name}: .* replaced by "${command}".*\n$`));
  }
});

describeWithShared("the manual's commands", () => {
  it('each have one row', () => {
    const index = readFileSync(sharedPath('manual/commands.tsv'), 'utf8').trim().split('\n').slice(1);
    expect(rows.map(({ name }) => name).sort()).toEqual(index.map((line) => line.split('\t')[0]).sort());
  });
});
