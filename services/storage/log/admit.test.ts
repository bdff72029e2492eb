import { expect, test } from 'vitest';
import { EMPTY_LOG } from '../../../events/log/apply.js';
import { signCommand } from '../../../events/log/envelope.js';
import { Overlay } from '../../../events/state/store.js';
import { Pending } from '../../../projections/log-projection.js';
import { editedFile, editFiles, importedFile, newFile } from '../../../test/support/rules/commands.js';
import { outcomeOf } from '../../../test/support/rules/given.js';
import {
  ADMIN,
  DEV,
  hashFor,
  keyFor,
  LOG,
  REASON,
  SITE,
  SITE_KEY,
  uuidFor,
} from '../../../test/support/rules/names.js';
import { staffed } from '../../../test/support/rules/project.js';
import { admit } from './admit.js';

const pair = keyFor('developer');
const project = staffed()
  .after(SITE, { type: 'AddKey', account: DEV, key: pair.publicKey, held: false, vouchedBy: SITE })
  .imported([importedFile('a.c', 'one')])
  .developing({ files: [] });
const erasing = (text) => project.after(ADMIN, { type: 'EraseBlob', erased: hashFor(text), reason: REASON });

/** Builds a log with this history and these text blobs. `send` returns the outcome of an edit. */
function logWith(past, texts) {
  const pending = new Pending(past.machine, new Overlay(), { ...EMPTY_LOG, message: 0 });
  for (const record of past.records) pending.apply(record, hashFor(`record ${record.n}`), 1);
  const sizes = new Map(texts.map((text) => [hashFor(text), text.length]));
  const admission = {
    log: LOG,
    machine: past.machine,
    blobs: { sizeOf: (blob) => sizes.get(blob) },
    pending,
    message: 2,
  };
  return {
    async send(edit) {
      const envelope = { log: LOG, id: uuidFor('the edit'), actor: DEV, command: editFiles([edit])(past) };
      const { outcome } = await admit(admission, signCommand(pair, SITE_KEY.publicKey, envelope));
      return outcome;
    },
  };
}

test('contents come before the record that names them', async () => {
  const edit = newFile('b.c', 'new');
  expect(await logWith(project, ['new']).send(edit)).toEqual({ ok: true, record: project.size + 1 });
  outcomeOf(await logWith(project, []).send(edit)).thenRefused([{ code: 'missing-blob', blob: hashFor('new') }]);
});

test('erased contents cannot be named again, but a file that had them can be replaced', async () => {
  const log = logWith(erasing('one'), ['two']);
  outcomeOf(await log.send(newFile('b.c', 'one'))).thenRefused([{ code: 'erased-blob', blob: hashFor('one') }]);
  expect(await log.send(editedFile('a.c', 'two'))).toMatchObject({ ok: true });
});

test('a repeated command gets its first answer, and another command cannot use its id', async () => {
  const log = logWith(project, ['new']);
  const first = await log.send(newFile('b.c', 'new'));
  expect(await log.send(newFile('b.c', 'new'))).toEqual(first);
  outcomeOf(await log.send(newFile('c.c', 'new'))).thenRefused([{ code: 'repeated-id' }]);
});
