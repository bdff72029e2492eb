// The options that the programs for packages, patches and archives share. Each format takes only some of them.
import { baseline } from './options.js';
import { type NamesOf, option } from './syntax.js';

export const compression = [
  option('COMPATibility=VERSION', 'Send only what this version of Aegis reads'),
  option('COMPression_ALGorithm=NAME', 'Compress with gzip (the default), bzip2 or none'),
  option('COMPress', 'Compress with gzip'),
  option('No_COMPress', 'Do not compress'),
];

export const encoding = [
  option('Content_Transfer_Encoding=NAME', 'Encode as base64 (the default), quoted-printable, uuencode or none'),
  option('Ascii_Armor', 'Encode as base64'),
  option('No_Ascii_Armor', 'Do not encode'),
];

export const extent = [
  baseline,
  option('Entire_Source', 'Send every file of the project'),
  option('Partial_Source', 'Send only the files of the change, or of the branch'),
];

export const headers = [
  option('Description_Header', 'Put From and Date lines above the description, as is the default'),
  option('No_Description_Header', 'Send the description as it is'),
  option('Mime_Headers', 'Write mail headers even with no encoding'),
  option('No_Mime_Headers', 'Write no mail headers'),
];

export const range = option(
  'RANGE=A..B',
  'Put several changes in one file: the deltas after A up to B, or a stack such as C12..C14',
);

export const ignoreUuid = option('Ignore_UUID', "Leave out the change's UUID, so that it is not taken for a duplicate");

export const uuid = [ignoreUuid, option('No_Ignore_UUID', "Keep the change's UUID, as is the default")];

export const patches = [option('PATch', 'Use patches, as is the default'), option('No_PATch', 'Use whole files only')];

export const dryRun = option('DRY_RUN', 'List all that would leave the site, and write nothing');

export const includeHidden = option('INCLUDE_HIDDEN', 'Let the edits of hidden changes leave; for administrators');

export const leaving = [dryRun, includeHidden];

export type ExchangeOption = NamesOf<
  | typeof leaving
  | typeof compression
  | typeof encoding
  | typeof extent
  | typeof range
  | typeof headers
  | typeof uuid
  | typeof patches
>;
