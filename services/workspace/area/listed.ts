// Shortens a list of paths for a message.
const MAX_LISTED = 5;

export const listed = (paths: readonly string[]): string =>
  paths.slice(0, MAX_LISTED).join(', ') + (paths.length > MAX_LISTED ? ` and ${paths.length - MAX_LISTED} more` : '');
