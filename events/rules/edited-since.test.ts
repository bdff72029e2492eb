import { expect, test } from 'vitest';
import { setSettings, step } from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import { ADMIN, hashFor } from '../../test/support/rules/names.js';
import { staffed } from '../../test/support/rules/project.js';

const seen = staffed().created();
const seenAt = seen.size;

test('settings that were read before another edit do not undo it', () => {
  const mine = setSettings({ minimumChangeNumber: 50 }, { seenAt });
  given(seen).when(ADMIN, mine).thenEventTypes(['SettingsChanged']);
  expect(seen.after(ADMIN, mine).last('SettingsChanged')).not.toHaveProperty('seenAt');
  for (const theirs of [setSettings({ minimumChangeNumber: 70 }), setSettings({}, { details: hashFor('theirs') })])
    given(seen.after(ADMIN, theirs))
      .when(ADMIN, mine)
      .thenRefused([{ code: 'edited-since' }]);
});

test('an edit of a change is refused only if it gives a field that was edited since', () => {
  const edited = seen.after(ADMIN, step('EditChange', { brief: hashFor('theirs') }));
  given(edited)
    .when(ADMIN, step('EditChange', { brief: hashFor('mine'), seenAt }))
    .thenRefused([{ code: 'edited-since' }]);
  given(edited)
    .when(ADMIN, step('EditChange', { description: hashFor('mine'), seenAt }))
    .thenEventsLike([{ brief: hashFor('theirs'), description: hashFor('mine') }]);
});

test('nobody has seen a record that is not in the log', () => {
  given(seen)
    .when(ADMIN, setSettings({}, { seenAt: seenAt + 1 }))
    .thenRefused([{ code: 'not-found', what: `record ${seenAt + 1}` }]);
});
