import { describe, expect, test } from 'vitest';
import {
  editFiles,
  endDevelop,
  importChange,
  importedFile,
  newFile,
  passIntegrate,
  passReview,
  recordBuild,
  step,
} from '../../test/support/rules/commands.js';
import {
  ADMIN,
  CHANGE,
  DEV,
  hashFor,
  INTEGRATOR,
  LOG,
  OTHER_DEV,
  REVIEWER,
  TRUNK,
  UNKNOWN,
  WRONG_HASH,
} from '../../test/support/rules/names.js';
import { staffed } from '../../test/support/rules/project.js';
import { sameData } from '../data.js';
import { unsignedCommand } from '../log/envelope.js';
import { asStored } from '../log/half-pairs.js';
import { excuseFor } from './excuses.js';

const bytesOf = (actor, command) => unsignedCommand({ log: LOG, id: CHANGE, actor, command }).bytes;

/** Why a record that holds these events is excused, if it is. */
const excuseOf = (past, actor, command, events) =>
  excuseFor(past.state, { command: bytesOf(actor, command), events }, (state) =>
    past.decide(actor, command, { state }),
  );

describe('long-key', () => {
  const LONG = 'é'.repeat(60);

  /** A record that gives a name to a second delta, as if the name were free. */
  function excuseOfReuse({ label = LONG, rules = 1, actor = ADMIN }) {
    const name = { type: 'NameDelta', branch: TRUNK, delta: 1, label, overwrite: false };
    const past = staffed({ rules })
      .imported([importedFile('a.c', 'one')])
      .imported([importedFile('a.c', 'two')])
      .after(ADMIN, name);
    const event = { type: 'DeltaNamed', branch: TRUNK, delta: 2, label, tree: past.last('BaselineAdvanced').tree };
    return excuseOf(past, actor, { ...name, delta: 2 }, [event]);
  }

  test('a missed use of a long name that is not ASCII is excused', () => {
    expect(excuseOfReuse({})).toBe('long-key');
  });

  test.each([
    ['a short name', { label: 'é' }],
    ['an ASCII name', { label: 'e'.repeat(120) }],
    ['a record under version 2', { rules: 2 }],
    ['a missing role', { actor: DEV }],
  ])('%s is not', (_, fields) => {
    expect(excuseOfReuse(fields)).toBeUndefined();
  });

  test('a change set that misses the one which freed its long path is excused', () => {
    const project = staffed({ rules: 1 }).branched();
    const freed = project.imported([importedFile(LONG, 'one')]).imported([importedFile(LONG, null)]);
    const neverUsed = project.imported([importedFile('a.c', 'one')]).imported([importedFile('a.c', null)]);
    const reuse = importChange([importedFile(LONG, 'new', { file: UNKNOWN })])(freed);
    const { events } = neverUsed.decide(ADMIN, reuse);
    expect(events).not.toEqual(freed.decide(ADMIN, reuse).events);
    expect(excuseOf(freed, ADMIN, reuse, events)).toBe('long-key');
  });
});

describe('half-pair', () => {
  const file = newFile('a.c', 'one', { attributes: [['note', `${'x'.repeat(300)}\ud800`]] });
  const start = staffed({ rules: 1 }).developing({ files: [] });

  /** Runs commands as the first release did: it went on with each string as signed, and stored it with U+FFFD. */
  function storedByFirstRelease(steps, { rebuildsAfter = -1 } = {}) {
    let live = start;
    let stored = start;
    const excuses = [];
    for (const [actor, build] of steps) {
      const command = build(live);
      const events = asStored(live.decide(actor, command).events);
      const holds = sameData(stored.decide(actor, command).events, events);
      excuses.push(holds ? 'holds' : excuseOf(stored, actor, command, events));
      live = live.after(actor, command);
      stored = stored.withEvents(actor, events, { command: bytesOf(actor, command) });
      if (excuses.length === rebuildsAfter) live = stored;
    }
    return { stored, excuses };
  }

  test('each record that rests on the string as it was signed is excused, and the file reaches the baseline', () => {
    const { stored, excuses } = storedByFirstRelease([
      [DEV, editFiles([file])],
      [DEV, recordBuild()],
      [DEV, endDevelop()],
      [REVIEWER, passReview()],
      [INTEGRATOR, () => step('BeginIntegrate')],
      [INTEGRATOR, recordBuild()],
      [INTEGRATOR, passIntegrate()],
    ]);
    expect(excuses).toEqual(['half-pair', 'holds', 'half-pair', 'half-pair', 'half-pair', 'holds', 'half-pair']);
    expect(stored.baseline()).toEqual({ 'a.c': hashFor('one') });
  });

  test('a change set is read too if one file was signed before a rebuild, and another after it', () => {
    const later = newFile('b.c', 'two', { attributes: [['note', `${'y'.repeat(300)}\ud800`]] });
    const { stored, excuses } = storedByFirstRelease(
      [
        [DEV, editFiles([file])],
        [DEV, editFiles([later])],
        [DEV, recordBuild()],
        [DEV, endDevelop()],
        [REVIEWER, passReview()],
        [INTEGRATOR, () => step('BeginIntegrate')],
        [INTEGRATOR, recordBuild()],
        [INTEGRATOR, passIntegrate()],
      ],
      { rebuildsAfter: 1 },
    );
    expect(stored.baseline()).toEqual({ 'a.c': hashFor('one'), 'b.c': hashFor('two') });
    expect(excuses).not.toContain(undefined);
  });

  test('events that differ in any other way are not', () => {
    const command = editFiles([file])(start);
    const [created] = asStored(start.decide(DEV, command).events);
    expect(excuseOf(start, DEV, command, [{ ...created, blob: WRONG_HASH }])).toBeUndefined();
    expect(excuseOf(start, OTHER_DEV, command, [created])).toBeUndefined();
  });
});
