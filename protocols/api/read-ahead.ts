// Lets an answer carry the queries that a command is about to make, which saves a distant client their round trips.

/** In a request, the change in hand, by id or number, or `-` for none. In an answer, it marks a `WithAhead`. */
export const AHEAD_HEADER = 'aegis-ahead';
export const NO_CHANGE = '-';

export interface Foreseen {
  readonly name: string;
  readonly args: object;
  readonly result: unknown;
}

export interface WithAhead<Answer> {
  readonly answer: Answer;
  /** Queries of the same project, as it was no earlier than `answer`. */
  readonly ahead: readonly Foreseen[];
}
