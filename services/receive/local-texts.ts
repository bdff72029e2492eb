// Keeps the title, description and attributes that a change was given here, when its next version arrives.
import { type Hash, hashOf } from '../../events/hash.js';
import { HIDDEN_CHANGE, spellsMark } from '../../events/model/marks.js';
import type { ChangeView } from '../../protocols/api/views.js';
import type { DeliverySummary } from '../../protocols/exchange/delivery.js';
import { withoutHeader } from '../reader/change-attributes.js';
import type { Incoming } from './incoming.js';

const digestOf = (text: string): Hash => hashOf('sent text', [withoutHeader(text).trim()]);

/** What a delivery remembers of the sender's texts, to know later whether the sender has changed them. */
export const sentTextsOf = ({ brief, description, attributes }: Incoming): DeliverySummary['texts'] => ({
  brief: digestOf(brief),
  description: digestOf(description),
  attributes: [...new Set(attributes.map(([name]) => name))],
});

/** A text that the sender has changed is the sender's. A mark that keeps the change at this site is not theirs to lift. */
export function withLocalTexts(incoming: Incoming, change: ChangeView): Incoming {
  const sent = change.delivery?.texts;
  const kept = (field: 'brief' | 'description'): string =>
    sent?.[field] === digestOf(incoming[field]) ? change[field] : incoming[field];
  const theirs = new Set([...(sent?.attributes ?? []), ...incoming.attributes.map(([name]) => name)]);
  const own = change.attributes.filter(([name]) => spellsMark(name, HIDDEN_CHANGE) || !theirs.has(name));
  return {
    ...incoming,
    brief: kept('brief'),
    description: kept('description'),
    attributes: [...own, ...incoming.attributes],
  };
}
