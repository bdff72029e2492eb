// For random trees, ignore files and settings, we take the files that `git ls-files` does.
//   SEEDS=2000 npx vitest run test/work-areas/ignore-against-git
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { findUntracked } from '../../services/workspace/area/unknown-files.js';
import { chance } from '../support/chance.js';
import { gitSandbox, seeds } from './git-sandbox.js';

const DIRECTORIES = ['a', 'b', 'Doc', 'doc', 'x y', 'é', 'caf\uefe9', 'node_modules', '[d]'];
const FILES = String.raw`f F g.c G.C ab 1x ü caf${'\uefe9'}.c #h !n * q? [f] ] - back\ x.o x~ .hidden`.split(' ');
const SPACED_FILES = ['end ', ' start', 'tab\t'];
const WILDCARDS = String.raw`* * ** ** *** ? ?? ??? *.c *.C [a-f] [A-F]* [!a] [^f]* []] [a-] [\]-a] [f [z-a] [F] \F \
  [[:upper:]]* [[:digit:]]x [[:alpha:][:punct:]] [[:nope:]] [[:f] [é] [ü][ü] a* *b **b \* \#h \!n [a-c-e] *[[:space:]]`.split(
  /\s+/,
);

function randomCase(seed: number) {
  const roll = chance(seed);
  const pick = (choices) => choices[roll(choices.length)];
  const some = (most: number, make) => Array.from({ length: roll(most + 1) }, make);
  const directories = [''];
  for (let count = 0; count < 7; count++) directories.push(`${pick(directories)}${pick(DIRECTORIES)}/`);
  const files = directories.flatMap((prefix) => some(6, () => prefix + pick([...FILES, ...SPACED_FILES])));
  const disguised = (name: string) =>
    pick([name, name, name, name.replace(/[ *?[\\]/g, '\\$&'), name.toUpperCase(), pick(WILDCARDS), pick(WILDCARDS)]);
  function rule() {
    const names = pick([...files, ...directories.slice(1)])
      .split('/')
      .filter(Boolean);
    const body = names
      .slice(roll(names.length))
      .map(disguised)
      .join(pick(['/', '/', '/', '/**/']));
    const start = pick(['', '', '', '', '!', '!', '/', '!/', '**/', '#', ' ']);
    return start + body + pick(['', '', '', '', '', '/', '/**', '/*', '  ', '\\ ', '\t']);
  }
  function rules() {
    const lineEnd = pick(['\n', '\n', '\r\n']);
    return pick(['', '', '\ufeff']) + ['# Rules', ...some(6, rule)].slice(roll(2)).join(lineEnd) + pick([lineEnd, '']);
  }
  return { roll, pick, directories, files, rules };
}

/** Makes `top` a work tree in one of git's three ways, and returns the directory with its settings. */
function makeRepository({ root, write, emptyRepository }, layout: string) {
  const common = layout === 'gitfile' || layout === 'linked' ? 'store.git' : 'top/.git';
  emptyRepository(common);
  if (layout === 'gitfile') write('top/.git', 'gitdir: ../store.git\n');
  if (layout === 'linked') {
    write('top/.git', `gitdir: ${root}/store.git/worktrees/top\n`);
    write('store.git/worktrees/top/HEAD', 'ref: refs/heads/side\n');
    write('store.git/worktrees/top/commondir', '../..\n');
    write('store.git/worktrees/top/info/exclude', '*\n');
  }
  return common;
}

function writeSettings({ root, write }, { roll, pick, rules }, localConfig: string | undefined) {
  if (roll(3) === 0) vi.stubEnv('XDG_CONFIG_HOME', pick([join(root, 'xdg'), '']));
  write('home/.config/git/ignore', rules());
  write('xdg/git/ignore', rules());
  const levels = ['system-config', 'home/.gitconfig', 'home/.config/git/config', 'xdg/git/config'];
  for (const [index, file] of [...levels, ...(localConfig ? [localConfig] : [])].entries()) {
    if (roll(3) > 0) continue;
    write(`home/rules ${index}`, rules());
    const value = pick([`~/rules ${index}`, `"${root}/home/rules ${index}" ; note`, `~/ru\\\nles ${index} # note`, '']);
    const folding = pick(['', '', 'ignoreCase\n', 'ignorecase = no\n', 'IGNORECASE=1\n']);
    const settings = `[Core]${pick(['\n\t', ' '])}excludesFile = ${value}\n${folding}`;
    const conditions = [`gitdir:${root}/`, 'gitdir:top/', 'gitdir/i:STORE.git', 'gitdir:~/', 'onbranch:ma*'];
    const section = pick(['include', `includeIf "${localConfig ? pick(conditions) : 'gitdir:/nowhere/'}"`]);
    write(`${file}.more`, settings);
    write(file, pick([settings, `[${section}]\npath = ${file.split('/').at(-1)}.more\n`]));
  }
}

test.each(seeds(100))('seed %i', (seed) => {
  const sandbox = gitSandbox();
  const { root, write, git, bytesOf } = sandbox;
  const random = randomCase(seed);
  const { roll, pick, directories, files, rules } = random;
  const layout = pick(['plain', 'plain', 'gitfile', 'linked', 'subdirectory', 'none']);
  const start = layout === 'subdirectory' ? 'top/in/side' : 'top';
  for (const prefix of directories) mkdirSync(bytesOf(`${start}/${prefix}`), { recursive: true });
  for (const path of files) write(`${start}/${path}`, '');
  write('linked-rules', '*\n');
  for (const prefix of new Set(directories)) {
    const kind = roll(12);
    if (kind < 6) write(`${start}/${prefix}.gitignore`, rules());
    if (kind === 6) symlinkSync(join(root, 'linked-rules'), bytesOf(`${start}/${prefix}.gitignore`));
    if (kind === 7) symlinkSync('.', bytesOf(`${start}/${prefix}link`));
    if (kind === 8 && prefix !== '') sandbox.emptyRepository(`${start}/${prefix}.git`);
    if (kind === 9 && prefix !== '') write(`${start}/${prefix}.git/junk`, '');
  }
  if (layout === 'subdirectory') {
    write('top/.gitignore', `${rules()}\n/in/side/${pick(FILES)}\n!/in\n`);
    write('top/in/.gitignore', `${rules()}\n!/side\n`);
  }
  const common = layout === 'none' ? undefined : makeRepository(sandbox, layout);
  if (common) write(`${common}/info/exclude`, rules());
  writeSettings(sandbox, random, common && `${common}/config`);

  const ours = findUntracked({ directory: join(root, start) });
  if (layout === 'none') makeRepository(sandbox, layout);
  const listed = git(start, 'ls-files', '-z', '-co', '--exclude-standard').split('\0').filter(Boolean);
  // Git lists a nested repository with a final slash. We name it as left out, as we do by-products outside git.
  const repositories = ours.leftOut.filter(({ reason }) => reason === 'repository').map(({ path }) => `${path}/`);
  const byProducts = ours.leftOut.filter(({ reason }) => reason === 'by-product' && layout === 'none');
  const isNamed = (file: string) => byProducts.some(({ path }) => `${file}/`.startsWith(`${path}/`));
  expect([...ours.files, ...repositories].sort()).toEqual(listed.filter((path) => !isNamed(path)).sort());
});
