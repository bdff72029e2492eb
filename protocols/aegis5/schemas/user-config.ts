// aeuconf(5): one user's preferences.
import { enumeration, type Infer, integer, repeatableList, string, structure } from '../schema.js';
import { namedValue } from './file-attributes.js';

export const userConfigSchema = structure({
  default_development_directory: string,
  default_project_directory: string,
  default_project_name: string,
  default_change_number: integer,
  delete_file_preference: enumeration('no_keep', 'interactive', 'keep'),
  diff_preference: enumeration('automatic_merge', 'no_merge', 'only_merge'),
  pager_preference: enumeration('foreground', 'never'),
  persevere_preference: enumeration('all', 'stop'),
  log_file_preference: enumeration('snuggle', 'append', 'replace', 'never'),
  lock_wait_preference: enumeration('always', 'background', 'never'),
  symbolic_link_preference: enumeration('verify', 'assume'),
  relative_filename_preference: enumeration('current', 'base'),
  whiteout_preference: enumeration('always', 'never'),
  email_address: string,
  editor_command: string,
  visual_command: string,
  pager_command: string,
  attribute: repeatableList(namedValue),
});

export type UserConfig = Infer<typeof userConfigSchema>;
