// Acts that were sent and not answered. A retry uses the same command ids, and the log takes each id only once.
import type { Uuid } from '../../events/ids.js';
import { newUuid } from '../../events/ids.js';
import { hexOf } from './key.js';
import { readStored, store } from './stored.js';

/** What a person meant by pressing a button, and what they had typed by then, as JSON. */
export interface Intent {
  readonly doing: string;
  readonly typed: string;
}

export interface Unanswered {
  readonly ids: readonly Uuid[];
  /** The intent of each try, by the hash of its last command. At most one of them is ever recorded. */
  readonly tries: Readonly<Record<string, Intent>>;
  readonly time: number;
}

export const hashOfText = async (text: string): Promise<string> =>
  hexOf(await crypto.subtle.digest('SHA-256', new TextEncoder().encode(text)));

/** The tries at one act, kept under a name in this browser. */
export class Attempts {
  private readonly name: string;

  constructor(name: string) {
    this.name = `unanswered.${name}`;
  }

  get unanswered(): Unanswered | undefined {
    return readStored(this.name);
  }

  /** Returns the ids for the next try. They are stored at once, so that another tab takes the same ones. */
  idsFor(count: number): readonly Uuid[] {
    const { ids: earlier = [], tries = {} } = this.unanswered ?? {};
    const ids = Array.from({ length: count }, (_, index) => earlier[index] ?? newUuid());
    store(this.name, { ids, tries, time: Date.now() } satisfies Unanswered);
    return ids;
  }

  add(ids: readonly Uuid[], hash: string, intent: Intent): Unanswered {
    const unanswered = { ids, tries: { ...this.unanswered?.tries, [hash]: intent }, time: Date.now() };
    store(this.name, unanswered);
    return unanswered;
  }

  /** Drops a try that was refused. An earlier one may still be on its way, so its ids are kept. */
  drop(hash: string): void {
    const { unanswered } = this;
    const tries = Object.entries(unanswered?.tries ?? {}).filter(([each]) => each !== hash);
    store(this.name, tries.length > 0 ? { ...unanswered, tries: Object.fromEntries(tries) } : undefined);
  }

  forget(): void {
    store(this.name, undefined);
  }
}
