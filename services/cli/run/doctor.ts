// `aegis doctor`: checks an installation by using each part of it.

import { spawnSync } from 'node:child_process';
import { accessSync, constants, mkdirSync, statfsSync, statSync } from 'node:fs';
import { TRUNK } from '../../../events/model/types.js';
import { messageOf, Problem } from '../../../events/problem.js';
import { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { hasOnlyLogins } from './site.js';

const MIN_FREE_BYTES = 256 * 1024 * 1024;

/** An inconclusive check, with hints on how the user can find out. */
interface Inconclusive {
  readonly detail: string;
  readonly hints: readonly string[];
}

/** A check returns what it found, or throws if it fails. */
type Check = readonly [name: string, run: () => string | Promise<string | Inconclusive>];

interface Result extends Inconclusive {
  readonly name: string;
  readonly ok: boolean;
  readonly unknown?: true;
}

function checkHome({ home: { directory } }: Invocation): string {
  mkdirSync(directory, { recursive: true, mode: 0o700 });
  accessSync(directory, constants.W_OK);
  if (statSync(directory).mode & 0o022)
    throw new Problem(`other users can write to ${directory}`, `Close it: chmod 700 ${directory}`);
  const { bavail, bsize } = statfsSync(directory);
  if (bavail * bsize < MIN_FREE_BYTES) throw new Problem(`the disk of ${directory} is nearly full`, 'Free some space.');
  return `${directory}, ${((bavail * bsize) / 2 ** 30).toFixed(1)} GB free`;
}

async function checkNats(call: Invocation): Promise<string> {
  const { path, version, syncs } = await (await import('../../storage/nats/locate.js')).locateNatsServer(call);
  if (!syncs)
    throw new Problem(
      `${path} is version ${version}, which can lose work when the power fails`,
      'Unset NATS_SERVER, or name version 2.10 or later.',
    );
  return `${path}, version ${version}`;
}

async function checkNamedNats(urls: string): Promise<string | Inconclusive> {
  const found = await (await import('../../storage/nats/connect.js')).checkNamedServers(urls);
  if (found.syncs === true) return 'each server syncs each write';
  return {
    detail: `cannot tell whether NATS syncs each write: ${found.reason}`,
    hints: [
      'Without "sync_interval: always" in the jetstream block of every server, a power loss can lose work.',
      "To have it checked, let the site's account import the system's service $SYS.REQ.SERVER.PING.JSZ.",
    ],
  };
}

function natsChecks(call: Invocation): Check[] {
  if (call.env.AEGIS_SERVER || hasOnlyLogins(call)) return [];
  const urls = call.env.AEGIS_NATS || call.home.settings?.nats;
  return [urls ? ['NATS', () => checkNamedNats(urls)] : ['nats-server', () => checkNats(call)]];
}

async function checkSite(call: Invocation): Promise<string> {
  const connection = await Session.of(call).connection();
  const { name } = await connection.call('me', {});
  const projects = await connection.call('projects', {});
  for (const { id, name: label } of projects) {
    // Submit an empty list of commands: it writes nothing, but a damaged log still refuses it.
    const tried = connection
      .call('resolve', { project: id, branch: TRUNK })
      .then((found) => (found.me.kind === 'user' ? new Project(connection, found).act('write', []) : undefined));
    await tried.catch((error: unknown) =>
      Promise.reject(
        new Problem(`project "${label}": ${messageOf(error)}`, ...(error instanceof Problem ? error.hints : [])),
      ),
    );
  }
  return `${connection.endpoint.url}, as ${name}, with ${projects.length} project${projects.length === 1 ? '' : 's'}`;
}

const hasProgram = (name: string): boolean => spawnSync('/bin/sh', ['-c', `command -v ${name}`]).status === 0;

function checkTools(): string {
  const missing = ['cp', 'grep'].filter((name) => !hasProgram(name));
  if (missing.length > 0) throw new Problem(`${missing.join(' and ')} cannot be found`, 'Check PATH.');
  const optional = Object.entries({ git: 'work with git', bzip2: 'writing bzip2' }).map(([name, use]) =>
    hasProgram(name) ? name : `no ${name}, which only ${use} needs`,
  );
  return ['sh', 'cp', 'grep', ...optional].join(', ');
}

export async function doctor(call: Invocation): Promise<number> {
  const checks: Check[] = [
    [
      'Node',
      () =>
        Number.parseInt(process.versions.node, 10) >= 20
          ? process.version
          : Promise.reject(new Problem(`${process.version} is too old`, 'Install Node 20 or later.')),
    ],
    ['Home', () => checkHome(call)],
    ['Preferences', async () => `${Object.keys(await Session.of(call).preferences()).length} set`],
    ['Programs', checkTools],
    ...natsChecks(call),
    ['Site', () => checkSite(call)],
  ];
  const results: Result[] = [];
  for (const [name, run] of checks) {
    try {
      const found = await run();
      if (typeof found === 'string') results.push({ name, ok: true, detail: found, hints: [] });
      else results.push({ name, ok: true, unknown: true, ...found });
    } catch (error) {
      results.push({ name, ok: false, detail: messageOf(error), hints: error instanceof Problem ? error.hints : [] });
    }
  }
  if (call.flag('JSON')) call.printJson(results);
  else
    for (const { name, ok, unknown, detail, hints } of results)
      call.print(
        [`${unknown ? '?   ' : ok ? 'ok  ' : 'FAIL'}  ${name.padEnd(12)} ${detail}`, ...hints].join(
          `\n${' '.repeat(19)}`,
        ),
      );
  return results.every(({ ok }) => ok) ? 0 : 1;
}
