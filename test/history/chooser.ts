// Chooses the next command, and who sends it. Most take a change towards the baseline; the others try everything else.
import { TRUNK } from '../formats/api-client.mjs';
import { CHANGE_COMMANDS, nextStep } from './change-commands.js';
import { PROJECT_COMMANDS } from './project-commands.js';

export const GENERATORS = { ...PROJECT_COMMANDS, ...CHANGE_COMMANDS };

/** These put most strings into keys, so they get more than their share. */
const FAVOURITES = ['NameDelta', 'NameDelta', 'ImportChange', 'ImportChange', 'CreateChange'];
/** Just after a restart, a name or path that is used again has to be found on disk. */
const REVISITS = ['NameDelta', 'ImportChange'];
const REFUSALS_UNTIL_STUCK = 3;

export class Chooser {
  /** The refusals that each change has met since a command last took it on. */
  #setbacks = new Map();
  #importer;
  #revisitsLeft = 0;

  /** `recorded` counts the accepted commands by type. */
  constructor({ dice, model, query, recorded }) {
    Object.assign(this, { dice, model, query, recorded });
  }

  revisit() {
    this.#revisitsLeft = 3;
  }

  /** Gives a type of command, what its generator needs to know, and the name of the sender. */
  async choose() {
    const { dice, model, query } = this;
    const isRevisit = this.#revisitsLeft-- > 0;
    const id = isRevisit || dice.oneIn(2) ? TRUNK : dice.pick([...model.branches.keys()]);
    const [branch, all] = await Promise.all([query('branch', { branch: id }), query('changes', { branch: id })]);
    const unfinished = all.filter(({ state }) => state !== 'completed');
    const open = unfinished.filter(({ state }) => state !== 'abandoned');
    const usual = () => (dice.below(5) < 3 ? this.#onward(branch, open) : this.#aside(unfinished));
    const { type, change } = isRevisit ? { type: dice.pick(REVISITS) } : usual();
    const seen = { branch, open, isRevisit, ...(change && (await this.#look(change))) };
    const isStuck = this.#setbacks.get(change?.id)?.length >= REFUSALS_UNTIL_STUCK;
    if (isStuck && type === undefined) this.#setbacks.delete(change.id);
    const chosen = type ?? nextStep(seen, isStuck);
    return { type: chosen, seen, isOnward: type === undefined, sender: this.#sender(GENERATORS[chosen].by, seen) };
  }

  note({ type, seen, isOnward, sender }, refusals) {
    if (type === 'BeginImport' && refusals.length === 0) this.#importer = sender;
    if (!isOnward) return;
    const { id } = seen.change;
    this.#setbacks.set(id, refusals.length === 0 ? [] : [refusals, ...(this.#setbacks.get(id) ?? [])]);
  }

  #onward(branch, open) {
    const { dice } = this;
    // A branch is a change too, but it is left open for a while.
    const candidates = open.filter(({ child, state }) => child === null || state !== 'being_developed');
    // A stacked change is submitted before the one below it, so that a restack comes due.
    const isAbove = ({ id, state }) =>
      /develop/.test(state) && this.model.changes.has(this.model.changes.get(id)?.below);
    const usual = candidates.find(isAbove) ?? candidates[0];
    const change = branch.integrating ?? (dice.oneIn(8) ? dice.pick(open) : usual);
    if (change === undefined) return { type: 'CreateChange' };
    // Only a change that came with a past can be resumed, and only before anything else happens to it.
    const isResumable = change.state === 'awaiting_development' && this.model.changes.get(change.id)?.past;
    return isResumable && dice.oneIn(2) ? { type: 'ResumeChange', change } : { change };
  }

  #aside(unfinished) {
    const { dice, recorded } = this;
    if (dice.oneIn(3)) return { type: dice.pick(FAVOURITES) };
    const isCareless = dice.oneIn(10);
    const options = Object.entries(GENERATORS).flatMap(([type, { states }]) => {
      if (states === undefined) return [{ type }];
      const change = dice.pick(unfinished.filter(({ state }) => isCareless || states.includes(state)));
      return change ? [{ type, change }] : [];
    });
    // Of a few, the one that was accepted least often: some commands are possible only for a moment.
    const count = ({ type }) => recorded[type] ?? 0;
    return dice.times(6, () => dice.pick(options)).sort((one, other) => count(one) - count(other))[0];
  }

  async #look({ id }) {
    const change = await this.query('change', { change: id });
    const { gaps, tree } =
      change.state === 'being_integrated' ? await this.query('integration', { change: id }) : change;
    // Only a refusal tells of a check that a review waits for.
    const checks = this.#setbacks.get(id)?.[0]?.filter(({ code }) => code === 'check-needed') ?? [];
    return { change, tree, gaps: [...checks, ...gaps] };
  }

  #sender(by: string, { branch: { staff, settings }, change }) {
    const { dice } = this;
    if (dice.oneIn(25)) return undefined;
    const outsider = (names) => dice.pick(names.filter((name) => !change.developers.includes(name)));
    if (by === 'importer') return this.#importer;
    if (by === 'author') return change.developer;
    if (by === 'holder') return change.state === 'being_integrated' ? change.integrator : change.developer;
    if (by === 'last reviewer') return change.reviewers.at(-1);
    if (by === 'reviewer')
      return change.claimedBy ?? (settings.developerMayReview ? dice.pick : outsider)(staff.reviewer);
    if (by === 'integrator' && !settings.developerMayIntegrate) return outsider(staff.integrator);
    return dice.pick(staff[by]);
  }
}
