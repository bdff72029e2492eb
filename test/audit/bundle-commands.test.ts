// Every command that can read the past can read a bundle, and must say what it says at the site.
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { nameOf } from '../../services/command/syntax.js';
import { GROUPS } from '../../services/programs/table/index.js';
import { TestProject } from '../support/project.js';

/** What follows each command's name. `SOURCE` stands for the options that choose the site or the bundle. */
const SCRIPTS = {
  'aegis status': 'SOURCE -c 11',
  'aegis diff': 'SOURCE -c 11',
  'aegis show': 'SOURCE -c 11 --json',
  'aegis log': 'SOURCE; aegis log SOURCE 1..',
  'aegis change-attributes': 'SOURCE -c 11 --list',
  'aegis project-attributes': 'SOURCE --list',
  'aegis list': 'SOURCE change_details -c 11 --json; aegis list SOURCE projects --terse',
  aesub: "SOURCE -c 11 '$state $developer $version'",
  aelcf: 'SOURCE -c 11',
  aelpf: 'SOURCE',
  aelsf: 'SOURCE -c 11',
  'aedist -send': 'SOURCE -c 11 -no-description-header | aedist -list -unformatted',
  'aedist -inventory': 'SOURCE',
  'aedist -archive': 'SOURCE; ls',
  'aepatch -send': "SOURCE -c 11 --git | grep '^[-+]'",
  'aetar -send': 'SOURCE -baseline | tar -xzO',
  'aerevml -send': 'SOURCE -c 11 -no-description-header | aerevml -list -unformatted',
  'aegis file-history': 'SOURCE notes.txt --unformatted',
  aeannotate: 'SOURCE notes.txt --unformatted',
  aediff: "SOURCE -delta 1 -delta 2 notes.txt | grep '^[<>]'",
  aereport: 'SOURCE -f ../names.rpt --unformatted',
  'aegis report': 'SOURCE -f ../names.rpt --unformatted',
  aexml: 'SOURCE project_files',
  aecomp: "SOURCE 10 11 | grep '^[-+][a-z]'",
  'aegis git export': 'SOURCE repository >&2; git -C repository log --all --format=%T%s',
  'aegis audit log': 'SOURCE',
  'aegis audit replay': 'SOURCE',
  'aegis audit report': 'SOURCE --format csv',
  'aegis audit match': 'SOURCE ../unpacked',
};

let site: TestProject;

beforeAll(async () => {
  site = await TestProject.make();
  await site.begin('Edit the notes');
  site.write('notes.txt', 'one\nchanged\n');
  await site.sh('aegis add notes.txt');
  await site.complete();
  site.write('names.rpt', 'columns(""); print(project[project_name()].state.branch.change[11].brief_description);');
  await site.sh('aegis audit bundle -o demo.bundle; mkdir unpacked; aetar -send -baseline | tar -xzC unpacked');
});

test('the table has every command that takes --at', () => {
  const commands = GROUPS.flatMap((group) => group.commands);
  const withAt = commands.filter(({ options }) => options.some(({ name }) => name === 'AT'));
  expect(Object.keys(SCRIPTS).sort()).toEqual(withAt.map(nameOf).sort());
});

test.each(Object.entries(SCRIPTS))('%s', async (name, rest) => {
  const run = (source: string, env = {}) =>
    site.sh(`cd "$(mktemp -d ./run-XXXXXX)"; ${name} ${rest.replaceAll('SOURCE', source)}`, { env });
  const atSite = await run('');
  expect(atSite).not.toBe('');
  expect(await run('--bundle ../demo.bundle', { AEGIS_PATH: join(site.root, 'no-site') })).toBe(atSite);
});
