// Words for the ways in which a change set from another site fails to meet this site's rules.
import type { Shortfall } from '../../events/refusals.js';

const WORDS: Record<Exclude<Shortfall, 'owner'>, string> = {
  imported: 'It was imported at its site after the two sites were joined, so no review or build is behind it.',
  'no-review': 'Its site required no review, and this one does.',
  'self-review': 'Only its own developer reviewed it, and developer_may_review is false here.',
  emergency: 'It was integrated at its site in an emergency, without a review.',
  threads: 'It had open threads when it was integrated, and threads_must_be_resolved is true here.',
  'no-test': 'It has no test, and the settings here do not exempt it.',
  waiver: 'Its new test was waived, and this site allows no waivers.',
  'developer-integrated': 'Its own developer integrated it, and developer_may_integrate is false here.',
  'reviewer-integrated': 'Its reviewer integrated it, and reviewer_may_integrate is false here.',
  regression: 'Its site ran no regression tests, and this one requires them.',
};

export const shortfallInWords = ({ of, path }: { of: Shortfall; path?: string }): string =>
  of === 'owner' ? `No owner of ${path} passed it, and owners_must_review is true here.` : WORDS[of];
