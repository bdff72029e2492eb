import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { unless } from '../../events/log/machine.js';
import { editedFile, importedFile, newFile } from '../../test/support/rules/commands.js';
import { outcomeOf } from '../../test/support/rules/given.js';
import { CHANGE, hashFor } from '../../test/support/rules/names.js';
import { staffed } from '../../test/support/rules/project.js';
import { conflictMarkGaps, unchangedFileGaps } from './file-gaps.js';

const MARKED = '<<<<<<< left\nmine\n=======\ntheirs\n>>>>>>> right\n';
const past = staffed()
  .imported([importedFile('a.c', 'one'), importedFile('marked.c', MARKED)])
  .created();
const edited = (path, text, fields = {}) => editedFile(path, text, fields)(past, CHANGE);
const outcomeOfGaps = (refusals) => outcomeOf(unless(refusals));

/** A fake project reader that serves the baseline. */
const project = {
  query: async (_, { paths }) => paths.map((path) => past.baseFile(path)),
  readAll: async () => new Map(['one', MARKED].map((text) => [hashFor(text), Buffer.from(text)])),
};

describe('conflict marks in a change that was begun under rules version 1', () => {
  async function whenOnDisk(file, text, begunUnder = 1) {
    const directory = mkdtempSync(join(tmpdir(), 'aegis-marks-'));
    onTestFinished(() => rmSync(directory, { recursive: true }));
    writeFileSync(join(directory, file.path), text);
    return outcomeOfGaps(
      await conflictMarkGaps({ ...project, query: async () => ({ begunUnder }) }, directory, {
        id: CHANGE,
        files: [file],
      }),
    );
  }

  test('a file that holds them keeps development from ending', async () => {
    const outcome = await whenOnDisk(edited('a.c', MARKED), MARKED);
    outcome.thenRefused([{ code: 'conflict-marks', path: 'a.c' }]);
  });

  test('in a later change they are only text', async () => {
    const outcome = await whenOnDisk(edited('a.c', MARKED), MARKED, 2);
    outcome.thenEvents([]);
  });

  test.each([
    ['has none', edited('a.c', 'two'), 'two'],
    ['had them in the baseline', edited('marked.c', `${MARKED}more`), `${MARKED}more`],
    [
      'has conflict-markers-allowed',
      newFile('b.c', MARKED, { attributes: [['conflict-markers-allowed', 'true']] }),
      MARKED,
    ],
  ])('a file passes that %s', async (_, file, text) => {
    const outcome = await whenOnDisk(file, text);
    outcome.thenEvents([]);
  });
});

describe('unchanged_file_develop_end_policy', () => {
  const copy = edited('a.c', 'one');

  async function whenEnded(file, policy) {
    const said = [];
    const change = { files: [file], base: { root: 'baseline', overlay: [] } };
    const gaps = await unchangedFileGaps({ say: (line) => said.push(line) }, project, change, {
      unchanged_file_develop_end_policy: policy,
    });
    return { said, outcome: outcomeOfGaps(gaps) };
  }

  test('error refuses a file with no edit', async () => {
    const { outcome } = await whenEnded(copy, 'error');
    outcome.thenRefused([{ code: 'unchanged', path: 'a.c' }]);
  });

  test.each([
    ['contents', edited('a.c', 'two')],
    ['attributes', edited('a.c', 'one', { attributes: [['owner', 'ann']] })],
  ])('an edit of its %s is a change', async (_, file) => {
    const { outcome } = await whenEnded(file, 'error');
    outcome.thenEvents([]);
  });

  test.each([
    ['warning', ['warning: a.c is unchanged']],
    [undefined, []],
  ])('%s lets it through', async (policy, warnings) => {
    const { said, outcome } = await whenEnded(copy, policy);
    outcome.thenEvents([]);
    expect(said).toEqual(warnings);
  });
});
