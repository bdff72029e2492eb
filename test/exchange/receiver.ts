// A project that takes in what the exchange commands receive.
import { TestProject } from '../support/project.js';

export const NO_REVIEW = 'develop_end_action = goto_awaiting_integration;';

/** Shell functions. `finish` completes the changes named in the file `n`, and `tree DIR` unpacks the baseline. */
export const STEPS = `finish() {
  for c in $(cat ~/n); do
    test "$(aesub -c $c '$state')" != being_developed || aefinish -c $c
    test "$(aesub -c $c '$state')" != being_reviewed || aegis -rpass $c
    aegis -ib $c; aefinish -c $c
  done
}
tree() { rm -rf "$1"; mkdir "$1"; aetar -send -bl | tar -xzf - -C "$1"; }
`;

export const emptyProject = (attributes = '') => TestProject.make({ first: false, attributes });
