// The state machine of a project's log: its command schema, `decide` and `evolve`.
import { markFindersOf } from './commands/marks.js';
import { type ProjectCommand, projectCommandSchema } from './commands/project.js';
import { evolve } from './evolve/evolve.js';
import type { Machine } from './log/machine.js';
import { importers } from './model/tables.js';
import type { ProjectEvent } from './project-events.js';
import { decide } from './rules/decide.js';

export const projectMachine: Machine<ProjectCommand, ProjectEvent> = {
  schema: projectCommandSchema,
  ...markFindersOf(projectCommandSchema),
  // Signing each commit would be most of the cost of an import, so only `BeginImport` is signed.
  mayBeUnsigned: (state, actor, { type }) => type === 'ImportChange' && importers.get(state, actor) === true,
  decide,
  evolve,
};
