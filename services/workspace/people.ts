// Looks up people's full names and email addresses, and provides the substitutions for them.

import { readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { bytesToText } from '../../events/byte-text.js';
import { isIntegrationStep, isReviewStep } from '../../events/model/transitions.js';
import { Problem } from '../../events/problem.js';
import { abbreviates } from '../../protocols/aesub/abbreviation.js';
import { type Substitutions, withUsage } from '../../protocols/aesub/index.js';
import { shellQuote } from '../../protocols/shell-quote.js';
import { pick } from './change-substitutions.js';
import type { Scope } from './scope.js';

export interface Person {
  readonly login: string;
  readonly name: string;
  readonly email: string;
  readonly home: string;
}

function systemEntry(login: string): string[] | undefined {
  try {
    return bytesToText(readFileSync('/etc/passwd'))
      .split('\n')
      .map((line) => line.split(':'))
      .find(([name]) => name === login);
  } catch {
    return undefined;
  }
}

/**
 * Uses the person's profile at the site, then this machine's user database. `known` is false if neither has the name.
 */
export async function personNamed(
  { host, project }: Pick<Scope, 'host' | 'project'>,
  login: string,
): Promise<Person & { known: boolean }> {
  const isMe = login === project.me.name;
  const account = isMe ? project.me : await project.accountNamed(login);
  const entry = systemEntry(login);
  const preferred = isMe ? host.preferences.email_address : undefined;
  return {
    login,
    known: Boolean(account ?? entry),
    name:
      (/^\s*"?([^"<]*?)"?\s*</.exec(preferred ?? '')?.[1] || undefined) ??
      account?.fullName ??
      (entry?.[4]?.split(',')[0] || login),
    email:
      preferred?.replace(/^.*<(.*)>\s*$/, '$1') ??
      account?.email ??
      (login.includes('@') ? login : `${login}@${hostname()}`),
    home: isMe ? host.userHome : (entry?.[5] ?? host.userHome),
  };
}

export function peopleSubstitutions(scope: Scope): Substitutions {
  const { project, change } = scope;
  const about = (role: string, login: string | null | undefined) =>
    withUsage(`${role} [FACT]`, async (fact?: string) => {
      if (!login)
        throw new Problem(
          `${project.label(change)} has no ${role} just now`,
          `Use \${${role}} only where a change has one.`,
        );
      if (fact === undefined) return login;
      const { name, email, home } = await personNamed(scope, login);
      return pick(role, fact, { login, name, email, quoted_email: shellQuote(email), home });
    });
  return {
    USer: about('user', project.me.name),
    DEVeloper: about('developer', change?.developer),
    Reviewer: about(
      'reviewer',
      change?.claimedBy ?? change?.reviewers.at(-1) ?? change?.history.findLast(isReviewStep)?.who,
    ),
    INTegrator: about('integrator', change?.integrator ?? change?.history.findLast(isIntegrationStep)?.who),
    async EMail_Address(words) {
      const has = (option: string) =>
        words.some((word) => word.startsWith('-') && abbreviates(option, word.replace(/^-+/, '')));
      const addresses: string[] = [];
      for (const login of words
        .filter((word) => !word.startsWith('-'))
        .flatMap((word) => word.split(' ').filter(Boolean))) {
        const { email, known } = await personNamed(scope, login);
        if (!known) throw new Problem(`there is no user "${login}"`, 'Check the name given to ${email_address}.');
        addresses.push(has('Quote') ? shellQuote(email) : email);
      }
      return addresses.join(has('Comma') ? ', ' : ' ');
    },
  };
}
