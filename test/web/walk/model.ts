// What each reviewer has typed, sent and been shown. Every edit writes a new word, so words stand for contents.
import { expect } from 'vitest';

export const WORD = /word\d+x/g;

export class Person {
  /** By the name of the box. */
  readonly drafts = new Map<string, string>();
  /** Words that were in a diff on their page or their terminal. */
  readonly drawn = new Set<string>();
  /** Those of them whose diff was also on their screen. */
  readonly onScreen = new Set<string>();
  /** The words of the first content that they were shown. Any other must have been on the screen. */
  first: readonly string[] | undefined;
  /** How often they asked for a verdict, retries aside. */
  verdictsAsked = 0;

  constructor(readonly name: string) {}

  saw(drawn: readonly string[], onScreen: readonly string[]): void {
    for (const word of drawn) this.drawn.add(word);
    for (const word of onScreen) this.onScreen.add(word);
  }

  wasShown(word: string): boolean {
    return this.onScreen.has(word) || (this.drawn.has(word) && this.first?.includes(word) === true);
  }
}

export class Model {
  /** The words of each content, by its digest. */
  readonly contents = new Map<string, readonly string[]>();
  /** The texts that are to be in the log, once each. */
  readonly sent: string[] = [];
  private judged = 0;

  constructor(readonly people: readonly Person[]) {}

  /** Each verdict is checked when it is new, so that nothing shown later can excuse it. */
  check(verdicts, comments): void {
    for (const { kind, who, digest } of verdicts.slice(this.judged)) {
      const person = this.people.find(({ name }) => name === who);
      const words = this.contents.get(digest);
      const unshown = words.filter((word) => !person.wasShown(word));
      if (kind === 'review_pass') expect(unshown, `${who} passed words that were not shown`).toEqual([]);
      else expect(unshown.length, `${who} failed a content of which nothing was shown`).toBeLessThan(words.length);
    }
    this.judged = verdicts.length;
    for (const { name, verdictsAsked } of this.people)
      expect(verdicts.filter(({ who }) => who === name).length).toBeLessThanOrEqual(verdictsAsked);
    const texts = [...verdicts.flatMap(({ reason }) => reason ?? []), ...comments.map(({ text }) => text)];
    expect(texts.sort(), 'the texts in the log').toEqual(this.sent.toSorted());
  }
}
