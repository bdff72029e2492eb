// Rules that are broken on purpose. Each edit replaces the expression between « and » in a file of the product.

export interface Break {
  readonly what: string;
  /** The promise that the simulation must find broken. */
  readonly rule: string;
  /** The theme of the runs in which that is likeliest. */
  readonly theme?: string;
  readonly edits: readonly (readonly [file: string, place: string, broken: string])[];
}

const VERDICTS = 'events/rules/remote-verdicts.ts';
const OFFER = 'events/replication/team-offer.ts';

export const BREAKS: readonly Break[] = [
  {
    what: "a conflict is settled in favour of each site's own side",
    rule: 'trees',
    edits: [['events/history/plan.ts', '«conflicts.push({ kind: folded.kind, path: folded.path, file })»', '0']],
  },
  {
    what: 'a comment from another site never resolves its thread',
    rule: 'discussions',
    edits: [
      ['events/rules/rulings.ts', 'const { text, place, resolves } = «command»', '{ ...command, resolves: false }'],
    ],
  },
  {
    what: 'a match of accounts stays at the steward',
    rule: 'people',
    theme: 'people',
    edits: [['events/rules/team-people.ts', '«sortedSet([...own.same, ...other.same])»', 'own.same']],
  },
  {
    what: 'of two rival claims of the stewardship, the last to arrive wins',
    rule: 'rules',
    theme: 'stewards',
    edits: [['events/rules/team.ts', '«steward.site < site»', 'true']],
  },
  {
    what: 'an erasure stays at its site',
    rule: 'erasures',
    theme: 'secrets',
    edits: [['events/rules/notices.ts', '«!erasures.get(state, erased)»', 'false']],
  },
  {
    what: 'a home rules only on the statements that count',
    rule: 'stuck',
    edits: [['events/rules/rulings.ts', "«isHome» && { type: 'StatementRuled'", "isHome && standing === 'counted'"]],
  },
  {
    what: 'the proposal of an abandoned change stays open',
    rule: 'stuck',
    edits: [[OFFER, "'abandoned' : «change.state»,", "change.state.replace('abandoned', 'being_developed')"]],
  },
  {
    what: 'a pass counts for a change that was reworked meanwhile',
    rule: 'passes',
    theme: 'verdicts',
    edits: [
      [VERDICTS, 'version === undefined || «!isCurrent(on, version)»', '!SUBMITTED.includes(change.state)'],
      [VERDICTS, '«changeDigest(change, files) === command.digest»', 'true'],
    ],
  },
  {
    what: 'a pass counts though its author has lost the role meanwhile',
    rule: 'passes',
    theme: 'verdicts',
    edits: [
      [VERDICTS, "«!needsRole(on, 'reviewer')» && !needsOutsider(on)", 'true'],
      ['events/rules/rulings.ts', '«needsValidKey(state, body.act)»', 'false'],
      [
        VERDICTS,
        "{ ...«on», change: { ...change, state: 'being_reviewed'",
        '{ ...on, branch: { ...on.branch, staff: { ...on.branch.staff, reviewer: [actor] } } }',
      ],
    ],
  },
  {
    what: 'a review is carried across a rework',
    rule: 'passes',
    edits: [
      [
        'events/evolve/change.ts',
        "const approval = «to === 'awaiting_integration' ? { digest, reviewers: [] } : kept»",
        'change.approval && { ...change.approval, digest }',
      ],
      ['events/rules/develop.ts', "to: «skipsReview» ? 'awaiting_integration'", 'change.approval !== null'],
    ],
  },
  {
    what: "a lax peer's review of its own work is enough",
    rule: 'passes',
    edits: [['events/gates/arrival.ts', '«settings.developerMayReview || !isDeveloper(account)»', 'true']],
  },
  {
    what: 'a fail is too late once the change has been passed',
    rule: 'fails',
    theme: 'verdicts',
    edits: [
      [
        VERDICTS,
        'version === undefined || «wasRejectedSince(on, version)» || change.state',
        "change.state.includes('integrat') || wasRejectedSince(on, version)",
      ],
    ],
  },
  {
    what: 'a steward that had not heard of a removal gives the roles back',
    rule: 'removals',
    edits: [
      ['events/rules/team-rules.ts', '«!isShutOut(state, account)»', 'true'],
      ['events/rules/team-rules.ts', '«heard.has(id)»', 'true'],
    ],
  },
  {
    what: 'a proposal has its local-only files',
    rule: 'secrets',
    edits: [[OFFER, '«wayOut.filesOf({ files: all })»', 'all']],
  },
  {
    what: 'a proposal has the files of a draft',
    rule: 'secrets',
    edits: [
      [
        OFFER,
        '«isNew && { content: contentOf(outbox, submitted, last) }»',
        '{ content: contentOf(outbox, state, change) }',
      ],
    ],
  },
  {
    what: 'a hidden change is proposed',
    rule: 'secrets',
    edits: [[OFFER, '«!mayShow(outbox, submitted, last)»', 'false']],
  },
  {
    what: "a change's name has the number that it was given here",
    rule: 'names',
    edits: [['events/team/names.ts', '${site}/${«named.number»}', 'change.number']],
  },
  {
    what: 'a rule reads the clock, and not the record',
    rule: 'audit',
    edits: [['events/rules/rulings.ts', 'order: «body.order»', 'body.order + performance.now() / 1e9']],
  },
];
