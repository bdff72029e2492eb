// aecstate(5): everything that Aegis 4.25 stores about a change or branch. A package's etc/change-set has this format.
import { CHANGE_STATES } from '../../../events/model/types.js';
import { boolean, enumeration, type Infer, integer, list, octal, string, structure, time } from '../schema.js';
import { changeAttributeFields } from './change-attributes.js';
import { fileEntry } from './file-state.js';
import { developEndAction, notificationFields, permissionFields } from './project-attributes.js';

const evidenceTimes = { build_time: time, test_time: time, test_baseline_time: time, regression_test_time: time };

const transition = structure({
  when: time,
  what: enumeration(
    'new_change',
    'develop_begin',
    'develop_begin_undo',
    'develop_end',
    'develop_end_2ar',
    'develop_end_2ai',
    'develop_end_undo',
    'review_begin',
    'review_begin_undo',
    'review_pass',
    'review_pass_2ar',
    'review_pass_2br',
    'review_pass_undo',
    'review_pass_undo_2ar',
    'review_fail',
    'integrate_begin',
    'integrate_begin_undo',
    'integrate_pass',
    'integrate_fail',
  ),
  who: string,
  why: string,
});

const delta = structure({
  delta_number: integer,
  change_number: integer,
  name: list(string),
  uuid: string,
  when: time,
  is_a_branch: enumeration('unknown', 'no', 'yes'),
});

const branch = structure({
  umask: octal,
  ...permissionFields,
  ...notificationFields,
  default_test_exemption: boolean,
  default_test_regression_exemption: boolean,
  skip_unlucky: boolean,
  compress_database: boolean,
  develop_end_action: developEndAction,
  history: list(delta),
  change: list(integer),
  sub_branch: list(integer),
  administrator: list(string),
  developer: list(string),
  reviewer: list(string),
  integrator: list(string),
  currently_integrating_change: integer,
  default_development_directory: string,
  minimum_change_number: integer,
  reuse_change_numbers: boolean,
  minimum_branch_number: integer,
  protect_development_directory: boolean,
});

export const changeStateSchema = structure({
  ...changeAttributeFields,
  state: enumeration(...CHANGE_STATES),
  given_test_exemption: boolean,
  given_regression_test_exemption: boolean,
  delta_number: integer,
  delta_uuid: string,
  minimum_integration: boolean,
  project_file_command_sync: integer,
  ...evidenceTimes,
  architecture_times: list(structure({ variant: string, node: string, ...evidenceTimes })),
  development_directory: string,
  integration_directory: string,
  history: list(transition),
  uuid: string,
  branch,
  src: list(fileEntry),
});

export type ChangeStateFile = Infer<typeof changeStateSchema>;
