// The brands of ids and hashes, shown by what the compiler refuses.
import { expect, test } from 'vitest';
import { projectRoot } from '../support/shared.js';
import { typeCheck } from '../support/type-check.js';

/** Each type, with the wider brand that it may be used as. */
const WIDER = {
  string: null,
  Hash: null,
  TextRef: 'Hash',
  PublicKey: null,
  AccountId: null,
  Uuid: null,
  ChangeId: 'Uuid',
  BranchId: 'Uuid',
  FileId: 'Uuid',
  LogId: 'Uuid',
};

const IMPORTS = `
import type { Hash } from '${projectRoot}events/hash.js';
import type { AccountId, BranchId, ChangeId, FileId, LogId, Uuid } from '${projectRoot}events/ids.js';
import type { TextRef } from '${projectRoot}events/model/types.js';
import type { PublicKey } from '${projectRoot}events/signing.js';
`;

test('no brand can be used as another, apart from a wider one, and a bare string as none', () => {
  const lines = Object.entries(WIDER).flatMap(([from, wider]) =>
    Object.keys(WIDER).map((to) => {
      const conversion = `export const ${from}As${to} = (value: ${from}): ${to} => value;`;
      return [from, wider, 'string'].includes(to) ? conversion : `// @ts-expect-error\n${conversion}`;
    }),
  );
  expect(typeCheck(IMPORTS + lines.join('\n'))).toMatchObject({ stdout: '', status: 0 });
});

const USES = `
import type { ProjectCommand } from '${projectRoot}events/commands/project.js';
import { changes } from '${projectRoot}events/model/tables.js';
import type { State } from '${projectRoot}events/state/store.js';
import type { AccountView, ChangeView } from '${projectRoot}protocols/api/views.js';
import type { ProjectReader } from '${projectRoot}services/reader/project-reader.js';

declare const state: State;
declare const reader: ProjectReader;
declare const change: ChangeView;
declare const me: AccountView;
declare function send(command: ProjectCommand): void;

changes.get(state, change.id);
// @ts-expect-error: its public UUID is not its id at this site
changes.get(state, change.uuid);

reader.query('branch', { branch: change.branch });
// @ts-expect-error: a change's id in place of a branch's
reader.query('branch', { branch: change.id });

send({ type: 'SetRole', branch: change.branch, account: me.id, role: 'reviewer', held: true });
// @ts-expect-error: a name in place of an account's id
send({ type: 'SetRole', branch: change.branch, account: me.name, role: 'reviewer', held: true });

send({ type: 'PassReview', change: change.id, digest: change.digest });
// @ts-expect-error: a hash in place of an id
send({ type: 'PassReview', change: change.digest, digest: change.digest });
// @ts-expect-error: a digest in place of a stored text
send({ type: 'FailReview', change: change.id, reason: change.digest });
`;

test('tables, queries and commands ask for the right brand', () => {
  expect(typeCheck(USES)).toMatchObject({ stdout: '', status: 0 });
});
