// The substitutions about a change.
import { ACTIONS, USAGES } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import { abbreviates } from '../../protocols/aesub/abbreviation.js';
import { type Substitutions, withUsage } from '../../protocols/aesub/index.js';
import type { ChangeView } from '../../protocols/api/views.js';
import { shellQuote } from '../../protocols/shell-quote.js';
import { formatDate } from '../../protocols/time/strftime.js';
import { fileRows } from '../reader/file-rows.js';
import { type Scope, versionOf } from './scope.js';

type Fact = string | (() => string | Promise<string>);

/** Looks up the fact that a substitution's argument names, in full or abbreviated. */
export function pick(
  substitution: string,
  typed: string,
  facts: Readonly<Record<string, Fact>>,
): string | Promise<string> {
  const names = Object.keys(facts);
  const name =
    names.find((each) => each.toLowerCase() === typed.toLowerCase().replaceAll('-', '_')) ??
    names.find((each) =>
      abbreviates(
        each.replace(/^./, (first) => first.toUpperCase()),
        typed,
      ),
    );
  const fact = facts[name ?? ''];
  if (fact === undefined)
    throw new Problem(`\${${substitution}} has no fact "${typed}"`, `It has: ${names.join(', ').toLowerCase()}.`);
  return typeof fact === 'string' ? fact : fact();
}

export const attributeOfChange = ({ attributes }: Pick<ChangeView, 'attributes'>, name: string): string | undefined =>
  attributes.find(([found]) => found.toLowerCase() === name.toLowerCase())?.[1];

function filesMatching(change: ChangeView, words: readonly string[]): string {
  const known: readonly string[] = [...ACTIONS, ...USAGES, 'not', 'quote'];
  const unknown = words.find((word) => !known.includes(word));
  if (unknown !== undefined)
    throw new Problem(`\${change_files} does not know "${unknown}"`, `It takes: ${known.join(', ')}.`);
  const allows = (kinds: readonly string[], value: string): boolean =>
    !kinds.some((kind) => words.includes(kind)) || words.includes(value) !== words.includes('not');
  const rows = fileRows(change.files).filter(({ action, usage }) => allows(ACTIONS, action) && allows(USAGES, usage));
  return rows.map(({ path }) => (words.includes('quote') ? shellQuote(path) : path)).join(' ');
}

export function changeSubstitutions({ project, change: maybe, directory }: Scope): Substitutions {
  const change = (): ChangeView => {
    if (maybe === undefined)
      throw new Problem('a substitution needs a change, and none is named', 'Name one with -c NUMBER.');
    return maybe;
  };
  const when = (what: string, value: string | number | null | undefined | false): string => {
    if (value === null || value === undefined || value === false)
      throw new Problem(
        `${project.label(change())} is ${change().state}, so it has no ${what}`,
        'Use that substitution only where it has one.',
      );
    return String(value);
  };
  const development = () => when('development directory', change().state !== 'completed' && change().directory);
  const integration = () => when('integration directory', change().state === 'being_integrated' && directory);
  const delta = () => when('delta', change().delta);
  const packageVersion = () =>
    versionOf(project, change())
      .replace(/^[CD]/, '0.$&')
      .replace(/\.C(\d+)$/, `.D${String(project.branch.delta + 1).padStart(3, '0')}~C$1`);
  return {
    Change: withUsage('change [FACT] [ARGUMENT...]', (fact = 'number', ...rest) =>
      pick('change', fact, {
        number: String(change().number),
        attribute: () => attributeOfChange(change(), rest[0] ?? '') ?? '',
        cause: change().cause,
        delta,
        delta_uuid: change().uuid,
        description: change().brief,
        brief_description: change().brief,
        date: () => formatDate(rest.length > 0 ? rest.join(' ') : '%c', new Date(change().time)),
        debian_version: packageVersion,
        rpm_version: packageVersion,
        developer: () => when('developer', change().developer),
        development_directory: development,
        integrator: () => when('integrator', change().integrator),
        integration_directory: integration,
        reviewer: () => when('reviewer', change().reviewers.at(-1) ?? change().claimedBy),
        state: change().state,
        uuid: change().uuid,
        version: versionOf(project, change()),
      }),
    ),
    Change_Attribute: withUsage('change_attribute NAME', (name) => attributeOfChange(change(), name) ?? ''),
    Change_Files: (words) => filesMatching(change(), words),
    Change_Developer_List: withUsage('change_developer_list', () => change().developers.join(' ')),
    Change_Reviewer_List: withUsage('change_reviewer_list', () => change().reviewers.join(' ')),
    DELta: withUsage('delta', () => (maybe ? delta() : String(project.branch.delta))),
    STate: withUsage('state', () => change().state),
    Development_Directory: withUsage('development_directory', development),
    INTegration_Directory: withUsage('integration_directory', integration),
    Active_Directory: withUsage('active_directory', () =>
      change().state === 'being_integrated' ? integration() : development(),
    ),
  };
}
