// Records a notice from another site of the team, with its effects here. One that has none is still kept, to be relayed.
import type { Notice } from '../commands/notices.js';
import type { CommandOf } from '../commands/project.js';
import type { Author } from '../evolve/relayed.js';
import { type Context, refuse, unless } from '../log/machine.js';
import { verifierOf } from '../log/verifier.js';
import { erasures } from '../model/tables.js';
import { team } from '../model/team-tables.js';
import type { ProjectEvent } from '../project-events.js';
import { hasNotice, noticeId, noticeSignature, parseNotice } from '../team/notices.js';
import { isInTeam, memberOf } from '../team/sites.js';
import type { Verdict } from './conditions.js';
import { takeProposal, takeWithdrawal } from './proposals.js';
import { openAct } from './relayed-acts.js';
import { takeRuling, takeStatement } from './rulings.js';
import { noteAddress, takeSite, takeSteward } from './team.js';
import { takePerson } from './team-people.js';
import { takeRules } from './team-rules.js';

interface Effects {
  readonly verdict: Verdict;
  readonly author?: Author | undefined;
}

function effectsOf(context: Context, { body, ...head }: Notice): Effects {
  const { state, id, time } = context;
  const opened = 'act' in body && body.act !== null ? openAct(state, body.act) : undefined;
  if (opened?.ok === false) return { verdict: opened };
  const act = opened?.envelope;
  switch (body.kind) {
    case 'site':
      return { verdict: takeSite(context, { ...head, body }) };
    case 'address':
      return { verdict: noteAddress(state, head.site, body.address, head.time) };
    case 'steward':
      return { verdict: takeSteward(context, { ...head, body }) };
    case 'rules':
      return { verdict: takeRules(context, { ...head, body }), author: act && { actor: act.actor, id, time } };
    case 'person':
      return { verdict: takePerson(context, { ...head, body }) };
    case 'proposal':
      return { verdict: takeProposal(context, { ...head, body }) };
    case 'withdrawal':
      return { verdict: takeWithdrawal(context, { ...head, body }) };
    case 'statement': {
      const { actor, id: stated, command } = act as NonNullable<typeof act>;
      const author = { actor, id: stated, time: head.time };
      return { verdict: takeStatement({ ...context, ...author }, { ...head, body }, command), author };
    }
    case 'ruling':
      return { verdict: takeRuling(context, { ...head, body }) };
    case 'erasure': {
      const { erased, reason, by } = body;
      const event = !erasures.get(state, erased) && ({ type: 'BlobErased', erased, reason } as const);
      return { verdict: unless<ProjectEvent>([], event), author: { actor: by, id, time } };
    }
  }
}

export function takeNotice(context: Context, { notice: signed }: CommandOf<'TakeNotice'>): Verdict {
  const { state } = context;
  const notice = parseNotice(signed);
  if (notice === undefined) return refuse({ code: 'malformed', detail: 'the notice cannot be read' });
  const { site, body } = notice;
  if (!isInTeam(state) || notice.team !== team.need(state).id || !memberOf(state, site))
    return refuse({ code: 'untrusted' });
  const id = noticeId(notice);
  if (hasNotice(state, id, notice)) return unless([]);
  if (!verifierOf(state).verify(...noticeSignature(site, signed))) return refuse({ code: 'bad-signature' });
  const { verdict, author } = effectsOf(context, notice);
  if (!verdict.ok) return verdict;
  const taken: ProjectEvent = { type: 'NoticeTaken', id, site, about: body.kind, notice: signed, author };
  return { ok: true, events: [taken, ...verdict.events] };
}
