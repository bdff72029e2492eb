// The options that many commands share.
import type { NamesOf } from './syntax.js';
import { option } from './syntax.js';

export const project = option('Project=NAME', 'The project or branch');
export const change = option(
  'Change=NUMBER',
  'The change: a number, a name such as pune/41, tally.C13 or 1.0.D004, or the start of a UUID',
);
export const target = [project, change];

export const reason = option('REAson=TEXT', 'Why, for the history');
export const file = option('File=FILE', 'Read from this file; - is standard input');
export const output = option('Output=FILE', 'Write to this file');
export const edit = [
  option('Edit', 'Open an editor'),
  option('Edit_BackGround', 'Run the line editor on standard input'),
];
export const directory = option('DIRectory=DIR', 'Use this directory');
export const baseline = option('BaseLine', 'Use the baseline rather than the change');
export const at = option(
  'AT=TIME',
  'Show the project as it was at a time, after a delta (its name, or D12) or at a record (#340)',
);
export const bundle = option('BUNDLE=FILE', 'Read this audit bundle instead of a site');

export const limit = option('LIMIT=COUNT', 'Only the newest so many changes or deltas');

export const keep = [
  option('Keep', 'Leave the files on disk'),
  option('No_Keep', 'Delete the files from disk'),
  option('Interactive', 'Ask before deleting each'),
];
export const relative = [
  option('BAse_RElative', 'Take file names from the top of the work area'),
  option('CUrrent_RElative', 'Take file names from the current directory'),
];
export const logging = [option('Not_Logging', 'Do not write aegis.log'), option('LOGging', 'Write aegis.log')];
export const links = [
  option('Verify_Symbolic_Links', "Bring the work area's mirror of the baseline up to date"),
  option('Assume_Symbolic_Links', 'Take the mirror to be up to date'),
];
export const signedOff = [
  option('Signed_Off_By', 'Add a Signed-off-by line to the description'),
  option('No_Signed_Off_By', 'Add no Signed-off-by line'),
];
export const otherBranch = [
  option('BRanch=VERSION', 'Use this branch, such as 1.0; - is the trunk'),
  option('GrandParent', 'Use the parent of the branch'),
  option('TRunk', 'Use the trunk'),
];
export const delta = [
  option('DELta=DELTA', 'Use this delta, by number or name'),
  option('DELta_Date=TIME', 'Use the last delta at or before this time'),
  option('DELta_From_Change=NUMBER', "Use this change's delta"),
];

/** Every command takes these. */
export const COMMON = [
  option('Help', 'Show how the command is used'),
  option('LIBrary=DIR...', "The site's home"),
  option('Verbose', 'Say what was done, and show more in a listing'),
  option('TERse', 'Show only the names or numbers of a listing'),
  option('UNFormatted', 'Show a listing as plain rows'),
  option('JSON', 'Show a listing, or a refusal, as JSON'),
  option('Wait', 'Wait for a directory that another command is using'),
  option('No_Wait', 'Fail rather than wait'),
  option('PAGer', 'Show a listing through a pager, on a terminal'),
  option('No_PAGer', 'Use no pager'),
  option('Page_Length=LINES', 'Start a new page of a listing after so many lines'),
  option('Page_Width=COLUMNS', 'Wrap a listing at this width'),
  option('Page_Header', 'Show the heading of a listing'),
  option('No_Page_Header', 'Leave out the heading of a listing'),
];

export const list = option('List', 'List what the command could act on, and do nothing');

export type GeneralOption = NamesOf<
  | typeof project
  | typeof change
  | typeof reason
  | typeof file
  | typeof output
  | typeof edit
  | typeof directory
  | typeof baseline
  | typeof at
  | typeof bundle
  | typeof limit
  | typeof keep
  | typeof relative
  | typeof logging
  | typeof links
  | typeof signedOff
  | typeof otherBranch
  | typeof delta
  | typeof COMMON
  | typeof list
>;
