import { expect, test } from 'vitest';
import { TestSite } from '../support/site.js';

const site = new TestSite();

test('abandon records the edits, clears the directory, and --undo brings them back', async () => {
  site.write('till/a.txt', 'one\n');
  site.cwd = `${site.root}/till`;
  await site.sh('aegis init; aegis start Idea; echo two >>a.txt; echo new >b.txt; aegis comment Why; aegis abandon');
  expect(await site.sh('cat *.txt')).toBe('one\n');
  expect(await site.json('aegis status')).toMatchObject({ change: null, open: [], unrecorded: [] });
  expect(await site.json('aegis status -c 11')).toMatchObject({ state: 'abandoned' });
  expect(await site.sh('aegis diff -c 11; aegis comment -c 11; aegis list changes')).toMatch(
    /\+two.*\+new.*Why.*11 +abandoned/s,
  );
  expect(await site.sh('aegis switch 11 2>&1 || true')).toContain('aegis abandon --undo -c 11');
  expect(await site.sh('aegis abandon --undo -c 11; cat *.txt')).toBe('one\ntwo\nnew\n');
});

test('a change that is being integrated can be abandoned, and the audit shows it', async () => {
  await site.sh(
    'aefinish --stop-at-review --no-new-test x; aegis review-pass; aegis integrate-begin -c 11; aegis abandon',
  );
  expect(await site.sh('cat *.txt')).toBe('one\n');
  await site.sh('aegis audit verify');
  expect((await site.json('aegis audit report')).changes).toContainEqual(
    expect.objectContaining({ brief: 'Idea', state: 'abandoned' }),
  );
});

test('a project that init made does not reuse the number of a removed change', async () => {
  expect(
    await site.sh('aegis start A --terse; aegis develop-begin-undo --new-change-undo; aegis start B --terse'),
  ).toBe('12\n13\n');
});

test('a development directory is removed, and made again with its edits', async () => {
  site.write(`${site.root}/change.attr`, 'brief_description = "Classic"; cause = internal_bug;');
  const script = `aegis new-change 50 -p till -f change.attr; aegis develop-begin 50 -p till -dir dev
    echo edit >>dev/a.txt; aegis abandon -p till -c 50; test ! -e dev; aegis abandon --undo -p till -c 50; cat dev/a.txt`;
  expect(await site.sh(script, { cwd: site.root })).toBe('one\nedit\n');
});
