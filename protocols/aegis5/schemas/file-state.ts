// aefstate(5): the files of a change or branch, as Aegis 4.25 keeps them.
import { boolean, enumeration, type Infer, integer, list, real, string, structure, time } from '../schema.js';
import { namedValue } from './file-attributes.js';

const edit = structure({ revision: string, encoding: enumeration('none', 'quoted_printable', 'base64'), uuid: string });
const fingerprint = structure({ youngest: time, oldest: time, crypto: string });

export const fileEntry = structure({
  file_name: string,
  uuid: string,
  action: enumeration('create', 'modify', 'remove', 'insulate', 'transparent'),
  edit,
  edit_number: string,
  edit_origin: edit,
  edit_number_origin: string,
  edit_origin_new: edit,
  edit_number_origin_new: string,
  usage: enumeration('source', 'config', 'build', 'test', 'manual_test'),
  file_fp: fingerprint,
  diff_file_fp: fingerprint,
  idiff_file_fp: fingerprint,
  diff_time: time,
  diff_file_time: time,
  architecture_times: list(structure({ variant: string, test_time: time, test_baseline_time: time })),
  move: string,
  locked_by: integer,
  about_to_be_created_by: integer,
  about_to_be_copied_by: integer,
  deleted_by: integer,
  test: list(string),
  metrics: list(structure({ name: string, value: real })),
  executable: boolean,
  attribute: list(namedValue),
});

export const fileStateSchema = structure({ src: list(fileEntry) });

export type FileStateFile = Infer<typeof fileStateSchema>;

export type FileEntry = NonNullable<FileStateFile['src']>[number];
