// aetest(5): what a batch_test_command reports.
import { integer, repeatableList, string, structure } from '../schema.js';

export const testResultsSchema = structure({
  test_result: repeatableList(structure({ file_name: string, exit_status: integer, architecture: string })),
});
