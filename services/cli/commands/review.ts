// The commands for discussing and checking a change, and for stacks.

import * as o from '../../command/options.js';
import { option } from '../../command/syntax.js';
import type { Group } from '../../command/table.js';
import { command } from '../../command/table.js';

export const reviewGroup: Group = {
  title: 'Reviews and stacks',
  commands: [
    command({
      words: 'request-review',
      summary: 'Ask people to review a change; with no name, show who was asked, and its owners',
      args: '[USER...]',
      example: 'aegis request-review kim -c 12',
      options: [...o.target, option('WITHDRAW', 'Take the request back')],
      load: async () => (await import('../run/request-review.js')).requestReview,
    }),
    command({
      words: 'comment',
      summary: 'Comment on a change; with no text, show its threads',
      args: '[TEXT...]',
      example: 'aegis comment -c 12 --on src/rate.c:40 "Is zero possible?"',
      options: [
        ...o.target,
        o.file,
        option('ON=FILE:LINE', 'The line that it is about, or the lines, as in FILE:40-42'),
        option('OLD', 'Count those lines in the file as it was before the change'),
        option('SUGGEST=TEXT', 'Suggest this in place of those lines; an empty text deletes them'),
        option('SUGGEST_FILE=FILE', 'Suggest the contents of this file in their place'),
        option('REPLY=ID', 'The comment that it answers'),
        option('RESOLVE', 'Close that thread; without --reply, make a remark that needs no answer'),
      ],
      load: async () => (await import('../run/comment.js')).comment,
    }),
    command({
      words: 'apply-suggestion',
      summary: 'Make the edit that a comment suggests, and resolve its thread',
      args: 'ID...',
      example: 'aegis apply-suggestion 3f9c21ab',
      options: o.target,
      load: async () => (await import('../run/apply-suggestion.js')).applySuggestion,
    }),
    command({
      words: 'check',
      summary: 'Report the result of a check, such as a CI job, for the content of this directory',
      args: 'NAME pass|fail',
      example: 'aegis check ci/linux pass -c 12 --link "$JOB_URL"',
      options: [
        ...o.target,
        option('LINK=URL', 'Where its details are'),
        option('COMMIT=ID', "Report only if this git commit is the change's, and has its whole present tree"),
        option('TREE=HASH', 'Report only if the change still has this tree, from aegis status --json'),
        option('DIGEST=HASH', 'Report only if it still has this content, from aegis status'),
      ],
      load: async () => (await import('../run/check.js')).check,
    }),
    command({
      words: 'restack',
      summary:
        "Carry a stack onto the new content of its lower changes, through the gates, and keep each change's review",
      args: '[CHANGE]',
      example: 'aegis restack -c 12',
      options: [...o.target, option('ONLY', 'Leave the changes above it')],
      load: async () => (await import('../run/restack.js')).restack,
    }),
  ],
};
