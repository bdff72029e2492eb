// Work that was under way at a released site goes on. The tests of one version run in order, on one copy.

import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { namesIfAny } from '../../services/platform/files.js';
import type { TestSite } from '../support/site.js';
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

describe.each(versionsWith('team'))('a site of format %s', (version) => {
  let fixture: Fixture;
  let site: TestSite;
  let storedEvents: { record: number }[];

  beforeAll(() => {
    fixture = new Fixture('team', { version });
    site = fixture.unpack('site', IN_TALLY);
    storedEvents = jsonLines(fixture.text('events.jsonl'));
  });

  /** The stages at which a change has been built or tested since the site was stored. */
  async function stagesRun(number: number) {
    const events = await eventsAt(site, `-c ${number} --since '#${storedEvents.at(-1).record}'`);
    const runs = events.filter(({ type }) => type === 'BuildRecorded' || type === 'TestsRecorded');
    return [...new Set(runs.map(({ data }) => data.stage))];
  }

  async function expectCompleted(number: number, file: string) {
    expect(await stateOf(site, number)).toBe('completed');
    expect(await baselineFile(site, file)).toBe(`The file ${file}.\n`);
  }

  test('gives the answers that the release gave', async () => {
    expect(await answersAt(site, fixture)).toMatchObject(fixture.json('answers.json'));
    const events = await eventsAt(site);
    expect(events.slice(0, storedEvents.length)).toMatchObject(storedEvents);
    await expectHistoryHolds(site);
  });

  test('ends the development of a change with the evidence that it had', async () => {
    await site.sh('cd tally.C041; aefinish');
    expect(await stateOf(site, 41)).toBe('awaiting_review');
    expect(await stagesRun(41)).toEqual([]);
  });

  test('passes the integration that had been built and tested', async () => {
    await finishIntegration(site);
    await expectCompleted(45, 'being_integrated');
    expect(await stagesRun(45)).toEqual([]);
  });

  test('integrates a change with the review that it had', async () => {
    await site.sh('aegis integrate-begin -c 44; aefinish -c 44', { user: 'integrator' });
    await expectCompleted(44, 'awaiting_integration');
    expect(await stagesRun(44)).toEqual(['integration']);
  });

  test('lets only the reviewer who had claimed a change pass it', async () => {
    expect(await site.refused('aegis review-pass -c 43', { user: 'colleague' })).toContain('reviewer');
    await site.sh('aegis review-pass -c 43', { user: 'reviewer' });
    await site.sh('aegis integrate-begin -c 43; aefinish -c 43', { user: 'integrator' });
    await expectCompleted(43, 'being_reviewed');
    expect(await stagesRun(43)).toEqual(['integration']);
  });

  test.each([
    [42, 'awaiting_review'],
    [41, 'being_developed'],
  ])('completes change %i, which was left in %s', async (number, file) => {
    await reviewAndIntegrate(site, number);
    await expectCompleted(number, file);
    expect(await stagesRun(number)).toEqual(['integration']);
  });

  test('completes the change that awaited development', async () => {
    await site.sh(`aegis develop-begin -c 40 --directory "$HOME/forty"
      cd forty
      aegis new-file awaiting_development
      echo 'The file awaiting_development.' >awaiting_development
      aefinish --no-new-test 'Only data'`);
    await reviewAndIntegrate(site, 40);
    await expectCompleted(40, 'awaiting_development');
  });

  test('tells unsaved edits from files that are merely old, and lands them', async () => {
    await site.sh("cd work; aefinish --no-new-test 'Only data'");
    const files = await site.json('aegis list change_files -c 46');
    expect(files.map(({ action, path }) => `${action} ${path}`)).toEqual([
      'create fresh',
      'modify notes',
      'create saved',
      'remove spare',
    ]);
    await reviewAndIntegrate(site, 46);
    expect(await baselineFile(site, 'fresh')).toBe('Never added.\n');
    expect(await baselineFile(site, 'notes')).toBe('The file notes.\nMended.\nFrom the branch.\nNot saved.\n');
    expect(await baselineFile(site, 'saved')).toBe('Saved.\nNot saved.\n');
    expect(namesIfAny(join(site.home, 'rescued'))).toEqual([]);
  });

  test('takes what a user had recorded offline, under their stored login', async () => {
    const colleague = fixture.unpackLogin('colleague', IN_TALLY);
    const changes = await site.json('aegis list changes');
    const { number } = changes.find(({ brief }) => brief === 'Work offline');
    expect(await site.json(`aegis list change_files -c ${number}`)).toEqual([]);

    await colleague.sh('cd work; aegis status');
    expect(await site.json(`aegis list change_files -c ${number}`)).toMatchObject([{ path: 'offline' }]);
    expect(await stagesRun(number)).toEqual(['development']);

    await colleague.sh("cd work; aefinish --no-new-test 'Only data'");
    await reviewAndIntegrate(site, number);
    expect(await baselineFile(site, 'offline')).toBe('Written offline.\n');
    const ended = await eventsAt(site, `-c ${number} --kind DevelopEnded`);
    expect(ended).toMatchObject([{ actor: 'colleague', signed: 'user' }]);
  });

  test('still extends its old checkpoint, and rebuilds to the same answers', async () => {
    await expectHistoryHolds(site);
    const before = await answersAt(site, fixture);
    await site.sh('aegis site rebuild');
    expect(await answersAt(site, fixture)).toEqual(before);
  });
});
