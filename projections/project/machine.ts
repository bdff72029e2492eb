// A project's rules together with its read models. Whatever answers queries must replay the log with this machine.
import { occasionOf } from '../../events/evolve/relayed.js';
import { projectMachine } from '../../events/project.js';
import { countNewTests, noteEditTime, recordActivity } from './activity.js';
import { indexChanges, indexLateFails, indexOwedReviews } from './change-indexes.js';

export const projectWithReadModels: typeof projectMachine = {
  ...projectMachine,
  evolve(draft, events, occasion) {
    projectMachine.evolve(draft, events, occasion);
    const before = draft.at(occasion.n - 1);
    indexChanges(draft, before, events);
    indexOwedReviews(draft, events);
    indexLateFails(draft, events, occasion);
    recordActivity(draft, events, occasionOf(events, occasion));
    noteEditTime(draft, events, occasion);
    countNewTests(draft, before, events);
  },
};
