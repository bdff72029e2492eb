// The commands for help, version, and shell set-up.

import { Problem } from '../../../events/problem.js';
import manifest from '../../../package.json' with { type: 'json' };
import { abbreviates } from '../../../protocols/aesub/abbreviation.js';
import { commandHelp, commonHelp, overview, summaries } from '../../command/help.js';
import type { Invocation } from '../../command/invocation.js';
import { select } from '../../command/parse.js';
import { programOf, wordsOf } from '../../command/syntax.js';
import { versionLine } from '../../command/version.js';

export async function help(call: Invocation<'MARKDOWN' | 'MAN'>): Promise<void> {
  const [first, ...rest] = call.args;
  const all = call.groups.flatMap(({ commands }) => commands);
  if (call.flag('MARKDOWN'))
    return call.print((await import('../../command/reference.js')).referenceMarkdown(call.groups));
  if (call.flag('MAN'))
    return call.print((await import('../../command/reference.js')).manPage(call.groups, first ?? 'aegis'));
  if (first === undefined) return call.print(overview(call.groups, 'aegis'));
  if (first === 'options') return call.print(commonHelp());
  const ofProgram = all.filter(({ program }) => program === first);
  const found =
    ofProgram.length > 0
      ? select(ofProgram, rest)
      : select(
          all.filter(({ program }) => program === undefined),
          call.args,
        );
  const family = ofProgram.length > 0 ? ofProgram : all.filter((each) => wordsOf(each).startsWith(`${first} `));
  if (found === undefined && family.length === 0)
    throw new Problem(`there is no command "${call.args.join(' ')}"`, 'See them all: aegis help');
  call.print(found ? commandHelp(found.command) : summaries(family));
}

const TERMS = {
  Copyright: 'Copyright belongs to its contributors.',
  Redistribution: 'It may be used, changed and passed on under the MIT licence.',
  License: 'It may be used, changed and passed on under the MIT licence.',
  Warranty: 'It comes with no warranty of any kind.',
};

export async function version(call: Invocation): Promise<void> {
  const [topic] = call.args;
  const terms = topic === undefined ? '' : Object.entries(TERMS).find(([name]) => abbreviates(name, topic))?.[1];
  if (terms === undefined) throw call.misuse(`there is nothing on "${topic}"`);
  if (call.flag('JSON')) return call.printJson({ version: manifest.version });
  call.print(`${versionLine('aegis')}\n${terms}`.trimEnd());
}

/** Defines shell functions rather than aliases, since scripts do not expand aliases. */
export async function shellInit(call: Invocation): Promise<void> {
  const all = call.groups.flatMap(({ commands }) => commands);
  const aliased = all.filter(({ alias }) => alias !== undefined);
  const names = [...new Set([...aliased.map(({ alias }) => alias), ...all.map(programOf), 'aem', 'aecd'])];
  const lines = [
    ...aliased.map(
      (command) =>
        `${command.alias}() { ${programOf(command)} ${wordsOf(command)}${command.selector === 'List' || command.selector === 'VERSion' ? '' : ' -v'} "$@"; }`,
    ),
    'aem() { aegis difference --only-merge -v "$@"; }',
    'aecd() { set -- "$(aegis change-directory "$@")" && test -n "$1" && cd "$1"; }',
    'ae_p() { AEGIS_PROJECT=$1; export AEGIS_PROJECT; }',
    'ae_c() { AEGIS_CHANGE=$1; export AEGIS_CHANGE; }',
    `if test -n "\${BASH_VERSION-}"; then complete -o default -C aecomplete ${names.join(' ')} 2>/dev/null || :; fi`,
  ];
  call.print(lines.join('\n'));
}
