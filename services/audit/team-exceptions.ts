// The report's exceptions that come of a team's sites hearing of each other late.
import { readAct } from '../../events/commands/acts.js';
import { testimoniesOn } from '../../events/gates/testimony.js';
import type { AccountId } from '../../events/ids.js';
import { signedActs } from '../../events/model/signed-acts.js';
import { changes } from '../../events/model/tables.js';
import { homes, people, type Removal } from '../../events/model/team-tables.js';
import type { EventOf, ProjectEvent } from '../../events/project-events.js';
import { removalsOf, standingRemovals } from '../../events/team/people.js';
import type { Note } from './exception-kinds.js';
import type { ProjectRecord } from './history.js';
import { isoTime, type Names } from './names.js';
import { doerOf, rulingInWords, statementRuledBy, teamEffectsOf } from './team-words.js';

/**
 * A removal that was made before the act, unless a readmission had ended it by record `n`. It may reach this log only
 * later, so the whole log is searched.
 */
function removalBefore({ state }: Names, n: number, account: AccountId, time: number): Removal | undefined {
  const then = state.at(n - 1);
  const isEnded = ({ id }: Removal): boolean =>
    removalsOf(then, account).some((each) => each.id === id) &&
    !standingRemovals(then, account).some((each) => each.id === id);
  return removalsOf(state, account).find((removal) => removal.time < time && !isEnded(removal));
}

const afterRemoval = async (names: Names, account: AccountId, { site, time }: Removal): Promise<string> =>
  `after ${await names.person(account)} was removed at ${names.site(site)}, ${isoTime(time)}`;

export async function notesOnRemovedActor(names: Names, record: ProjectRecord): Promise<Note[]> {
  const { actor, time, from } = doerOf(record);
  const removal = removalBefore(names, record.n, actor, time);
  if (removal === undefined) return [];
  const types = new Set(record.events.map(({ type }) => type).filter((type) => type !== 'NoticeTaken'));
  const where = from === undefined ? 'here' : `at ${names.site(from)}`;
  const what = [...types].join(', ') || 'an act with no effect';
  return [['removed-person', `${what} ${where}, ${await afterRemoval(names, actor, removal)}`]];
}

async function notesOnLanding(names: Names, n: number, { change }: EventOf<'IntegrationPassed'>): Promise<Note[]> {
  const notes: Note[] = [];
  for (const { receipt } of testimoniesOn(names.state, changes.need(names.state, change).changeSet)) {
    for (const act of receipt.evidence?.acts ?? []) {
      const read = readAct(act);
      const removal = read && removalBefore(names, n, read.actor, act.time);
      if (read === undefined || removal === undefined) continue;
      const when = await afterRemoval(names, read.actor, removal);
      notes.push([
        'removed-person',
        `it landed at ${names.site(receipt.site)} with their ${read.command.type}, ${when}`,
        { who: await names.person(read.actor) },
      ]);
    }
  }
  return notes;
}

async function notesOnRuling(names: Names, event: EventOf<'StatementRuled'>): Promise<Note[]> {
  const { kind, reason, who } = statementRuledBy(names.state, event);
  if (event.standing !== 'late' || (kind !== 'fail' && kind !== 'unpass')) return [];
  const detail = `${await rulingInWords(names, event)}${reason ? `: ${await names.text(reason)}` : ''}`;
  return [['late-fail', detail, { who: await names.person(who) }]];
}

export async function teamNotesOn(names: Names, n: number, event: ProjectEvent): Promise<Note[]> {
  const before = names.state.at(n - 1);
  const worded = async (kind: Note[0]): Promise<Note[]> =>
    ((await teamEffectsOf(names, n, event)) ?? []).map((detail) => [kind, detail]);
  switch (event.type) {
    case 'IntegrationPassed':
      return notesOnLanding(names, n, event);
    case 'StatementRuled':
      return notesOnRuling(names, event);
    case 'ReviewPassed': {
      const act = signedActs.get(names.state, n);
      const signed = act && readAct(act)?.command;
      const isPartial = signed?.type === 'PassReview' && signed.digest !== event.digest;
      return isPartial ? [['partial-review', 'the pass did not cover its local-only files']] : [];
    }
    case 'ChangeTakenOver': {
      const from = names.site(homes.need(before, event.change).site);
      const reason = event.reason ? `: ${await names.text(event.reason)}` : '';
      return [['take-over', `taken over from ${from}, for ${await names.person(event.developer)} to develop${reason}`]];
    }
    case 'ProposalUpdated': {
      const home = homes.get(before, event.change);
      const from = names.site(home?.site ?? event.proposal.named.site);
      const isNews = event.proposal.takeovers > (home?.takeovers ?? 0);
      return isNews ? [['take-over', `taken over from ${from} at ${names.site(event.site)}`]] : [];
    }
    case 'StewardChanged':
      return worded(event.isClaimed ? 'stewardship' : 'rules');
    case 'TeamJoined':
    case 'SiteAdmitted':
    case 'SiteDismissed':
      return worded('rules');
    case 'PersonUpdated': {
      const old = people.get(before, event.account);
      const { same, undone } = event.person;
      const isNotable = same.length > (old?.same.length ?? 0) || undone.length > (old?.undone.length ?? 0);
      return isNotable ? worded('staff') : [];
    }
    default:
      return [];
  }
}
