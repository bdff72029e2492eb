// Validates project names.
import { Problem } from '../../../../events/problem.js';
import { PROJECT_NAME } from '../../../../events/site/machine.js';

export function checkProjectName(text: string): void {
  if (PROJECT_NAME.test(text)) return;
  throw new Problem(
    `${JSON.stringify(text)} cannot be the name of a project`,
    'Use up to 100 letters, digits and any of _ . + -, and do not end it like a branch, as in ".1".',
  );
}
