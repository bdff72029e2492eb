// What a site does with a statement from another: it shows it and, if it is the change's home, rules on it.
import type { BodyOf, NoticeOf } from '../commands/notices.js';
import type { CommandOf, ProjectCommand } from '../commands/project.js';
import { currencyOf } from '../gates/inputs.js';
import { basisOf } from '../history/basis.js';
import { filesOf } from '../history/change-view.js';
import { type Version, versionsOf } from '../history/versions.js';
import { type Context, present, refuse, unless } from '../log/machine.js';
import { contentDigest } from '../model/digest.js';
import { branches, type Change, changes, checks, knownChangeSets, threadStarts } from '../model/tables.js';
import { statementRecords, statements } from '../model/team-tables.js';
import { ROLES, STANDINGS } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { State } from '../state/store.js';
import { homeOf } from '../team/names.js';
import { ownSite } from '../team/sites.js';
import { gistOf, isStating, type StatingCommand } from '../team/statements.js';
import { digestOf, holds, type OnChange, type Verdict } from './conditions.js';
import { needsVoice, requestReview } from './discussion.js';
import { changeOfTeam } from './proposals.js';
import { needsValidKey } from './relayed-acts.js';
import { counted, countFail, countPass, countUnpass, filesShown, type Ruling, uncounted } from './remote-verdicts.js';

type Body = BodyOf<'statement'>;

/** Every site shows every comment, whoever made it, so that all have one discussion. */
function addComment(on: OnChange, command: CommandOf<'AddComment'>, body: Body, version: Version | undefined): Ruling {
  const { state, change } = on;
  const { text, place, resolves } = command;
  const isPresent = body.isFinal && change.changeSet !== null;
  const digest = version?.digest ?? (isPresent ? digestOf(state, change) : command.digest);
  const replyTo = threadStarts.get(state, change.id, command.replyTo) ? command.replyTo : null;
  const seenAt = version?.record;
  const event = {
    type: 'CommentAdded',
    change: change.id,
    text,
    digest,
    place,
    replyTo,
    resolves,
    seenAt,
    order: body.order,
  } as const;
  return { standing: needsVoice(on) ? 'unentitled' : 'counted', events: [event] };
}

function addCheck(on: OnChange, command: CommandOf<'RecordCheck'>, body: Body, version: Version | undefined): Ruling {
  const { state, change, branch, actor } = on;
  const { check, passed, tree, link } = command;
  if (change.state === 'completed') return uncounted('late');
  if (!ROLES.some((role) => holds(branch, role, actor))) return uncounted('unentitled');
  if (version === undefined) return uncounted('stale');
  const then = state.at(version.record);
  const submitted = changes.need(then, change.id);
  const content = contentDigest(filesOf(state, change));
  const isHome = change.source === 'local';
  const isSame =
    content === contentDigest(filesOf(then, submitted)) && (!isHome || basisOf(state, change) === submitted.basis);
  const wasShown = !isHome || filesShown(on, version).some((files) => contentDigest(files) === command.content);
  if (!isSame || !wasShown) return uncounted('stale');
  const latest = checks
    .get(state, change.id)
    ?.filter(currencyOf(state, change))
    .findLast(({ name }) => name === check);
  if (passed && latest?.passed === false && !body.replaces.includes(latest.id)) return uncounted('blocked');
  const fromBuild = command.fromBuild && body.takeovers === null;
  return counted({ type: 'CheckRecorded', change: change.id, check, passed, content, tree, link, fromBuild });
}

function addRequest(on: OnChange, command: CommandOf<'RequestReview'>): Ruling {
  const verdict = requestReview(on, { ...command, change: on.change.id });
  if (verdict.ok) return counted(...verdict.events);
  return uncounted(verdict.refusals.some(({ code }) => code === 'wrong-state') ? 'late' : 'unentitled');
}

function rulingOn(on: OnChange, command: StatingCommand, body: Body, isHome: boolean): Ruling {
  const { state, change } = on;
  const version = versionsOf(state, change).findLast(({ time }) => time === body.version);
  const isBarred = needsValidKey(state, body.act);
  if (command.type === 'AddComment') {
    const added = addComment(on, command, body, version);
    return isBarred ? { ...added, standing: 'unentitled' } : added;
  }
  if (isBarred) return uncounted('unentitled');
  // A site that kept its copy of a change that was taken over hears no more of the other's review.
  if (change.source === 'local' && !isHome) return uncounted('stale');
  if (command.type === 'RecordCheck') return addCheck(on, command, body, version);
  if (command.type === 'RequestReview') return addRequest(on, command);
  if (change.source !== 'local') return uncounted(change.changeSet === null ? 'stale' : 'late');
  if (command.type === 'PassReview') return countPass(on, command, version);
  return command.type === 'FailReview' ? countFail(on, command, version) : countUnpass(on, command);
}

const subjectOf = (state: State, { change, changeSet }: Body): Change | undefined =>
  changeOfTeam(state, change) ?? changes.get(state, knownChangeSets.get(state, changeSet)?.change);

/** `context` has the statement's author as its actor. */
export function takeStatement(
  context: Context,
  { site, body }: NoticeOf<'statement'>,
  command: ProjectCommand,
): Verdict {
  const { state, id } = context;
  if (!isStating(command) || body.act.site !== site)
    return refuse({ code: 'malformed', detail: 'that is no statement of its site' });
  const change = subjectOf(state, body);
  if (change === undefined) return refuse({ code: 'not-found', what: 'the change' });
  if (statementRecords.get(state, id) || threadStarts.get(state, change.id, id))
    return unless([site !== ownSite(state) && { code: 'repeated-id' }]);
  const home = homeOf(state, change);
  const isHome = body.takeovers !== null && home?.site === ownSite(state) && home.takeovers >= body.takeovers;
  const on = { ...context, change, branch: branches.need(state, change.branch) };
  const { standing, events } = change.removed ? uncounted('stale') : rulingOn(on, command, body, isHome);
  return {
    ok: true,
    events: present<ProjectEvent>(
      body.takeovers !== null && {
        type: 'StatementHeard',
        change: change.id,
        site,
        version: body.version,
        ...gistOf(command),
      },
      ...events,
      isHome && { type: 'StatementRuled', change: change.id, statement: id, standing },
    ),
  };
}

/** After a take-over two sites may rule. Every site then keeps the ruling that comes first in `STANDINGS`. */
export function takeRuling({ state }: Context, { body: { statement, standing } }: NoticeOf<'ruling'>): Verdict {
  const found = statementRecords.get(state, statement);
  if (found === undefined) return refuse({ code: 'not-found', what: 'the statement' });
  const old = statements.need(state, found.change, found.record).standing;
  const wins = old === null || STANDINGS.indexOf(standing) < STANDINGS.indexOf(old);
  return unless<ProjectEvent>([], wins && { type: 'StatementRuled', change: found.change, statement, standing });
}
