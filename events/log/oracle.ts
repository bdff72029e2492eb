// An oracle that answers from recorded facts. It collects the questions that it cannot answer, so that the caller can
// compute the answers and run the rule again.

import type { Facts, MergeBlobs, MergeFact, MergeQuestion } from '../model/types.js';
import type { Oracle, OwnersQuestion, PolicyQuestion } from './machine.js';

export interface OpenQuestions {
  readonly merges: MergeQuestion[];
  policy?: PolicyQuestion;
  owners?: OwnersQuestion;
}

/**
 * Answers from recorded facts. A question with no recorded answer counts as a conflict, and is added to `unanswered`.
 */
function mergesFrom(facts: readonly MergeFact[], unanswered: MergeQuestion[]): MergeBlobs {
  const keyOf = ({ base, left, right }: MergeQuestion): string => `${base}${left}${right}`;
  const results = new Map(facts.map((fact) => [keyOf(fact), fact.result]));
  return (question) => {
    const result = results.get(keyOf(question));
    if (result === undefined) unanswered.push(question);
    return result ?? null;
  };
}

export function oracleFrom(facts: Facts): { oracle: Oracle; open: OpenQuestions } {
  const open: OpenQuestions = { merges: [] };
  const policy: Oracle['policy'] = (question) => {
    if (facts.policy === undefined) open.policy = question;
    return facts.policy ?? question.present;
  };
  const owners: Oracle['owners'] = (question) => {
    if (facts.owners === undefined) open.owners = question;
    return facts.owners ?? [];
  };
  return { open, oracle: { merge: mergesFrom(facts.merges ?? [], open.merges), policy, owners } };
}
