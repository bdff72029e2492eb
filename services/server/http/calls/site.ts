// The calls that are about the site: its accounts, and the names of its projects.
import { z } from 'zod';
import { branchId, list, logId, publicKey } from '../../../../events/commands/parts.js';
import type { AccountId, BranchId, LogId } from '../../../../events/ids.js';
import { SITE_ACTOR } from '../../../../events/log/envelope.js';
import { branchAt } from '../../../../events/model/branch-names.js';
import { branches } from '../../../../events/model/tables.js';
import { TRUNK } from '../../../../events/model/types.js';
import { messageOf, Problem } from '../../../../events/problem.js';
import type { Alias } from '../../../../events/site/rows.js';
import { accounts, aliases, projectNames, projects } from '../../../../events/site/rows.js';
import type { ProjectView, SiteCalls } from '../../../../protocols/api/site-calls.js';
import { branchName } from '../../../../protocols/api/site-calls.js';
import { nearestName } from '../../../../protocols/nearest-name.js';
import { branchView } from '../../../reader/queries/branches.js';
import { readerAt } from '../../../reader/queries/index.js';
import { NotFound } from '../../../reader/queries/reader.js';
import type { SitePeers } from '../../replicator/replicator.js';
import { accountOf, Forbidden, visibleProject, writerOf } from '../../site/access.js';
import { accountNamed, nameForNewAccount } from '../../site/account-names.js';
import { accountView, ensureAccount, record, removedProblem, stageText } from '../../site/accounts.js';
import type { SiteIdentity, SiteLogs, SiteNotices, SiteSecret, SiteSteward, SiteStorage } from '../../site/site.js';
import { submissionFields, submit } from '../../site/submit.js';
import { listedFor } from '../../site/visible-projects.js';
import type { SiteWebhooks } from '../../webhooks/webhooks.js';
import { momentSchema } from '../requests.js';
import type { CallContext, Calls } from './call.js';
import { FEED_CALLS } from './feeds.js';
import { INVITATION_CALLS } from './invitations.js';
import { KEY_CALLS } from './keys.js';
import { LOGIN_CALLS } from './login.js';
import { PACKAGE_CALLS } from './packages.js';
import { PEER_CALLS } from './peers.js';
import { checkProjectName, refuseBranchName, splitName } from './project-name.js';
import { READING_CALLS } from './readings.js';
import { REMOVAL_CALLS } from './remove-user.js';
import { STAFF_CALLS } from './staff.js';
import { TASK_CALLS } from './tasks.js';
import { TEAM_CALLS } from './team.js';
import { WEBHOOK_CALLS } from './webhooks.js';

type Site = SiteIdentity & SiteSecret & SiteLogs & SiteSteward & SiteStorage;

const none = z.strictObject({});
const name = z.string().max(200);

async function visibleProjects({ site, caller }: CallContext<Site>): Promise<ProjectView[]> {
  const entries = caller.owner ? await site.projects() : (await listedFor(site, caller)).map(({ entry }) => entry);
  return entries.filter(({ hidden }) => !hidden).map(({ id, label }) => ({ id, name: label }));
}

async function lookUp(context: CallContext<Site>, text: string): Promise<NonNullable<ReturnType<typeof splitName>>> {
  const found = splitName((await context.site.directory()).snapshot().state, text);
  const isNumbered = found !== undefined && /^([.-]\d{1,9})*$/.test(found.path);
  if (found && isNumbered) return found;
  const visible = await visibleProjects(context);
  if (found && visible.some(({ id }) => id === found.project)) return found;
  const nearest = nearestName(
    text,
    visible.map((project) => project.name),
  );
  throw new NotFound(
    `there is no project ${JSON.stringify(text)}`,
    nearest ? `Did you mean "${nearest}"?` : 'See those that there are: aegis list projects',
  );
}

async function administered({ site, caller }: CallContext<Site>, project: LogId, branch: BranchId): Promise<AccountId> {
  const { log } = await visibleProject(site, caller, project);
  const { id } = writerOf(caller);
  if (branches.get(log.snapshot().state, branch)?.staff.administrator.includes(id)) return id;
  throw new Forbidden('you are not an administrator of the project', 'See who is: aegis list administrators');
}

const accountCalls: Calls<'enrol' | 'me' | 'setProfile' | 'accounts', Site> = {
  enrol: {
    who: 'owner',
    args: z.object({ name, key: publicKey, held: z.boolean() }),
    async run({ site }, { name, key, held }) {
      const account = await ensureAccount(site, name, { by: SITE_ACTOR });
      if (account.removal !== null)
        throw held
          ? removedProblem(name)
          : new Problem(
              `${name} was removed from this site`,
              `If this home is yours, let yourself back: AEGIS_USER=rescuer aegis site invite --user ${name}`,
            );
      const directory = await site.directory();
      // A refusal means that the key already exists. The owner has it in their home, which is enough to lift a
      // suspension.
      const [added] = await directory.act({ type: 'AddKey', account: account.id, key, held, vouchedBy: SITE_ACTOR });
      if (!added?.ok) await record(directory, { type: 'SuspendKey', key, suspended: false, by: SITE_ACTOR });
      return accountView(site, account);
    },
  },
  me: { who: 'member', args: none, run: ({ site, caller }) => accountView(site, accountOf(caller)) },
  setProfile: {
    who: 'user',
    args: z.object({ fullName: name.nullable(), email: name.nullable() }),
    async run({ site, caller }, profile) {
      const directory = await site.directory();
      const { id } = accountOf(caller);
      await record(directory, {
        type: 'SetProfile',
        account: id,
        profile: await stageText(directory, JSON.stringify(profile)),
      });
      return accountView(site, accounts.need(directory.snapshot().state, id));
    },
  },
  accounts: {
    who: 'member',
    args: z.object({ names: list(name), create: z.boolean() }),
    async run({ site, caller }, { names, create }) {
      if (create && writerOf(caller).kind !== 'user') throw new Forbidden('a service account can only report checks');
      const found = names.map(
        async (each) =>
          (await accountNamed(site, each)) ??
          (create ? ensureAccount(site, await nameForNewAccount(site, each), { by: accountOf(caller).id }) : undefined),
      );
      return Promise.all((await Promise.all(found)).map((account) => (account ? accountView(site, account) : null)));
    },
  },
};

const projectCalls: Calls<'projects' | 'projectBranches' | 'resolve' | 'createProject' | 'removeProject', Site> = {
  projects: { who: 'member', args: none, run: visibleProjects },
  projectBranches: {
    who: 'member',
    args: none,
    run: async ({ site, caller }) =>
      (await listedFor(site, caller)).map(({ entry, summary, error }) => ({
        id: entry.id,
        name: entry.label,
        branches: summary?.branches ?? [],
        problem: summary ? null : messageOf(error),
      })),
  },
  resolve: {
    who: 'member',
    args: z.union([
      z.object({ name, at: momentSchema.optional() }),
      z.object({ project: logId, branch: branchId, at: momentSchema.optional() }),
    ]),
    async run(context, args) {
      const { site, caller } = context;
      const target = 'name' in args ? await lookUp(context, args.name) : { ...args, path: '' };
      const { entry, log } = await visibleProject(site, caller, target.project);
      const reader = readerAt(log, args.at);
      let branch = branches.get(reader.state, target.branch);
      if (branch === undefined && args.at)
        throw new NotFound(
          `project "${entry.label}" did not exist then`,
          'Name a later time, or for imported history a delta, such as D12.',
        );
      branch &&= branchAt(reader.state, branch, target.path);
      if (branch === undefined || branch.status === 'removed') {
        throw new NotFound(
          `project "${entry.label}" has no such branch`,
          'See those that there are: aegis list projects',
        );
      }
      return {
        me: await accountView(site, accountOf(caller)),
        project: { id: entry.id, name: entry.label },
        branch: await branchView(reader, branch),
      };
    },
  },
  createProject: {
    who: 'user',
    args: z.object({ project: logId, name, ...submissionFields }),
    async run({ site, caller }, { project, name, ...submission }) {
      checkProjectName(name);
      const directory = await site.directory();
      const { state } = directory.snapshot();
      // This is a retry of a request whose response was lost.
      if (projectNames.get(state, name) === project)
        return submit(site, caller, (await visibleProject(site, caller, project)).log, submission);
      if (projectNames.get(state, name) ?? aliases.get(state, name))
        throw new Problem(`project "${name}" exists already`, 'Choose another name.');
      await refuseBranchName(site, name);
      if (projects.get(state, project) || project === directory.id) throw new Problem("the project's UUID is taken");
      const log = await site.createLog<never>(project);
      const outcomes = await submit(site, caller, log, submission);
      const whole = outcomes.every(({ ok }) => ok) && branches.get(log.snapshot().state, TRUNK) !== undefined;
      const named = whole
        ? await directory.act({ type: 'RegisterProject', project, label: name, by: accountOf(caller).id })
        : [];
      if (named[0]?.ok) return outcomes;
      if (projects.get(directory.snapshot().state, project) === undefined) await site.discardLog(project);
      return [...outcomes, ...named];
    },
  },
  removeProject: {
    who: 'user',
    args: z.object({ project: logId }),
    async run(context, { project }) {
      const by = await administered(context, project, TRUNK);
      const directory = await context.site.directory();
      const own = (await allAliases(context.site)).filter((alias) => alias.project === project);
      await record(directory, ...own.map(({ label }) => ({ type: 'RemoveAlias', label, by }) as const), {
        type: 'HideProject',
        project,
        by,
      });
      return null;
    },
  },
};

async function allAliases(site: SiteLogs): Promise<Alias[]> {
  const found: Alias[] = [];
  for await (const [, alias] of (await site.directory()).snapshot().rows<Alias>({ prefix: aliases.prefix() }))
    found.push(alias);
  return found;
}

const aliasCalls: Calls<'aliases' | 'setAlias' | 'removeAlias', Site> = {
  aliases: {
    who: 'member',
    args: none,
    async run({ site, caller }) {
      const all = await allAliases(site);
      const listed = all.length === 0 ? [] : await listedFor(site, caller);
      return all.flatMap(({ label, project, branch }) => {
        const found = listed.find(({ entry }) => entry.id === project);
        if (found?.error) throw found.error;
        const path = found?.summary?.branches.find(({ id }) => id === branch)?.path;
        return found && path !== undefined
          ? [{ alias: label, project, name: branchName(found.entry.label, path) }]
          : [];
      });
    },
  },
  setAlias: {
    who: 'user',
    args: z.object({ alias: name, project: logId, branch: branchId }),
    async run(context, { alias, project, branch }) {
      checkProjectName(alias.replace(/(\.\d+)+$/, ''));
      const by = await administered(context, project, branch);
      await refuseBranchName(context.site, alias);
      await record(await context.site.directory(), { type: 'SetAlias', label: alias, project, branch, by });
      return null;
    },
  },
  removeAlias: {
    who: 'user',
    args: z.object({ alias: name }),
    async run(context, { alias }) {
      const directory = await context.site.directory();
      const found = aliases.get(directory.snapshot().state, alias);
      if (found === undefined)
        throw new NotFound(`there is no alias "${alias}"`, 'See those that there are: aegis list project_aliases');
      await record(directory, {
        type: 'RemoveAlias',
        label: alias,
        by: await administered(context, found.project, found.branch),
      });
      return null;
    },
  },
};

export const SITE_CALLS: Calls<keyof SiteCalls, Site & SiteNotices & SitePeers & SiteWebhooks> = {
  status: { who: 'owner', args: none, run: async ({ status }) => status() },
  rebuild: { who: 'owner', args: none, run: ({ site }) => site.rebuild() },
  ...accountCalls,
  ...projectCalls,
  ...aliasCalls,
  ...PEER_CALLS,
  ...INVITATION_CALLS,
  ...KEY_CALLS,
  ...REMOVAL_CALLS,
  ...STAFF_CALLS,
  ...TASK_CALLS,
  ...TEAM_CALLS,
  ...PACKAGE_CALLS,
  ...LOGIN_CALLS,
  ...FEED_CALLS,
  ...READING_CALLS,
  ...WEBHOOK_CALLS,
};
