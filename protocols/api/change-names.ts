// How a change is named to a person: by its number, or in a team as SITE/NUMBER.
import { Problem } from '../../events/problem.js';
import { TEAM_CHANGE_NAME } from '../../events/team/change-name.js';
import { nearestName } from '../nearest-name.js';
import type { MemberView } from './team-views.js';
import { contactInWords } from './team-words.js';

export interface Named {
  readonly number: number;
  /** Its name at every site of a team, such as `pune/41`. Unset outside a team. */
  readonly name?: string | undefined;
}

/** `-c` takes this. */
export const changeName = ({ number, name }: Named): string => name ?? String(number);

/** `#41` or `pune/41`. */
export const changeTag = ({ number, name }: Named): string => name ?? `#${number}`;

export const isTeamName = (word: string): boolean => TEAM_CHANGE_NAME.test(word);

export const isNumberOrName = (word: string): boolean => /^\d+$/.test(word) || isTeamName(word);

const siteOfName = (sites: readonly MemberView[], name: string): MemberView | undefined =>
  sites.find((site) => name.toLowerCase().startsWith(`${site.name.toLowerCase()}/`));

/** The name of the site that a change's name starts with, or nearly does. */
export const nearestSite = (sites: readonly MemberView[], name: string): string | undefined =>
  siteOfName(sites, name)?.name ??
  nearestName(
    name.slice(0, name.indexOf('/')),
    sites.map((site) => site.name),
  );

/** The error for a name that no change has. */
export function unknownName(project: string, name: string, sites: readonly MemberView[]): Problem {
  const none = `project "${project}" has no change ${name}`;
  const list = `See those that it has: aegis list changes -p ${project}`;
  if (sites.length === 0) return new Problem(`${none}: it is in no team, so its changes have only numbers`, list);
  const site = siteOfName(sites, name);
  if (site === undefined) {
    const [typed = '', number] = name.split('/');
    const names = sites.map((each) => each.name);
    const nearest = nearestSite(sites, name);
    return new Problem(
      `${none}: its team has no site "${typed}"`,
      ...(nearest ? [`Did you mean ${nearest}/${number}?`] : []),
      `Its sites are ${names.join(', ')}.`,
    );
  }
  if (site.here) return new Problem(none, list);
  return new Problem(
    site.reachable ? none : `${none}, as far as this site knows: ${site.name} ${contactInWords(site)}`,
    'A change is seen at other sites once its development has ended, unless it is local-only.',
    list,
  );
}
