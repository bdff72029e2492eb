// What tests of the team's fixture share. make/team.sh tells its story.
import { expect } from 'vitest';
import type { TestSite } from '../support/site.js';
import type { Fixture } from './fixture.js';

export const IN_TALLY = { AEGIS_PROJECT: 'tally' };

export const jsonLines = (text: string) =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

export const eventsAt = async (site: TestSite, options = '') =>
  jsonLines(await site.sh(`aegis audit log --json ${options}`));

export const baselineFile = (site: TestSite, path: string) => site.sh(`aegis copy-file --independent -o - ${path}`);

export async function stateOf(site: TestSite, number: number) {
  const changes = await site.json('aegis list changes');
  return changes.find((change) => change.number === number)?.state;
}

/** What the site now says to each question that the release was asked. */
export async function answersAt(site: TestSite, fixture: Fixture) {
  const answers = {};
  for (const question of Object.keys(fixture.json('answers.json'))) answers[question] = await site.json(question);
  return answers;
}

export async function expectHistoryHolds(site: TestSite, checkpoint = 'tally.checkpoint') {
  expect(await site.sh(`aegis audit verify --checkpoint $FIXTURE/${checkpoint}`)).toContain('history holds');
}

/** Change 45 is being integrated, and nothing else can be until it is done. */
export const finishIntegration = (site: TestSite) => site.sh('aefinish -c 45', { user: 'integrator' });

export async function reviewAndIntegrate(site: TestSite, number: number) {
  await site.sh(`aegis review-begin -c ${number}; aegis review-pass -c ${number}`, { user: 'reviewer' });
  await site.sh(`aegis integrate-begin -c ${number}; aefinish -c ${number}`, { user: 'integrator' });
}
