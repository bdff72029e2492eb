import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { TestSite } from '../support/site.js';
import { describeWithTools } from '../support/tools.js';
import { OldProject } from './old-project.js';

const site = new TestSite();
const lines = (first: string, last: string) => `${first}\n2\n3\n4\n5\n6\n${last}\n`;
const fileOn = (project: string, path: string, more = '') =>
  site.sh(`aegis -cp -p ${project} ${more} -ind -o - '${path}'`);
const rows = async (listing: string) => (await site.sh(`aegis -list ${listing} -unformatted`)).trim().split('\n');
const names = async (listing: string) => (await site.sh(`aegis -list ${listing} -terse`)).trim().split('\n');

describeWithTools('a project with branches and work under way', ['rcs'], () => {
  let said = '';
  beforeAll(async () => {
    const old = new OldProject(join(site.root, 'old'));
    const { trunk } = old;
    old.change(trunk, 10, { 'aegis.conf': old.config, a: lines('1', '7'), b: 'b\n', c: 'c\n', gone: 'x\n' });
    const one = old.branch(trunk, 1);
    const zero = old.branch(one, 0);
    old.change(zero, 10, {
      b2: { move: 'b', text: 'b2\n' },
      gone: null,
      c: 'c on 1.0\n',
      brief: 'lives on the branch alone\n',
      qp: { text: 'a\0=b', encoding: 'quoted_printable' },
      b64: { text: '\0\x01', encoding: 'base64' },
      run: { text: 'true\n', executable: true },
      made: { usage: 'build' },
    });
    old.change(zero, 111, { brief: null, c: { action: 'transparent' }, gone: 'back\n' });
    old.change(trunk, 11, { c: 'c on the trunk\n' });
    old.end(zero);
    one.state.branch.history[0].name = ['one-point-oh'];
    old.end(one);
    const two = old.branch(trunk, 2);
    two.state.branch.developer.push('guest');
    old.change(two, 10, { c: 'c on 2\n' });
    const stale = old.change(
      trunk,
      30,
      { a: lines('first', '7'), fresh: 'new\n', b3: { move: 'b2', text: 'b3\n' }, qp: null },
      'being_developed',
    );
    stale.state.history.push({ what: 'review_fail', who: 'rev', when: old.clock, why: 'Not yet.' });
    trunk.state.branch.history.at(-1).delta_number = 7;
    const moved = old.change(trunk, 12, { a: lines('1', 'last'), c: 'c again\n' });
    old.change(two, 11, { c: { text: 'c of both\n', mergedWith: moved.files.get('c').edit } });
    old.change(trunk, 31, { run: 'false\n' }, 'being_reviewed');
    old.change(trunk, 32, { other: 'o\n' }, 'awaiting_integration');
    old.change(trunk, 33, {}, 'awaiting_development');
    old.change(trunk, 34, { lost: 'l\n' }, 'being_integrated');
    old.write(join(site.root, 'areas'));
    rmSync(join(site.root, 'areas/old.C034'), { recursive: true });
    said = await site.sh('aegis migrate old --yes --work-areas areas --allow-incomplete 2>&1');
  });

  test('is refused if edits would be lost', async () => {
    expect(await site.refused('aegis migrate old -p partial --yes --work-areas areas')).toMatch(
      /nothing was migrated.*change 34 .*lost.*--allow-incomplete/s,
    );
    expect(await names('projects')).not.toContain('partial');
  });

  test('keeps ended branches, numbers, names and staff', async () => {
    expect(said).toContain('Migrated 9 completed changes, 5 open changes and 3 branches');
    expect((await rows('project_history -p old')).map((row) => row.replace(/ \w{3} \w{3} .* \d{4} /, ' '))).toEqual([
      '1 10 Change 10',
      '2 11 Change 11',
      '7 1 Branch 1',
      '8 12 Change 12',
    ]);
    expect((await rows('changes -p old.1.0')).map((row) => row.split(' ', 2).join(' '))).toEqual([
      '10 completed',
      '111 completed',
    ]);
    expect(await fileOn('old.1', 'gone', '-delta one-point-oh')).toBe('back\n');
    expect(await names('project_files -p old')).toEqual(expect.arrayContaining(['b2', 'made', 'run']));
    expect(await fileOn('old', 'c', '-delta 7')).toBe('c on the trunk\n');
    expect([await fileOn('old', 'qp'), await fileOn('old', 'b64')]).toEqual(['a\0=b', '\0\x01']);
    expect([await names('developers -p old'), await names('developers -p old.2')]).toEqual([['dev'], ['dev', 'guest']]);
    expect(await site.sh('aegis -pa -list -p old.2')).toContain('minimum_change_number = 20');
  });

  test('open changes go on where they were, and no review is taken on trust', async () => {
    expect((await rows('outstanding_changes -p old')).map((row) => row.split(' ', 2).join(' '))).toEqual(
      expect.arrayContaining([
        '30 being_developed',
        '31 being_reviewed',
        '32 being_reviewed',
        '33 awaiting_development',
        '34 being_developed',
      ]),
    );
    expect(said).toMatch(/change 32 of the trunk was awaiting_integration, and needs its review passed again/);
    expect(said).toMatch(/change 34 of the trunk is being_developed without its edits to .?lost/);
    expect(await site.sh('aegis -list change_history -p old -c 30 -unf')).toMatch(/review_fail .* rev .*Not yet/);
    await site.sh(`export AEGIS_PROJECT=old AEGIS_USER=dev; cd "$(aegis -cd -c 30)"; test "$(cat fresh)" = new; cd
      aegis -diff -merge-only -c 30; aefinish -c 30
      for n in 30 31; do AEGIS_USER=rev aegis -rpass $n; AEGIS_USER=int aegis -ib $n; AEGIS_USER=int aefinish -c $n; done`);
    expect([await fileOn('old', 'a'), await fileOn('old', 'b3'), await fileOn('old', 'run')]).toEqual([
      lines('first', 'last'),
      'b3\n',
      'false\n',
    ]);
  });

  test('a branch that was merged with its parent can end, and the audit holds', async () => {
    await site.sh(`export AEGIS_PROJECT=old; AEGIS_USER=boss aegis -de 2; AEGIS_USER=rev aegis -rpass 2
      export AEGIS_USER=int; aegis -ib 2; aefinish -c 2`);
    expect(await fileOn('old', 'c')).toBe('c of both\n');
    expect(await site.sh('aegis audit verify -p old')).toContain('history holds');
    expect(await site.sh('aegis audit report -p old')).toContain('its development ended in another system');
  });
});

describeWithTools('a project with oddities', ['rcs'], () => {
  test('comes over, with a warning for each thing that cannot', async () => {
    const old = new OldProject(join(site.root, 'odd'));
    const { trunk } = old;
    Object.assign(trunk.state.branch, { minimum_change_number: 0, developer: ['dev', 'DOMAIN\\bob'] });
    old.change(trunk, 10, { 'aegis.conf': old.config, a: lines('1', '7'), id: '$Id$\n', '.git/config': 'x\n' });
    old.change(trunk, 11, { a: lines('mine', '7') }, 'being_developed');
    old.change(trunk, 12, { renamed: { move: 'a', text: lines('1', 'theirs') } });
    const away = old.branch(trunk, 1);
    away.state.development_directory = '/nonexistent/odd.1';
    old.change(away, 10, { b: 'b\n' });
    old.write(join(site.root, 'odd-areas'));
    const migrate = 'aegis migrate odd --yes --work-areas odd-areas';
    expect(await site.refused(`mv odd/branch.1 odd-areas/odd.1; ${migrate}`)).toContain('.git/config');
    const said = await site.sh(`${migrate} --allow-incomplete 2>&1`);
    expect(said).toMatch(/no role.*DOMAIN.*left out.*\.git\/config/s);
    expect([await fileOn('odd', 'id'), await fileOn('odd.1', 'b')]).toEqual(['$Id$\n', 'b\n']);
    const take = "me=$(aesub -p odd '$user'); aegis -nd -p odd $me; aegis -chown -p odd -c 11 -u $me";
    expect(
      await site.sh(`${take}; aegis -diff -only_merge -p odd -c 11; cat "$(aegis -cd -p odd -c 11)/renamed"`),
    ).toBe(lines('mine', 'theirs'));
  });
});

describe('a compressed project from before UUIDs, with another history tool', () => {
  const old = new OldProject(join(site.root, 'aged'), { tool: 'copies', uuids: false, compressed: true });
  const odd = "it's; touch ran (1)";
  old.change(old.trunk, 1, { config: { ...old.config, usage: 'source' }, [odd]: 'one\n', x: 'x\n', y: 'y\n' });
  old.change(old.trunk, 2, { [odd]: 'two\n', 'sub/z': { move: 'x', text: 'z\n' }, y: null });
  old.write();

  test('runs nothing without consent, and makes nothing when it fails', async () => {
    expect(await site.refused('aegis migrate aged')).toMatch(/cat \$\{quote.*\n.*--yes/);
    expect(await site.refused(`aegis migrate aged --history-command 'no-such-tool \${quote $history}'`)).toContain(
      'Install that history tool',
    );
    expect(await site.refused(`aegis migrate aged --history-command 'cat $history.e/$edit > $output'`)).toContain(
      'unquoted',
    );
    expect(existsSync(join(old.directory, 'history/ran'))).toBe(false);
    expect(await site.sh('aegis -list projects')).not.toContain('aged');
  });

  test('replaces an unfinished try, and no other project', async () => {
    await site.sh(
      `aegis -npr aged -version -; aegis -pa -p aged 'description=An unfinished import. Run its command again.'`,
    );
    await site.sh('aegis migrate aged --yes');
    expect(await site.sh('aegis checkout -p aged out >&2; cd out; cat it* sub/z; ls')).toBe(
      `two\nz\nconfig\n${odd}\nsub\n`,
    );
    expect(
      await site.sh(
        `aesub -p aged '\${project description}'; aegis -nc -p aged -f - -o - <<< 'brief_description = "x";'; aegis -nd -p aged ann; aegis -db 20 -p aged; aegis -build -p aged -c 20 2>&1`,
      ),
    ).toContain('The old project');
    expect(await site.refused('aegis migrate aged --yes')).toContain('exists already');
  });

  test('a baseline that the history does not explain is refused, or taken when asked', async () => {
    site.write('aged/baseline/sub/z', 'edited in place\n');
    expect(await site.refused('aegis migrate aged -p edited --yes')).toMatch(/sub\/z.? has other contents/);
    await site.sh('aegis migrate aged -p edited --yes --prefer baseline');
    expect([await fileOn('edited', 'sub/z'), await fileOn('edited', 'sub/z', '-delta 2')]).toEqual([
      'edited in place\n',
      'z\n',
    ]);
  });
});
