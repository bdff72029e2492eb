// An oracle that answers from facts, and notes what they leave open so that the caller can work it out and ask again.
import { type MergeQuestion, mergesFrom } from '../history/fold.js';
import type { Facts } from '../model/types.js';
import type { Oracle, PolicyQuestion } from './machine.js';

export interface OpenQuestions {
  readonly merges: MergeQuestion[];
  policy?: PolicyQuestion;
}

export function oracleFrom(facts: Facts): { oracle: Oracle; open: OpenQuestions } {
  const open: OpenQuestions = { merges: [] };
  const policy: Oracle['policy'] = (question) => {
    if (facts.policy === undefined) open.policy = question;
    return facts.policy ?? question.present;
  };
  return { open, oracle: { merge: mergesFrom(facts.merges, open.merges), policy } };
}
