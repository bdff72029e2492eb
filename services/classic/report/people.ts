// The `passwd`, `group` and `user` variables of report scripts.

import { join } from 'node:path';
import { bytesToText } from '../../../events/byte-text.js';
import { Problem } from '../../../events/problem.js';
import { readAegis5, userConfigSchema } from '../../../protocols/aegis5/index.js';
import { Fields, type Lookup, once, textOf, toFields, type Value } from '../../../protocols/report/index.js';
import type { Session } from '../../command/session.js';
import { readFileIfAny } from '../../platform/files.js';
import { personNamed } from '../../workspace/people.js';

/** Parses a file such as /etc/passwd, whose lines have a name in the first field and a number in the third. */
function systemTable(path: string, entryOf: (parts: string[]) => Record<string, Value>) {
  const rows = once(async () =>
    bytesToText(readFileIfAny(path) ?? Buffer.alloc(0))
      .split('\n')
      .map((line) => line.split(':'))
      .filter(([name = '', , id = '']) => !name.startsWith('#') && /^\d+$/.test(id)),
  );
  return {
    keys: async () => (await rows()).map(([name = '']) => name),
    async find(key: Value): Promise<Fields | undefined> {
      const row = (await rows()).find((parts) => parts[typeof key === 'bigint' ? 2 : 0] === textOf(key));
      return row && new Fields(Object.entries(entryOf(row)));
    },
  };
}

const passwdEntry = ([name = '', password = '', uid = '', gid = '', gecos = '', home = '', shell = '']: string[]) => ({
  pw_name: name,
  pw_passwd: password,
  pw_gecos: gecos,
  pw_comment: gecos,
  pw_dir: home,
  pw_shell: shell,
  pw_uid: uid === '' ? null : BigInt(uid),
  pw_gid: /^\d+$/.test(gid) ? BigInt(gid) : null,
});

const groupEntry = ([name = '', password = '', gid = '', members = '']: string[]) => ({
  gr_name: name,
  gr_passwd: password,
  gr_gid: BigInt(gid),
  gr_mem: members.split(',').filter(Boolean),
});

function needed(entry: Fields | undefined, what: string, key: Value): Fields {
  if (entry) return entry;
  throw new Problem(`there is no ${what} "${textOf(key)}"`, 'To go on without it, use try and catch.');
}

export function peopleTables(session: Session): Record<'passwd' | 'group' | 'user', Lookup> {
  const logins = systemTable('/etc/passwd', passwdEntry);
  const groups = systemTable('/etc/group', groupEntry);
  const people = new Map<string, Promise<{ name: string; email: string; known: boolean }>>();
  const person = (login: string) => {
    const ask = async () => personNamed({ host: await session.host(), project: await session.project() }, login);
    const found = people.get(login) ?? ask();
    people.set(login, found);
    return found;
  };

  /** Fall back to the site's accounts, since most people named in a history have no login on this machine. */
  async function passwd(key: Value): Promise<Fields> {
    const entry = await logins.find(key);
    if (entry || typeof key !== 'string') return needed(entry, 'user', key);
    const { name, known } = await person(key);
    return needed(known ? new Fields(Object.entries(passwdEntry([key, '', '', '', name]))) : undefined, 'user', key);
  }

  async function user(key: Value): Promise<Fields> {
    const entry = await passwd(key);
    const login = textOf(entry.get('pw_name') ?? null);
    const home = textOf(entry.get('pw_dir') ?? null);
    const path = join(home, '.aegisrc');
    const isMe = login === (await session.project()).me.name;
    const preferences = isMe
      ? await session.preferences()
      : readAegis5(userConfigSchema, (home && readable(path)) || '', path);
    return toFields(userConfigSchema, { email_address: (await person(login)).email, ...preferences });
  }

  return {
    passwd: { kind: 'array', keys: logins.keys, get: passwd },
    group: { kind: 'array', keys: groups.keys, get: async (key) => needed(await groups.find(key), 'group', key) },
    user: { kind: 'array', keys: async () => [], get: user },
  };
}

function readable(path: string): Buffer | undefined {
  try {
    return readFileIfAny(path);
  } catch {
    throw new Problem(`cannot read ${path}`, 'To go on without it, use try and catch.');
  }
}
