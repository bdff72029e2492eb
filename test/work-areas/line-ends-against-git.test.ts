// For random attributes and settings, we record and write the bytes that git does.
//   SEEDS=2000 npx vitest run test/work-areas/line-ends-against-git
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sha256 } from '../../events/hash.js';
import { withLf } from '../../protocols/git/line-ends.js';
import { convertLineEnds } from '../../services/workspace/area/convert-line-ends.js';
import { fingerprint, readContents, uploadFrom } from '../../services/workspace/area/disk.js';
import { Attributes } from '../../services/workspace/area/git/attributes.js';
import { chance } from '../support/chance.js';
import { gitSandbox, seeds } from './git-sandbox.js';

const PATHS = ['a.bat', 'b.txt', 'C.TXT', 'x y', 'é', 'd/a.bat', 'd/b.txt', 'd/e/a.bat', 'd/e/f'];
const PATTERNS = String.raw`* * * *.bat *.txt /a.bat d d/ d/* d/** e/* **/f !*.bat "x\040y" "\303\251" #*`.split(' ');
const ATTRIBUTES = `text text -text !text text=auto text=auto text=odd eol=lf eol=crlf eol=crlf !eol crlf -crlf
  crlf=input binary -binary dos dos -dos bad/name`.split(/\s+/);
const SETTINGS = ['', '', 'autocrlf', 'autocrlf = input', 'autocrlf = false', 'eol = crlf', 'eol = lf', 'ignorecase'];
const LINES = ['one\n', 'two\r\n', 'two\r\n', 'three\n', 'x'.repeat(130), '\r', '\0', '\x01', '\x1a', '\t\x1b'];
const SOURCES = ['top/.gitattributes', 'top/d/.gitattributes', 'top/d/e/.gitattributes', 'top/.git/info/attributes'];

test.each(seeds(40))('seed %i', (seed) => {
  const { root, write, git, emptyRepository } = gitSandbox();
  const roll = chance(seed);
  const pick = (choices) => choices[roll(choices.length)];
  const some = (most: number, make) => Array.from({ length: roll(most + 1) }, make);
  const words = () => [pick(ATTRIBUTES), ...some(2, () => pick(ATTRIBUTES))].join(pick([' ', '\t']));
  const line = () => `${pick(['', ' '])}${roll(7) === 0 ? '[attr]dos' : pick(PATTERNS)} ${words()}`;
  emptyRepository('top/.git');
  for (const source of [...SOURCES, 'home/.config/git/attributes', 'home/named'])
    write(source, pick(['', '', '\ufeff']) + some(3, line).join(pick(['\n', '\r\n'])));
  write('home/.gitconfig', `[core]\n${pick(SETTINGS)}\n${pick(['', 'attributesFile = ~/named'])}\n`);
  write('top/.git/config', `[core]\nsafecrlf = false\n${pick(SETTINGS)}\n`);
  for (const path of PATHS) write(`top/${path}`, some(4, () => pick(LINES)).join(''));
  const top = join(root, 'top');

  git('top', 'add', ...PATHS);
  git('top', 'checkout-index', '--all', '--prefix=../written/');
  // With this attribute on top of all others, git writes the recorded bytes.
  const info = readFileSync(join(top, '.git/info/attributes'));
  write('top/.git/info/attributes', '* -text\n');
  git('top', 'checkout-index', '--all', '--prefix=../recorded/');
  write('top/.git/info/attributes', info);

  for (const path of PATHS) {
    const recorded = readFileSync(join(root, 'recorded', path));
    const disk = fingerprint(top, path);
    expect(readContents(top, path), path).toEqual(recorded);
    expect(Buffer.concat([...uploadFrom(top, path, disk).open()]), path).toEqual(recorded);
    expect(disk, path).toMatchObject({ blob: sha256(recorded), size: recorded.length });

    write('staged', recorded);
    convertLineEnds(root, 'staged', new Attributes(top).lineEnds(path));
    const ours = readFileSync(join(root, 'staged'));
    expect(ours, path).toEqual(recorded.includes('\r\n') ? recorded : readFileSync(join(root, 'written', path)));
    write(`top/${path}`, ours);
    expect(fingerprint(top, path, { blob: disk.blob, mode: 'plain' }).blob, `${path} is no edit`).toBe(disk.blob);
  }
});

test('a CRLF that is split between two pieces is still one line end', () => {
  const pieces = ['a\r', '\nb\r', 'c\r'].map((text) => Buffer.from(text));
  expect(Buffer.concat([...withLf(pieces)]).toString()).toBe('a\nb\rc\r');
});
