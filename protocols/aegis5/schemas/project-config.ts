// aepconf(5): aegis.conf.
import { boolean, enumeration, type Infer, integer, repeatableList, string, structure } from '../schema.js';
import { namedValue } from './file-attributes.js';

const patterns = repeatableList(string);

const workAreaStyle = structure({
  source_file_link: boolean,
  source_file_symlink: boolean,
  source_file_copy: boolean,
  source_file_whiteout: boolean,
  derived_file_link: boolean,
  derived_file_symlink: boolean,
  derived_file_copy: boolean,
  during_build_only: boolean,
  derived_at_start_only: boolean,
});

const buildFields = {
  build_command: string,
  development_build_command: string,
  development_directory_style: workAreaStyle,
  integration_directory_style: workAreaStyle,
  build_time_adjust: enumeration('adjust_and_sleep', 'adjust_only', 'dont_adjust'),
  build_time_adjust_notify_command: string,
  build_covers_all_architectures: boolean,
  link_integration_directory: boolean,
  symlink_exceptions: patterns,
  integrate_begin_exceptions: patterns,
  clean_exceptions: patterns,
  architecture_discriminator_command: string,
  architecture: repeatableList(
    structure({ name: string, pattern: string, mode: enumeration('required', 'optional', 'forbidden') }),
  ),
};

const testFields = {
  test_command: string,
  development_test_command: string,
  batch_test_command: string,
  new_test_filename: string,
  test_covers_all_architectures: boolean,
};

const hookFields = {
  change_file_command: string,
  change_file_undo_command: string,
  new_file_command: string,
  new_file_undo_command: string,
  new_test_command: string,
  new_test_undo_command: string,
  copy_file_command: string,
  copy_file_undo_command: string,
  remove_file_command: string,
  remove_file_undo_command: string,
  make_transparent_command: string,
  make_transparent_undo_command: string,
  project_file_command: string,
  develop_begin_early_command: string,
  develop_begin_command: string,
  develop_begin_undo_command: string,
  integrate_begin_command: string,
};

const historyFields = {
  history_create_command: string,
  history_get_command: string,
  history_put_command: string,
  history_transaction_begin_command: string,
  history_transaction_end_command: string,
  history_transaction_abort_command: string,
  history_query_command: string,
  history_label_command: string,
  history_put_trashes_file: enumeration('fatal', 'warn', 'ignore'),
  history_content_limitation: enumeration('ascii_text', 'international_text', 'binary_capable'),
  cache_project_file_list_for_each_delta: boolean,
};

const differenceFields = {
  diff_command: string,
  merge_command: string,
  patch_diff_command: string,
  annotate_diff_command: string,
};

const policyFields = {
  review_policy_command: string,
  develop_end_policy_command: string,
  unchanged_file_develop_end_policy: enumeration('ignore', 'warning', 'error'),
  unchanged_file_integrate_pass_policy: enumeration('ignore', 'warning', 'remove'),
  trojan_horse_suspect: patterns,
  signed_off_by: boolean,
};

const fileFields = {
  file_template: repeatableList(structure({ pattern: patterns, body_command: string, body: string })),
  whiteout_template: repeatableList(structure({ pattern: patterns, body: string })),
  maximum_filename_length: integer,
  posix_filename_charset: boolean,
  dos_filename_required: boolean,
  windows_filename_required: boolean,
  shell_safe_filenames: boolean,
  allow_white_space_in_filenames: boolean,
  allow_non_ascii_filenames: boolean,
  filename_pattern_accept: patterns,
  filename_pattern_reject: patterns,
  development_directory_template: string,
  metrics_filename_pattern: string,
};

const obsoleteFields = {
  diff3_command: string,
  create_symlinks_before_build: boolean,
  create_symlinks_before_integration_build: boolean,
  remove_symlinks_after_build: boolean,
  remove_symlinks_after_integration_build: boolean,
};

/** Aegis 4.25 refuses a file that sets one of these. */
const ownFields = {
  honest_baseline_test: boolean,
  install_command: string,
  test_suite_command: string,
  test_file_pattern: patterns,
  test_fixture_pattern: patterns,
};

/** Added with rules version 2. Each is a number of seconds. */
const timeLimitFields = {
  time_limit: integer,
  build_time_limit: integer,
  test_time_limit: integer,
};

export const projectConfigSchema = structure({
  configuration_directory: string,
  ...buildFields,
  ...testFields,
  ...hookFields,
  ...historyFields,
  ...differenceFields,
  ...policyFields,
  ...fileFields,
  project_specific: repeatableList(namedValue),
  ...obsoleteFields,
  ...ownFields,
  ...timeLimitFields,
});

export type ProjectConfig = Infer<typeof projectConfigSchema>;

/** The first release could not read a configuration that has one of these fields. */
export const hasVersion2Fields = (config: ProjectConfig): boolean =>
  Object.keys(timeLimitFields).some((name) => name in config);
