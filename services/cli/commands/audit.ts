// The commands of an auditor, and erasure.

import { at, bundle, change, delta, output, project, reason } from '../../command/options.js';
import { option } from '../../command/syntax.js';
import type { Group } from '../../command/table.js';
import { command } from '../../command/table.js';

const verify = () => import('../run/audit-verify.js');
const read = () => import('../run/audit-read.js');

const source = [project, bundle];
const period = [
  option('SINCE|FROM=TIME', 'Start at a time, after a delta (D12) or after a record (#340)'),
  option('UNTIL|TO=TIME', 'End with a time (all of a day), a delta or a record'),
  at,
];
const filters = [
  change,
  option('User=NAME', 'Only what this user did'),
  option('File=PATH', 'Only what touches this file or directory'),
  option('Kind=TYPE...', 'Only events whose type holds this word, such as review or FileMoved'),
  ...period,
];
const anchors = [
  option('Key=KEY', "The site's key or its fingerprint, as you kept it, or a file that holds it"),
  option('CHECKPOINT=FILE...', 'A checkpoint that you or a peer kept, which the log must extend'),
];

export const auditGroup: Group = {
  title: 'Audit',
  commands: [
    command({
      words: 'audit verify',
      summary: 'Check every hash and signature, and judge history again by its rules',
      options: [
        ...source,
        ...anchors,
        option('RESUME', 'Judge only what is new since you last verified this history'),
        option('PROOF=FILE', 'Check the proof of one change instead'),
      ],
      example: 'aegis audit verify --bundle tally.bundle --checkpoint january.checkpoint',
      load: async () => (await verify()).verify,
    }),
    command({
      words: 'audit bundle',
      summary: 'Write the one file that an auditor needs',
      options: [project, output, option('No_Contents', 'Leave out files, and the output of builds and tests')],
      example: 'aegis audit bundle -p tally -o tally.bundle',
      load: async () => (await verify()).bundle,
    }),
    command({
      words: 'audit checkpoint',
      summary: "Print the site's signature on the log as it is now",
      options: [...source, output],
      load: async () => (await verify()).checkpoint,
    }),
    command({
      words: 'audit log',
      summary: 'List the events',
      options: [...source, ...filters],
      load: async () => (await read()).log,
    }),
    command({
      words: 'audit replay',
      summary: 'Step through the events, with what each changed',
      options: [...source, ...filters],
      example: 'aegis audit replay -p tally --file src/count.c --since 2026-01-01',
      load: async () => (await read()).replay,
    }),
    command({
      words: 'audit report',
      summary: 'Report on a period: exceptions, changes, trees and roles',
      options: [...source, ...period, ...anchors, option('FORMat=FORMAT', 'text, json, csv or html'), output],
      example: 'aegis audit report -p tally --since 2026-01-01 --format html -o q1.html',
      load: async () => (await read()).report,
    }),
    command({
      words: 'audit match',
      summary: 'Name the delta that a directory is, or the files that differ',
      args: 'DIR',
      options: [...source, at],
      load: async () => (await read()).match,
    }),
    command({
      words: 'audit custody',
      summary: 'Show who held a change, from its origin to here, with each signature checked',
      options: [...source, change, ...delta, ...anchors],
      load: async () => (await read()).custody,
    }),
    command({
      words: 'audit proof',
      summary: 'Write a small proof of one change or delta, for a third party',
      options: [...source, change, ...delta, output],
      example: 'aegis audit proof -p tally -c 12 -o c12.proof',
      load: async () => (await read()).proof,
    }),
    command({
      words: 'erase',
      summary: 'Remove a leaked secret or personal data for good',
      args: '[PATH|HASH]...',
      options: [
        project,
        change,
        ...delta,
        reason,
        option(
          'CONTAINING=FILE',
          'Erase every file version and text that holds the bytes in FILE; - is standard input',
        ),
        option('DRY_RUN', 'Only show what would be erased'),
      ],
      example: 'aegis erase config/token -p tally --delta 12 --reason "Leaked token"',
      load: async () => (await import('../run/erase.js')).erase,
    }),
  ],
};
