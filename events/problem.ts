// The error for anything that a user can fix. Any other exception is a bug, and is reported as one.

export class Problem extends Error {
  /** What to do next, each a sentence that usually ends in a command. */
  readonly hints: readonly string[];

  constructor(message: string, ...hints: string[]) {
    super(message);
    this.name = 'Problem';
    this.hints = hints;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system or library error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error ? String(error.code) : undefined;
}
