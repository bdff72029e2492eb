import { readFileSync } from 'node:fs';
import { SaxesParser } from 'saxes';
import { beforeAll, expect, it } from 'vitest';
import { ALIASES, BUILD, TestProject } from '../support/project.js';
import { describeWithShared, sharedPath } from '../support/shared.js';

const CONFIG = `${BUILD.replace('";', ' && aemeasure greet.sh greet.sh.m";')} metrics_filename_pattern = "$filename.m";`;

let site: TestProject;
const rows = (script: string, options = '') => site.sh(`aereport -unf -f - ${options}`, { input: script });

beforeAll(async () => {
  site = await TestProject.make({ solo: false, config: CONFIG });
  await site.begin('Rename <the> notes', 'cause = internal_bug;');
  await site.sh('aegis -mv notes.txt notes.md; aegis -b; aegis -nbr 1');
});

it('shows changes, files and branches by the field names of the state files', async () => {
  const script = `auto ps, cs, n, h, f;
    ps = project[project_name()].state;
    print(ps.name, ps.next_test_number, ps.branch.reviewer[1], ps.branch.developer_may_review, ps.branch.sub_branch[0]);
    for (n in sort(keys(ps.branch.change))) print(n, ps.change[n].state, ps.change[n].state < completed);
    h = ps.branch.history[0];
    cs = ps.branch.change[h.change_number];
    print(h.delta_number, typeof(h.when), h.uuid == cs.uuid, cs.project_name, cs.config.build_command);
    for (h in cs.history) if (h.what == "review_pass" || h.what == integrate_pass) print(h.what, h.who);
    print(count(ps.src), ps.src["greet.sh"].edit.revision, ps.branch.src["aegis.conf"].usage);
    cs = ps.branch.change[change_number()];
    for (f in cs.src) print(f.file_name, f.action, f.move, f.edit_origin.revision);
    print(cs.build_time > 0, cs.test_time > 0, change_number_set(), project_name_set(), arg[0]);
    print(passwd["bo"].pw_name, passwd[0].pw_name, typeof(group[0].gr_mem), count(keys(project)), count(user));
    try cs = ps.change[99]; catch (h) print(h);`;
  expect((await rows(script, '-c 11 extra')).split('\n')).toEqual([
    'demo 2 bo false 1',
    '1 being_developed true',
    '10 completed false',
    '11 being_developed true',
    '1 time true demo cat greet.sh > greet && chmod +x greet && aemeasure greet.sh greet.sh.m',
    'review_pass bo',
    'integrate_pass cy',
    '4 1.1 config',
    'notes.md create notes.txt 1.1',
    'notes.txt remove notes.md 1.1',
    'true false true false extra',
    'bo root list 2 0',
    'project "demo" has no change 99',
    '',
  ]);
});

it('reports on the past, on a delta and on another branch', async () => {
  const script = 'print(project_name(), count(project[project_name()].state.branch.change));';
  expect(await rows(script, '--at D1')).toBe('demo 1\n');
  expect(await rows(script, '-branch 1')).toBe('demo.1 0\n');
  expect(await rows('print(change_number());', '-delta 1')).toBe('10\n');
});

it('runs every standard report', async () => {
  const all = await site.sh(`${ALIASES} for name in $(aer -list -terse); do aegis -rpt $name -unf; done`);
  expect(all).toMatch(/^1 10 \d{4}-\d\d-\d\d The first change$/m);
  expect(all).toContain('10 0.00 0.00 0.00 0.00 The first change\n');
  expect(all).toContain('11 being_developed ann create notes.md\n');
  expect(all).toContain('1 0 greet.sh\n');
  expect(all).toContain('ann 1 0 0 0\nbo 0 1 0 0\ncy 0 0 0 1\n');
});

it('finds a report along the search path, and leaves the output file alone if it fails', async () => {
  const library = `${site.root}/library`;
  site.write(`${library}/report.index`, 'where = [{ name = "Change_Log"; filename = "own/a.rpt"; }];');
  const script = site.write(`${library}/own/a.rpt`, 'print("own");\nprint(1 / arg[0]);');
  const env = { AEGIS_PATH: `${site.home}:${library}` };
  const out = `${site.root}/out`;
  await site.sh(`aereport cl 1 -unf -o ${out}`, { env });
  expect(await site.refused(`aereport cl 0 -o ${out}`, { env })).toContain(`${script}:2:9: division by zero`);
  expect(site.read(out)).toBe('own\n1\n');
  expect(await site.refused('aereport chnage_log')).toContain('Did you mean Change_Log?');
});

it('keeps the metrics of an integration build, and nobody can add to them later', async () => {
  const script = `auto ps = project[project_name()].state, m;
    for (m in ps.src["greet.sh"].metrics) print(m.name, m.value);
    print(count(ps.change[10].src["greet.sh"].metrics), count(ps.src["notes.txt"].metrics));`;
  const [{ text }] = (await site.json('aegis -l cd -c 10')).comments;
  await site.sh('aegis comment -c 10 "$TEXT"', { user: 'cy', env: { TEXT: text.replaceAll('= 2', '= 9') } });
  expect(await rows(script)).toBe('lines 2\nlines_of_code 2\nlines_of_comments 0\nblank_lines 0\n4 0\n');
  expect(await site.sh('aexml pfbd -delta 1')).toContain('<name>lines</name>\n<value>2</value>');
});

it('writes every list as well-formed XML', async () => {
  const all = await site.sh('for name in $(aexml -list -terse); do aexml -c 10 $name; done');
  const parser = new SaxesParser({ fragment: true });
  const names = [];
  parser.on('opentag', ({ name }) => void names.push(name));
  parser.write(all).close();
  expect(names).toEqual(
    expect.arrayContaining(['gstate_where', 'cstate_branch_history', 'build_command', 'pstate', 'uconf']),
  );
  const packed = `${site.root}/change.xml.gz`;
  expect(await site.sh(`aexml cs 11 -o ${packed}; gzip -dc ${packed}`)).toContain('>Rename &lt;the&gt; notes<');
});

describeWithShared('beside the XML that Aegis 4.25 wrote', () => {
  it('writes a rename with the same elements', async () => {
    const real = readFileSync(sharedPath('aegis-4.25/listings.txt'), 'utf8');
    const removal = (xml: string) =>
      xml.slice(xml.lastIndexOf('<fstate_src>'), xml.indexOf('</fstate>')).replace(/>.+</g, '><');
    expect(removal(await site.sh('aexml -c 11 change-files'))).toBe(removal(real));
  });
});

it('compares two changes by the names that their files had, with edits not yet recorded', async () => {
  const { cwd } = site;
  await site.begin('Edit the notes');
  await site.sh('aegis -cp notes.txt greet.sh; sed -i s/two/2/ notes.txt');
  const diff = await site.sh('aecomp 12', { cwd });
  expect(diff).toContain('--- notes.md\t(demo.C11)\n+++ notes.txt\t(demo.C12)\n@@ -1,5 +1,5 @@\n one\n-two\n+2\n');
  expect(await site.sh('aecomp -terse 11 demo.C12')).toBe('notes.txt\n');
});
