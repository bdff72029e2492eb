// The files that a released site handed out are still read, and can be gone on from.
import { beforeAll, describe, expect, test } from 'vitest';
import { Fixture, versionsWith } from './fixture.js';
import {
  answersAt,
  baselineFile,
  eventsAt,
  expectHistoryHolds,
  finishIntegration,
  IN_TALLY,
  jsonLines,
  reviewAndIntegrate,
  stateOf,
} from './team.js';

describe.each(versionsWith('team'))('files of format %s', (version) => {
  const KEPT = '--key $FIXTURE/site-key --checkpoint $FIXTURE/tally.checkpoint';
  const storedFiles = (fixture: Fixture) =>
    fixture.json('answers.json')['aegis list project_files'].map(({ path, blob }) => ({ path, blob }));
  let fixture: Fixture;

  beforeAll(() => {
    fixture = new Fixture('team', { version });
  });

  test.each(['tally.bundle', 'no-contents.bundle'])('%s verifies with no site', async (bundle) => {
    const auditor = fixture.blank();
    expect(await auditor.sh(`aegis audit verify --bundle $FIXTURE/${bundle} ${KEPT}`)).toContain('history holds');
    const moves = await eventsAt(auditor, `--bundle $FIXTURE/${bundle} --kind FileMoved`);
    expect(moves).toMatchObject([{ subject: 'tally.C20', data: { path: 'renamed' } }]);
  });

  test('the bundle lists the events that the site listed', async () => {
    const events = await eventsAt(fixture.blank(), '--bundle $FIXTURE/tally.bundle');
    expect(events).toMatchObject(jsonLines(fixture.text('events.jsonl')));
  });

  test('the proof verifies, and only under the key of its site', async () => {
    const auditor = fixture.blank();
    const verify = 'aegis audit verify --proof $FIXTURE/change-20.proof --key';
    expect(await auditor.sh(`${verify} $FIXTURE/site-key`)).toContain('Take every step');
    expect(await auditor.refused(`${verify} ${'ab'.repeat(32)}`)).toContain('key');
  });

  test('the backup restores, and its open changes go on', async () => {
    const site = fixture.blank(IN_TALLY);
    // The restored site listens where the stored one did if it can, so its own commands must reach that port.
    site.env.FORWARDED_PORTS = '';
    await site.sh('aegis site restore $FIXTURE/site.backup');
    // Whether the keys of a backup are still valid is for the restoring release to say.
    const { 'aegis key list --all': _keys, ...stored } = fixture.json('answers.json');
    expect(await answersAt(site, fixture)).toMatchObject(stored);
    await finishIntegration(site);
    await reviewAndIntegrate(site, 42);
    expect(await baselineFile(site, 'awaiting_review')).toBe('The file awaiting_review.\n');
    await expectHistoryHolds(site);
  });

  test('the news file makes the project at a new site', async () => {
    const site = fixture.blank(IN_TALLY);
    await site.sh(`aegis peer import $FIXTURE/tally.news --trust
      aegis peer trust "$(cat $FIXTURE/peer-key)"
      aegis peer sync`);
    expect(await site.json('aegis list project_files')).toMatchObject(storedFiles(fixture));
    expect(await site.sh('aegis audit verify')).toContain('history holds');
  });

  test('the package is integrated on its signed evidence, with nothing run', async () => {
    const offline = fixture.unpack('offline', IN_TALLY);
    await offline.sh('aedist -receive -p tally -f $FIXTURE/change-30.ae');
    const changes = await offline.json('aegis list changes');
    const { number, state } = changes.find(({ brief }) => brief === 'Add latest');
    expect(state).toBe('completed');
    expect(await offline.sh(`aegis audit log -c ${number}`)).not.toContain('BuildRecorded');
    expect(await offline.json('aegis list project_files')).toMatchObject(storedFiles(fixture));
  });

  test('the git export keeps its commits, and gets new ones on top', async () => {
    const site = fixture.unpack('site', IN_TALLY);
    const commitsIn = async (repository: string) =>
      (await site.sh(`git -C ${repository} rev-list --reverse HEAD`)).trim().split('\n');
    const stored = await commitsIn('$FIXTURE/export.git');

    await finishIntegration(site);
    expect(await stateOf(site, 45)).toBe('completed');
    await site.sh('aegis git export $FIXTURE/export.git');
    const extended = await commitsIn('$FIXTURE/export.git');
    expect(extended.slice(0, -1)).toEqual(stored);
    expect(await site.sh('git -C $FIXTURE/export.git show HEAD:being_integrated')).toBe('The file being_integrated.\n');

    await site.sh('aegis git export afresh');
    expect(await commitsIn('afresh')).toEqual(extended);
  });
});
