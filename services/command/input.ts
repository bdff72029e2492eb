// Reads a command's text input from a file, an editor or an option. It never prompts without a terminal.

import { spawnSync } from 'node:child_process';
import { readFileSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bytesToText, textToBytes } from '../../events/byte-text.js';
import { codeOf, Problem } from '../../events/problem.js';
import { collect } from '../../protocols/collect.js';
import { decodeText } from '../../protocols/text.js';
import { endEpoch } from '../platform/epoch.js';
import { clearScanCache } from '../workspace/area/scan-cache.js';
import type { Invocation } from './invocation.js';
import { Session } from './session.js';

export async function readInput(name: string): Promise<Buffer> {
  if (name === '-') return collect(process.stdin);
  try {
    return readFileSync(name);
  } catch (error) {
    throw new Problem(
      `cannot read ${name}: ${codeOf(error) === 'ENOENT' ? 'there is no such file' : codeOf(error)}`,
      'Check the name.',
    );
  }
}

export async function editorCommand(call: Invocation, { background = false } = {}): Promise<string> {
  const { visual_command, editor_command } = await Session.of(call).preferences();
  const { VISUAL, EDITOR } = call.env;
  return background ? editor_command || EDITOR || 'ed' : visual_command || VISUAL || editor_command || EDITOR || 'vi';
}

/**
 * Calls `use` with the text of -File, or of an editor session that starts with `template`. If `use` fails, the typed
 * text is kept in a file that the error names.
 */
export async function withText<Result>(
  call: Invocation,
  template: () => string,
  use: (bytes: Buffer, name: string) => Promise<Result>,
): Promise<Result> {
  const source = call.choice('File', 'Edit', 'Edit_BackGround');
  const file = call.value('File');
  if (file !== undefined) return use(await readInput(file), file === '-' ? 'standard input' : file);
  const background = source === 'Edit_BackGround';
  // An explicitly configured editor may be a script, which needs no terminal.
  const scripted = background || (source === 'Edit' && (await editorCommand(call)) !== 'vi');
  if (!scripted && !process.stdin.isTTY)
    throw call.misuse('there is no terminal for an editor, so give the text with --file FILE');
  const path = join(Session.of(call).userHome, `aegis-${process.pid}.txt`);
  writeFileSync(path, textToBytes(template()), { mode: 0o600 });
  const { status } = spawnSync('/bin/sh', ['-c', `${await editorCommand(call, { background })} "$1"`, 'sh', path], {
    stdio: 'inherit',
  });
  clearScanCache();
  endEpoch();
  try {
    if (status !== 0) throw new Problem('the editor failed');
    const result = await use(readFileSync(path), path);
    rmSync(path);
    return result;
  } catch (error) {
    call.say(`what you wrote is kept; use it again with --file ${path}`);
    throw error;
  }
}

/** A description or a reason, in the form that the log stores. */
export const plainText = (bytes: Buffer, fileName: string): string =>
  bytesToText(Buffer.from(decodeText(bytes, fileName)));

/** Calls `use` with the reason from -REAson, -File or an editor. If `use` fails, what was typed in an editor is kept. */
export async function withReason<Result>(
  call: Invocation,
  { required = false },
  use: (reason: string | undefined) => Promise<Result>,
): Promise<Result> {
  const source = call.choice('REAson', 'File', 'Edit', 'Edit_BackGround');
  if (source === undefined && !required) return use(undefined);
  if (source === undefined && !process.stdin.isTTY)
    throw call.misuse('a reason is needed: give it with --reason TEXT or --file FILE');
  const useText = (text: string): Promise<Result> => {
    if (required && text.trim() === '') throw call.misuse('the reason is empty');
    return use(text);
  };
  const given = call.value('REAson');
  if (given !== undefined) return useText(given);
  return withText(
    call,
    () => '',
    (bytes, name) => useText(plainText(bytes, name).trimEnd()),
  );
}

export const reasonOf = (call: Invocation, options: { required?: boolean } = {}): Promise<string | undefined> =>
  withReason(call, options, async (reason) => reason);

/** Whether files that a command would delete stay on disk. */
export async function keepsFiles(call: Invocation, what: string): Promise<boolean> {
  const preferred = { keep: 'Keep', no_keep: 'No_Keep', interactive: 'Interactive' }[
    (await Session.of(call).preferences()).delete_file_preference ?? 'no_keep'
  ];
  const choice = call.choice('Keep', 'No_Keep', 'Interactive') ?? preferred;
  if (choice !== 'Interactive' || !process.stdin.isTTY) return choice === 'Keep';
  process.stderr.write(`Delete ${what}? [y/N] `);
  const answer = Buffer.alloc(100);
  return !/^y/i.test(answer.toString('utf8', 0, readSync(0, answer)));
}

/** Writes a number or name that the command chose to -Output, for scripts. */
export function writeChoice(call: Invocation, text: string): void {
  const path = call.value('Output');
  if (path === '-') call.print(text);
  else if (path !== undefined) writeFileSync(path, `${text}\n`);
}
