// The commands that send and receive change sets as files.

import {
  compression,
  encoding,
  extent,
  headers,
  ignoreUuid,
  leaving,
  patches,
  range,
  uuid,
} from '../../command/exchange-options.js';

import { INPUTS, INPUTS_AND_CHANGE } from '../../command/inputs.js';
import { at, delta, directory, output, project, signedOff, target } from '../../command/options.js';
import { option } from '../../command/syntax.js';
import type { Command, Group, Row } from '../../command/table.js';
import { command } from '../../command/table.js';

const input = option('File=FILE', 'Read this file or URL instead of standard input');
const inputs = option('File=FILE...', 'Read this file or URL instead of standard input, as a bare name does');
const addPrefix = option('Add_Path_Prefix|Path_Prefix_Add=DIR', 'Put every file in this directory');
const prefixes = [
  addPrefix,
  option(
    'Remove_Path_Prefix|Path_Prefix_Remove=DIR...',
    'Take this directory, or this many directories, off each name',
  ),
];
const trojan = [
  option('Trojan', 'Stop after unpacking, whatever it touches'),
  option('No_Trojan', 'Go on even if it touches the configuration or a suspect file'),
];
const sending = [...target, ...delta, at, output, ...leaving, ...compression];
const receiving = [
  project,
  directory,
  ...trojan,
  option('Change=NUMBER', 'Give the new change this number'),
  option('DELta=DELTA', 'Apply it to the files of this delta'),
  option('Output=FILE', 'Write the number of the new change to this file'),
];
const versions = [
  option('INclude_Version=PATTERN...', 'Take only the versions that match, such as D01*'),
  option('EXclude_Version=PATTERN...', 'Leave out the versions that match'),
];
const comparing = [
  project,
  ...versions,
  option('File=URL', "The other site's inventory: a URL, a file, or a host that runs aeget"),
  option('INclude_UUID|No_EXclude_UUID=UUID...', 'Take only this change set'),
  option('EXclude_UUID=UUID...', 'Leave out this change set'),
];
const maximum = option('MAXimum', 'Count a change set as present if a change names it in original-UUID');

const list = (program: string, what: string, file: string, load: Row<never>['load']): Command =>
  command({
    program,
    selector: 'List',
    summary: `Show what ${what} holds`,
    args: INPUTS,
    options: [inputs, output],
    load,
    example: `${program} -list -f ${file}`,
  });

export const exchangeGroup: Group = {
  title: 'Packages, patches and archives',
  commands: [
    command({
      program: 'aedist',
      selector: 'Send',
      summary: 'Write a change or a baseline as a package',
      args: '[CHANGE]',
      options: [...sending, range, ...encoding, ...extent, ...headers, ...uuid, ...patches, ...signedOff],
      example: 'aedist -send -c 13 -o fix.ae',
      load: async () => (await import('../exchange/send.js')).sendPackage,
    }),
    command({
      program: 'aedist',
      selector: 'Receive',
      summary: 'Make a change of a package, then build it, test it and end its development',
      args: INPUTS_AND_CHANGE,
      options: [inputs, ...receiving, ...uuid, ...patches],
      example: 'aedist -receive -f fix.ae',
      load: async () => (await import('../exchange/receive-package.js')).receivePackage,
    }),
    list('aedist', 'a package', 'fix.ae', async () => (await import('../exchange/list.js')).listPackage),
    command({
      program: 'aedist',
      selector: 'Inventory',
      summary: 'Write the page that lists the completed change sets',
      options: [
        project,
        at,
        output,
        ...versions,
        option('All', 'Also list the UUIDs that changes name in original-UUID'),
        option('Path_Prefix_Add|Add_Path_Prefix=URL', 'Put this before each link'),
      ],
      example: 'aedist -inventory -o public/index.html',
      load: async () => (await import('../exchange/inventory.js')).inventory,
    }),
    command({
      program: 'aedist',
      selector: 'ARChive',
      summary: 'Keep a directory filled with a package for each completed change set',
      options: [project, at, ...versions, option('Change_Directory=DIR', 'The directory, if not the current one')],
      example: 'aedist -archive -cd public',
      load: async () => (await import('../exchange/archive.js')).archive,
    }),
    command({
      program: 'aedist',
      selector: 'MIssing',
      summary: 'List the change sets that another site has and this project lacks',
      options: [...comparing, maximum, output],
      example: 'aedist -missing -f https://example.org/tally/index.html',
      load: async () => (await import('../exchange/inventory.js')).missing,
    }),
    command({
      program: 'aedist',
      selector: 'PENding',
      summary: 'List the change sets that this project has and another site lacks',
      options: [...comparing, output],
      example: 'aedist -pending -f https://example.org/tally/index.html',
      load: async () => (await import('../exchange/inventory.js')).pending,
    }),
    command({
      program: 'aedist',
      selector: 'REPlay',
      summary: 'Receive every change set that another site has and this project lacks',
      options: [
        ...comparing,
        maximum,
        ...trojan,
        option('PErsevere', 'Go on after one that fails or halts'),
        option('No_PErsevere', 'Stop at the first that fails or halts'),
        option('No_COMPATibility', 'Follow links exactly as the inventory gives them, as is always done'),
      ],
      example: 'aedist -replay -f https://example.org/tally/index.html',
      load: async () => (await import('../exchange/replay.js')).replay,
    }),
    command({
      program: 'aepatch',
      selector: 'Send',
      summary: 'Write a change as a patch',
      args: '[CHANGE]',
      options: [...sending, range, ...encoding, ...signedOff, option('GIT', 'Write a mail for git am and git apply')],
      example: 'aepatch -send -c 13 --git | git am',
      load: async () => (await import('../exchange/send.js')).sendPatch,
    }),
    command({
      program: 'aepatch',
      selector: 'Receive',
      summary: 'Make a change of a patch, or a stack of changes of a series, then build and test',
      args: INPUTS_AND_CHANGE,
      options: [inputs, ...receiving, ...prefixes, ignoreUuid],
      example: 'aepatch -receive *.patch',
      load: async () => (await import('../exchange/receive-patch.js')).receivePatch,
    }),
    list('aepatch', 'a patch', 'fix.patch', async () => (await import('../exchange/list.js')).listPatch),
    command({
      program: 'aetar',
      selector: 'Send',
      summary: 'Write the files of a change or a baseline as a tar archive',
      args: '[CHANGE]',
      options: [
        ...sending,
        ...extent,
        addPrefix,
        option('Include_Build', 'Also send the listed files that the build makes'),
        option('No_Include_Build', 'Leave those out, as is the default'),
      ],
      example: 'aetar -send -baseline -add-path-prefix tally-1.0 -o tally-1.0.tar.gz',
      load: async () => (await import('../exchange/send.js')).sendTar,
    }),
    command({
      program: 'aetar',
      selector: 'Receive',
      summary: 'Make a change of the files in a tar archive',
      args: '[CHANGE]',
      options: [
        input,
        ...receiving,
        ...prefixes,
        option('Ignore_UUID', 'Take it even if it has come before, or is older than the last archive'),
        option('Entire_Source', 'Also remove the files that the archive lacks'),
        option('EXCLude=PATTERN...', 'Skip the files that match'),
        option('Exclude_Auto_Tools', 'Skip what Autoconf and Automake make'),
        option('Exclude_CVS', "Skip CVS's own files, and those that .cvsignore names"),
      ],
      example: 'aetar -receive -f tally-1.1.tar.gz -remove-path-prefix 1',
      load: async () => (await import('../exchange/receive-tar.js')).receiveTar,
    }),
    list('aetar', 'a tar archive', 'tally-1.1.tar.gz', async () => (await import('../exchange/list.js')).listTar),
    command({
      program: 'aerevml',
      selector: 'Send',
      summary: 'Write a change or a baseline as RevML',
      args: '[CHANGE]',
      options: [...sending, range, ...encoding, ...extent, ...headers, ...signedOff],
      example: 'aerevml -send -c 13 -o fix.revml',
      load: async () => (await import('../exchange/send.js')).sendRevml,
    }),
    command({
      program: 'aerevml',
      selector: 'Receive',
      summary: 'Make a change of RevML, then build it, test it and end its development',
      args: INPUTS_AND_CHANGE,
      options: [inputs, ...receiving, ...uuid],
      example: 'aerevml -receive -f fix.revml',
      load: async () => (await import('../exchange/receive-package.js')).receiveRevml,
    }),
    list('aerevml', 'a RevML change set', 'fix.revml', async () => (await import('../exchange/list.js')).listRevml),
    command({
      words: 'review-mail',
      summary: "Write a change's verdict and comment threads as a mail to its sender",
      args: '[CHANGE]',
      options: [...target, output, option('TO=ADDRESS', 'Address it to this person, and not to the author')],
      example: 'aegis review-mail -c 13 -o reply.eml',
      load: async () => (await import('../exchange/review-mail.js')).reviewMail,
    }),
  ],
};
