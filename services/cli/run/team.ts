// `aegis team`: shows a project's team of sites, and changes its steward, sites and matched accounts.
import type { AccountId } from '../../../events/ids.js';
import { Problem } from '../../../events/problem.js';
import { sameSiteName } from '../../../events/team/sites.js';
import type { MemberView, OrphanView, TeamView } from '../../../protocols/api/team-calls.js';
import type { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { plain, wholeProject } from './peer-list.js';
import { soleArgument, trunkOf } from './peers.js';

async function teamOf(call: Invocation): Promise<{ project: Project; team: TeamView }> {
  const session = Session.of(call);
  const connection = await session.connection();
  const { id, name } = await wholeProject(session);
  const team = await connection.call('team', { project: id });
  if (team === null)
    throw new Problem(
      `project "${name}" is in no team of sites`,
      `Invite another site to one: aegis site invite --peer -p ${name} --team`,
    );
  return { project: await trunkOf(connection, id), team };
}

function siteNamed({ sites, project }: TeamView, name: string): MemberView {
  const found = sites.find((site) => sameSiteName(site.name, name));
  if (found) return found;
  throw new Problem(
    `the team of project "${project}" has no site ${name}`,
    `Its sites are: ${sites.map((site) => site.name).join(', ')}`,
  );
}

function standingOf({ isThis, dismissed, reachable, heardAt }: MemberView): string {
  if (dismissed) return 'dismissed';
  if (isThis || reachable) return isThis ? 'this site' : 'in reach';
  return heardAt === null ? 'not heard from' : `out of reach since ${heardAt}`;
}

export function orphanLine({ branch, number, name, site, isSubmitted }: OrphanView): string {
  const hand = `${site === null ? '' : `at ${site}, run `}aegis change-owner -p ${branch} -c ${name ?? number} --user NAME`;
  const need = isSubmitted ? 'was submitted by them. If it comes back, it needs a developer' : 'needs a developer';
  return `${branch}: change ${name ?? number} ${need}: ${hand}`;
}

function aligned(rows: readonly (readonly string[])[]): string[] {
  const widths = (rows[0] ?? []).map((_, index) => Math.max(...rows.map((row) => row[index]?.length ?? 0)));
  return rows.map((row) => `  ${row.map((cell, index) => cell.padEnd(widths[index] ?? 0)).join('  ')}`.trimEnd());
}

export async function show(call: Invocation): Promise<void> {
  const { team } = await teamOf(call);
  if (call.flag('JSON')) return call.printJson(team);
  const sites = team.sites.map((site) => [
    site.name,
    site.isSteward ? 'steward' : '',
    standingOf(site),
    site.address?.url ?? '',
  ]);
  const people = team.people.map(({ accounts, kind, roles, removed }) => [
    accounts.join(' = '),
    removed ? 'removed' : [...(kind === 'user' ? [] : [kind]), ...roles].join(', ') || 'no role',
  ]);
  const orphans =
    team.orphans.length > 0
      ? ['Changes of people who were removed', ...team.orphans.map((each) => `  ${orphanLine(each)}`)]
      : [];
  call.print(
    [`Sites of project "${team.project}"`, ...aligned(sites), 'People', ...aligned(people), ...orphans]
      .map(plain)
      .join('\n'),
  );
}

export async function match(call: Invocation): Promise<void> {
  if (call.args.length !== 2) throw call.misuse('name two accounts, each as NAME@SITE');
  const { project } = await teamOf(call);
  const found = await project.connection.call('accounts', { names: [...call.args], create: false });
  const [account, other] = found.map((view, index): AccountId => {
    if (view) return view.id;
    throw new Problem(`the team has no user ${call.args[index]}`, `See its people: aegis team -p ${project.name}`);
  }) as [AccountId, AccountId];
  if (account === other) throw call.misuse('both names mean the same account: give each as NAME@SITE');
  await project.act('match the accounts', { type: 'MatchAccounts', account, other });
  call.done(`${project.label()}: ${call.args.join(' and ')} are one person, with the roles of both`);
}

export async function handOver(call: Invocation): Promise<void> {
  const word = soleArgument(call, 'site');
  const { project, team } = await teamOf(call);
  const { key, name, reachable } = siteNamed(team, word);
  if (!reachable)
    throw new Problem(
      `${name} is out of reach, so the team would have no steward until it is back`,
      `See when it was last heard from: aegis team -p ${project.name}`,
    );
  await project.act('hand over the stewardship', { type: 'HandStewardship', site: key });
  call.done(plain(`${project.label()}: ${name} is the team's steward`));
}

export async function claim(call: Invocation): Promise<void> {
  const { project, team } = await teamOf(call);
  const former = team.sites.find(({ isSteward }) => isSteward);
  await project.connection.call('claimStewardship', { project: project.id });
  if (former?.isThis) return call.done(`${project.label()}: this site is the team's steward already`);
  call.done(
    `${project.label()}: this site is the team's steward, and you are an administrator. The audit reports that.`,
  );
  call.done(plain(`If ${former?.name} is lost for good: aegis team dismiss ${former?.name} -p ${project.name}`));
}

export async function dismiss(call: Invocation): Promise<void> {
  const word = soleArgument(call, 'site');
  const { project, team } = await teamOf(call);
  const { key, name, isThis, isSteward } = siteNamed(team, word);
  if (isThis) throw new Problem('a site cannot dismiss itself', 'Run the command at another site of the team.');
  if (isSteward)
    throw new Problem(
      `${name} is the team's steward`,
      `First move that: aegis team hand-over SITE, or if it is lost, aegis team claim`,
    );
  await project.act('dismiss the site', { type: 'DismissSite', site: key });
  call.done(
    plain(
      `${project.label()}: ${name} is dismissed. Each site ends its link to it, and its trust in it, when it hears.`,
    ),
  );
  const own = team.people.filter(
    ({ accounts, removed }) => !removed && accounts.some((each) => each.endsWith(`@${name}`)),
  );
  if (own.length > 0)
    call.done(
      plain(
        `Its people keep their roles and keys, until "aegis remove-user": ${own.flatMap(({ accounts }) => accounts).join(' ')}`,
      ),
    );
}
