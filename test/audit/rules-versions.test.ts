// Each record is judged by the rules version in force where it stands, and an excuse reaches no further than its fault.
import { randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { TRUNK } from '../../events/model/types.js';
import { Forge, load } from './forge.js';

const RAISE = { type: 'RaiseRules', rules: 2 };
const LONG_NAME = `v${'版'.repeat(60)}`;

const verify = async (forge: Forge) => load(await forge.bundle());
const expectRefused = (forge: Forge, record: number, rule: string) =>
  expect(verify(forge)).rejects.toMatchObject({ record, rules: [rule] });

function withTwoDeltas(rules: number) {
  const forge = new Forge({ rules });
  for (const name of ['one', 'two']) forge.complete({ brief: name, files: { [name]: 'text\n' } });
  return forge;
}

const nameDelta = (delta: number, label: string) => ({
  type: 'NameDelta',
  branch: TRUNK,
  delta,
  label,
  overwrite: false,
});

/** Gives a second delta a name that is taken, as a site would whose look-up missed. */
function nameTwice(forge: Forge, label: string, user = 'ann', options = {}) {
  const events = forge.decide('ann', nameDelta(2, label));
  forge.add('ann', nameDelta(1, label));
  return forge.add(user, nameDelta(2, label), { events, ...options });
}

describe('the version in force', () => {
  function withBranch(rules: number) {
    const forge = new Forge({ rules });
    const words = { details: forge.text('{}'), brief: forge.text('A branch') };
    forge.add('ann', { type: 'OpenBranch', branch: randomUUID(), parent: TRUNK, number: 1, ...words });
    return forge;
  }
  const dismissal = ({ people }: Forge) => ({
    type: 'SetRole',
    branch: TRUNK,
    account: people.bo.id,
    role: 'reviewer',
    held: false,
  });

  test.each([
    [1, 1],
    [2, 2],
  ])('under version %i, removing an inherited role gives %i events, and no other number', async (rules, count) => {
    const honest = withBranch(rules);
    expect(honest.decide('ann', dismissal(honest))).toHaveLength(count);
    honest.add('ann', dismissal(honest));
    await verify(honest);

    const forged = withBranch(rules);
    const [first, second] = forged.decide('ann', dismissal(forged));
    const events = second ? [first] : [first, first];
    await expectRefused(forged, forged.add('ann', dismissal(forged), { events }), 'wrong-events');
  });

  test('a change that was open at the raise keeps its evidence', async () => {
    const forge = new Forge({ rules: 1 });
    const steps = forge.begin();
    forge.all('ann', steps.evidence);
    forge.add('site', RAISE);
    forge.add('ann', steps.end);
    forge.add('bo', steps.review);
    forge.all('cy', steps.integrate);
    expect((await verify(forge)).judged.excused).toEqual([]);
  });

  test('what version 2 added is malformed before the raise', async () => {
    const forge = new Forge({ rules: 1 });
    await expectRefused(forge, forge.add('ann', { ...dismissal(forge), inherited: true }), 'malformed');
    const other = new Forge({ rules: 1 });
    const account = other.people.bo.id;
    const by = other.people.ann.id;
    const removal = { type: 'RemoveAccount', account, by, sites: [], claims: [] };
    await expectRefused(other, other.add('site', removal), 'malformed');
  });

  test('only the site raises, nobody lowers, and a later version is said to be newer', async () => {
    const raised = (rules: number) => ({ events: [{ type: 'RulesRaised', rules }] });
    const byUser = new Forge({ rules: 1 });
    const lowered = new Forge();
    const later = new Forge();
    await expectRefused(byUser, byUser.add('ann', RAISE, raised(2)), 'site-only');
    await expectRefused(lowered, lowered.add('site', { ...RAISE, rules: 1 }, raised(1)), 'malformed');
    // The forge cannot apply the true event, and the audit stops before it looks at that.
    later.add('site', { ...RAISE, rules: 3 }, raised(2));
    await expect(verify(later)).rejects.toThrow('newer than this program knows');
  });
});

describe('an excuse', () => {
  test('is given for a long name under version 1', async () => {
    const forge = withTwoDeltas(1);
    const record = nameTwice(forge, LONG_NAME);
    expect((await verify(forge)).judged.excused).toEqual([{ record, excuse: 'long-key' }]);
  });

  test.each([
    ['a short name', 'v版'],
    ['a long name in ASCII', 'v'.repeat(150)],
  ])('is not given for %s, which could not be missed', async (_, label) => {
    const forge = withTwoDeltas(1);
    await expectRefused(forge, nameTwice(forge, label), 'taken');
  });

  test('is not given after the raise', async () => {
    const forge = withTwoDeltas(1);
    forge.add('site', RAISE);
    await expectRefused(forge, nameTwice(forge, LONG_NAME), 'taken');
  });

  test('does not cover a missing role', async () => {
    const forge = withTwoDeltas(1);
    const record = nameTwice(forge, LONG_NAME, 'bo');
    await expect(verify(forge)).rejects.toMatchObject({ record, rules: expect.arrayContaining(['no-role']) });
  });

  test('does not cover a false signature', async () => {
    const forge = withTwoDeltas(1);
    const alter = (record) => ({ ...record, signature: Buffer.alloc(64, 1) });
    await expectRefused(forge, nameTwice(forge, LONG_NAME, 'ann', { alter }), 'bad-signature');
  });

  test('does not cover a gate, in a log that has both faults', async () => {
    const forge = withTwoDeltas(1);
    nameTwice(forge, LONG_NAME);
    forge.add('ann', nameDelta(1, `${'a'.repeat(60)}\ud83d`));
    const { change, digest, review } = forge.develop({ brief: 'Long', files: { [LONG_NAME]: 'text\n' } });
    const events = [{ type: 'ReviewPassed', change, digest, to: 'awaiting_integration' }];
    await expectRefused(forge, forge.add('ann', review, { events }), 'own-change');
  });

  test('for half a pair covers U+FFFD in its place and nothing else, and version 2 refuses the command', async () => {
    const label = `${'a'.repeat(60)}\ud83d`;
    const honest = withTwoDeltas(1);
    const forged = withTwoDeltas(1);
    const later = withTwoDeltas(2);
    const record = honest.add('ann', nameDelta(1, label));
    expect((await verify(honest)).judged.excused).toEqual([{ record, excuse: 'half-pair' }]);
    const events = forged.decide('ann', nameDelta(2, label));
    await expectRefused(forged, forged.add('ann', nameDelta(1, label), { events }), 'wrong-events');
    await expectRefused(later, later.add('ann', nameDelta(1, label)), 'malformed');
  });
});

test.each([
  [1, 'PassIntegrate'],
  [2, undefined],
])('under version %i, someone who has lost the emergency role may end an emergency with: %s', (rules, allowed) => {
  const forge = new Forge({ rules, settings: { emergencyRole: 'integrator' } });
  const steps = forge.develop();
  const [begin, ...rest] = steps.integrate;
  forge.all('cy', { ...begin, emergency: { gates: ['review'], reason: forge.text('Outage') } }, rest.slice(0, -1));
  forge.add('ann', { type: 'SetRole', branch: TRUNK, account: forge.people.cy.id, role: 'integrator', held: false });
  expect(forge.decide('cy', rest.at(-1)) && rest.at(-1).type).toBe(allowed);
});
