// aepattr(5): a project's attributes. Those that this product adds come last.
import { boolean, enumeration, type Infer, integer, list, octal, string, structure } from '../schema.js';

export const permissionFields = {
  developer_may_review: boolean,
  developer_may_integrate: boolean,
  reviewer_may_integrate: boolean,
  developers_may_create_changes: boolean,
};

export const notificationFields = {
  forced_develop_begin_notify_command: string,
  develop_end_notify_command: string,
  develop_end_undo_notify_command: string,
  review_begin_notify_command: string,
  review_begin_undo_notify_command: string,
  review_pass_notify_command: string,
  review_pass_undo_notify_command: string,
  review_fail_notify_command: string,
  integrate_pass_notify_command: string,
  integrate_fail_notify_command: string,
};

export const developEndAction = enumeration('goto_being_reviewed', 'goto_awaiting_review', 'goto_awaiting_integration');

export const projectAttributesSchema = structure({
  description: string,
  ...permissionFields,
  ...notificationFields,
  default_development_directory: string,
  umask: octal,
  default_test_exemption: boolean,
  default_test_regression_exemption: boolean,
  minimum_change_number: integer,
  reuse_change_numbers: boolean,
  minimum_branch_number: integer,
  skip_unlucky: boolean,
  compress_database: boolean,
  develop_end_action: developEndAction,
  protect_development_directory: boolean,

  new_test_required: boolean,
  required_checks: list(
    structure({ name: string, before: enumeration('develop_end', 'review_pass', 'integrate_pass') }),
  ),
  emergency_role: enumeration('none', 'administrator', 'integrator'),
  owners_must_review: boolean,
  threads_must_be_resolved: boolean,
  baseline_directory: string,
  public_read: boolean,
});

export type ProjectAttributesFile = Infer<typeof projectAttributesSchema>;
