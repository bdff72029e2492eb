// aecattr(5): the part of a change that people edit.
import { CAUSES } from '../../../events/model/types.js';
import { boolean, enumeration, type Infer, integer, list, string, structure } from '../schema.js';
import { namedValue } from './file-attributes.js';

export const changeAttributeFields = {
  brief_description: string,
  description: string,
  cause: enumeration(...CAUSES),
  test_exempt: boolean,
  test_baseline_exempt: boolean,
  regression_test_exempt: boolean,
  architecture: list(string),
  copyright_years: list(integer),
  version_previous: string,
  attribute: list(namedValue),
};

export const changeAttributesSchema = structure(changeAttributeFields);

export type ChangeAttributesFile = Infer<typeof changeAttributesSchema>;
