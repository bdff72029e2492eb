// The commands that put files into a change, and take them out.
import type { GeneralOption } from '../../command/options.js';
import * as o from '../../command/options.js';
import type { Option } from '../../command/syntax.js';
import { option } from '../../command/syntax.js';
import type { Command, Group, Row } from '../../command/table.js';
import { command } from '../../command/table.js';

const actions = () => import('../run/file-actions.js');
const withdrawals = () => import('../run/withdraw-files.js');
const newFiles = () => import('../run/new-files.js');
const directories = () => import('../run/directories.js');

const asNeeded = option('AS_NEEDED', 'Skip files that are in the change already');
export const whiteouts = [
  option('WhiteOut', 'Cover a removed file with one that no build can use'),
  option('No_WhiteOut', 'Do not'),
];
const templates = [
  option('TEMplate', "Fill it from the project's template, even if it exists"),
  option('No_TEMplate', 'Use no template'),
];
const uuids = [
  option('Universal_Unique_IDentifier=UUID', "Set the file's UUID"),
  option('Not_Universal_Unique_IDentifier', 'Derive its UUID from its name and contents'),
];
const unchanged = option('UNChanged', 'Only the files that are unchanged');

const onFiles = <Own extends string = never>(
  selector: string,
  alias: string,
  summary: string,
  list: string,
  options: readonly Option<Own>[],
  load: Row<Own>['load'],
): Command =>
  command<Own | GeneralOption>({
    selector,
    alias,
    summary,
    args: 'FILE...',
    list: [list],
    load,
    options: [...o.target, ...o.relative, ...o.logging, ...options],
  });

const undo = <Own extends string = never>(
  selector: string,
  alias: string,
  summary: string,
  options: readonly Option<Own>[],
  load: Row<Own>['load'],
): Command =>
  onFiles<Own | GeneralOption>(selector, alias, summary, 'change_files', [...o.keep, ...o.links, ...options], load);

const copyOptions = [
  asNeeded,
  ...o.otherBranch,
  ...o.delta,
  option('Keep', 'Leave a file that is there already'),
  option('No_Keep', 'Replace it'),
  option('OverWriting', 'Take a file afresh, though it is in the change already'),
  option('Read_Only', 'Only shield the change from the baseline; it must be withdrawn before development ends'),
  option('REScind', 'Back out what the delta did'),
  option('INDependent', 'Copy the files here, for no change'),
  option('Output=FILE', 'Write one file here, for no change; - is standard output'),
  option('Output_Directory=DIR', 'With --independent, where the files go'),
];

const newFileOptions = [
  asNeeded,
  ...templates,
  ...uuids,
  option('Keep', 'Leave a file that is there already'),
  option('No_Keep', 'Replace it'),
  option('Build', 'It is made by the build'),
  option('CONFIGured', 'It is part of the configuration'),
  option('INDependent', 'Only make the file here, from its template'),
];

const newTestOptions = [
  ...templates,
  ...uuids,
  option('AUTOmatic', 'It needs no person'),
  option('MANual', 'It needs a person'),
  option('Edit', 'Open it in an editor'),
  option('Output=FILE', "Write the test's name to this file"),
];

export const filesGroup: Group = {
  title: 'The files of a change',
  commands: [
    onFiles(
      'New_File',
      'aenf',
      'Add new files',
      'project_files',
      newFileOptions,
      async () => (await newFiles()).newFile,
    ),
    undo('New_File_Undo', 'aenfu', 'Withdraw new files', [], async () => (await withdrawals()).newFileUndo),
    {
      ...onFiles(
        'New_Test',
        'aent',
        'Add a new test',
        'project_files',
        newTestOptions,
        async () => (await newFiles()).newTest,
      ),
      args: '[FILE...]',
    },
    undo('New_Test_Undo', 'aentu', 'Withdraw new tests', [], async () => (await withdrawals()).newTestUndo),
    {
      ...onFiles(
        'CoPy_file',
        'aecp',
        "Take the project's files in for editing",
        'project_files',
        copyOptions,
        async () => (await import('../run/copy-files.js')).copyFile,
      ),
      example: 'aegis copy-file --delta 7 --rescind .',
    },
    undo(
      'CoPy_file_Undo',
      'aecpu',
      'Withdraw copied files',
      [unchanged, option('Read_Only', 'Only the read-only copies')],
      async () => (await withdrawals()).copyFileUndo,
    ),
    onFiles(
      'ReMove_file',
      'aerm',
      'Remove files from the project',
      'project_files',
      [asNeeded, ...whiteouts],
      async () => (await actions()).removeFile,
    ),
    undo('ReMove_file_Undo', 'aermu', 'Withdraw a removal', [], async () => (await withdrawals()).removeFileUndo),
    {
      ...onFiles(
        'MoVe_file',
        'aemv',
        'Rename files or directories',
        'project_files',
        whiteouts,
        async () => (await actions()).moveFile,
      ),
      args: 'OLD NEW...',
    },
    undo(
      'MoVe_file_Undo',
      'aemvu',
      'Withdraw a rename, by either name',
      whiteouts,
      async () => (await withdrawals()).moveFileUndo,
    ),
    onFiles(
      'Make_Transparent',
      'aemt',
      "Drop a branch's own version of files, so that its parent's shows",
      'branch_files',
      [unchanged],
      async () => (await actions()).makeTransparent,
    ),
    undo('Make_Transparent_Undo', 'aemtu', 'Withdraw that', [], async () => (await withdrawals()).makeTransparentUndo),
    command({
      selector: 'File_ATtributes',
      alias: 'aefa',
      summary: "Show or set a file's attributes",
      args: '[NAME=VALUE...] FILE',
      options: [
        ...o.target,
        ...o.relative,
        o.file,
        ...o.edit,
        option('List', 'Show the attributes'),
        option('Universal_Unique_IDentifier=UUID', "Set a new file's UUID"),
      ],
      example: 'aegis file-attributes local-source-hide=true notes.txt',
      load: async () => (await actions()).fileAttributes,
    }),
    command({
      selector: 'DIFFerence',
      alias: 'aed',
      summary: 'Merge the files that are out of date, or else write difference listings',
      args: '[FILE...]',
      list: ['changes', 'being_developed'],
      options: [
        ...o.target,
        ...o.relative,
        ...o.logging,
        ...o.otherBranch,
        option('Only_Merge|Merge_Only', 'Only merge'),
        option('No_Merge', 'Never merge'),
        option('Automatic_Merge', 'Merge if any file needs it'),
        option('ANticipate=NUMBER', 'Merge in a change that is about to be integrated'),
      ],
      load: async () => (await import('../run/difference.js')).difference,
    }),
    command({
      selector: 'CLEan',
      alias: 'aeclean',
      summary: 'Clear a development directory of all but its sources',
      args: '[CHANGE]',
      options: [
        ...o.target,
        ...o.logging,
        option('List', 'Only name what would go'),
        option('TOuch', "Give the change's files the present time"),
        option('No_TOuch', 'Do not'),
        option('MINIMum', "Mirror none of the baseline's derived files"),
      ],
      load: async () => (await directories()).clean,
    }),
    command({
      selector: 'Change_Directory',
      summary: "Print a change's directory, or the baseline's",
      args: '[PATH]',
      list: ['outstanding_changes'],
      options: [
        ...o.target,
        o.baseline,
        ...o.otherBranch,
        option('Development_Directory', 'The development directory, even during integration'),
      ],
      example: 'cd "$(aegis change-directory -c 12)"',
      load: async () => (await directories()).changeDirectory,
    }),
  ],
};
