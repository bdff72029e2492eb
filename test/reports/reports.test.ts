import { beforeAll, expect, it } from 'vitest';
import { ALIASES, TestProject } from '../support/project.js';

let site: TestProject;
const rows = (script: string, options = '') => site.sh(`aereport -unf -f - ${options}`, { input: script });

beforeAll(async () => {
  site = await TestProject.make({ solo: false });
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
    ...['1 being_developed true', '10 completed false', '11 being_developed true'],
    '1 time true demo cat greet.sh > greet && chmod +x greet',
    ...['review_pass bo', 'integrate_pass cy', '4 1.1 config'],
    ...['notes.md create notes.txt 1.1', 'notes.txt remove notes.md 1.1'],
    ...['true false true false extra', 'bo root list 2 0', 'project "demo" has no change 99', ''],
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
  const [env, out] = [{ AEGIS_PATH: `${site.home}:${library}` }, `${site.root}/out`];
  await site.sh(`aereport cl 1 -unf -o ${out}`, { env });
  expect(await site.refused(`aereport cl 0 -o ${out}`, { env })).toContain(`${script}:2:9: division by zero`);
  expect(site.read(out)).toBe('own\n1\n');
  expect(await site.refused('aereport chnage_log')).toContain('Did you mean Change_Log?');
});
