import { describe, expect, test } from 'vitest';
import { createChange, editFiles, importChange, newFile, setSettings } from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import { ADMIN, CHANGE, DEV, keyFor, LOG, PEER_KEY, SITE, SITE_KEY, UNKNOWN } from '../../test/support/rules/names.js';
import { emptyLog, newLog, staffed } from '../../test/support/rules/project.js';
import { NewerFormat } from '../format.js';
import { signCommand, unsignedCommand } from './envelope.js';

const pair = keyFor('administrator');
const keyed = (rules = 2) =>
  staffed({ rules }).after(SITE, { type: 'AddKey', account: ADMIN, key: pair.publicKey, held: false, vouchedBy: SITE });
const project = keyed();
const envelope = (command, fields = {}) => ({ log: LOG, id: CHANGE, actor: ADMIN, command, ...fields });
const signed = (command, fields = {}) => signCommand(pair, SITE_KEY.publicKey, envelope(command, fields));
const create = createChange();

describe('signatures', () => {
  test("a command is signed with a key of its actor's", () => {
    given(project).whenSent(signed(create)).thenEventTypes(['ChangeCreated']);
    given(project)
      .whenSent(signed(create, { actor: DEV }))
      .thenRefused([{ code: 'unknown-key' }]);
    given(staffed())
      .whenSent(signed(create))
      .thenRefused([{ code: 'unknown-key' }]);
  });

  test('a key stops working once it is revoked', () => {
    given(project.after(SITE, { type: 'RevokeKey', key: pair.publicKey }))
      .whenSent(signed(create))
      .thenRefused([{ code: 'revoked-key' }]);
  });

  test('a signature holds only for its very bytes, and for this site', () => {
    const altered = { ...signed(create), bytes: signed(createChange({ number: 99 })).bytes };
    const forPeer = signCommand(pair, PEER_KEY.publicKey, envelope(create));
    for (const command of [altered, forPeer])
      given(project)
        .whenSent(command)
        .thenRefused([{ code: 'bad-signature' }]);
  });

  test('the site needs none, but a key and a signature come together or not at all', () => {
    const bySite = unsignedCommand(envelope({ type: 'RevokeKey', key: pair.publicKey }, { actor: SITE }));
    given(project).whenSent(bySite).thenEventTypes(['KeyRevoked']);
    given(project)
      .whenSent({ ...bySite, key: pair.publicKey })
      .thenRefused([{ code: 'unsigned' }]);
  });

  test('a person may leave unsigned only an ImportChange, between BeginImport and EndImport', () => {
    const importing = project.after(ADMIN, { type: 'BeginImport' });
    const imported = unsignedCommand(envelope(importChange([])(project)));
    given(importing)
      .whenSent(imported)
      .thenEventTypes(['ChangeSetRecorded', 'ChangeImported', 'BaselineAdvanced', 'IntegrationPassed']);
    given(importing)
      .whenSent(unsignedCommand(envelope(create)))
      .thenRefused([{ code: 'unsigned' }]);
    given(importing.after(ADMIN, { type: 'EndImport' }))
      .whenSent(imported)
      .thenRefused([{ code: 'unsigned' }]);
  });
});

describe('the form of a command', () => {
  test.each([
    ['it is not JSON', { bytes: Buffer.from('{') }],
    ['command: ', { bytes: Buffer.from('null') }],
    ['id: ', signed(create, { id: 'not a UUID' })],
    ['command: ', signed(null)],
    ['cause: ', signed(createChange({ cause: 'boredom' }))],
    ['"../up" holds ".."', signed(editFiles([newFile('../up')])(project))],
    ['it is meant for another log', signed(create, { log: UNKNOWN })],
  ])('the refusal says %j', (words, command) => {
    given(project)
      .whenSent(command)
      .thenRefused([{ code: 'malformed', detail: expect.stringContaining(words) }]);
  });

  test('a log starts with CreateLog, and holds it once', () => {
    const createLog = { type: 'CreateLog', log: LOG, site: SITE_KEY.publicKey, rules: 2 };
    const first = unsignedCommand(envelope(createLog, { actor: SITE }));
    const detail = 'a log starts with CreateLog, and holds it once';
    given(emptyLog())
      .whenSent(first)
      .thenEvents([{ ...createLog, type: 'LogCreated' }]);
    given(project)
      .whenSent(first)
      .thenRefused([{ code: 'malformed', detail }]);
    given(emptyLog())
      .whenSent(signed(create))
      .thenRefused([{ code: 'malformed', detail }]);
  });
});

describe('rules versions', () => {
  test('a field that version 2 added is malformed in version 1', () => {
    const command = signed(setSettings({}, { selfReview: 'chosen' }));
    given(keyed(2)).whenSent(command).thenEventTypes(['SettingsChanged']);
    given(keyed(1))
      .whenSent(command)
      .thenRefused([{ code: 'malformed', detail: 'rules version 1 has no "selfReview"' }]);
  });

  test('half of a surrogate pair is allowed in version 1, and malformed in version 2', () => {
    const command = signed(createChange({ architectures: ['a\ud800'] }));
    given(keyed(1)).whenSent(command).thenEventTypes(['ChangeCreated']);
    given(keyed(2))
      .whenSent(command)
      .thenRefused([{ code: 'malformed', detail: expect.stringContaining('half of a surrogate pair') }]);
  });

  test('a later version, or an unknown event, stops the reader', () => {
    expect(() => newLog({ rules: 3 }).state).toThrow(NewerFormat);
    expect(() => project.withEvents(SITE, [{ type: 'Teleported' }]).state).toThrow(NewerFormat);
  });
});
