// Every listing, by the name that `aegis list` takes.

import { type Role, TRUNK } from '../../../events/model/types.js';
import { holdingAccount } from '../../../protocols/api/people.js';
import type { Listing } from '../../command/render.js';
import type { Session } from '../../command/session.js';

export interface ListingEntry {
  readonly name: string;
  readonly summary: string;
  /** `user` is the word after the name, for a listing that can be about one person. */
  readonly make: (session: Session, user?: string) => Promise<Listing>;
}

const changes = () => import('./changes.js');
const details = () => import('./details.js');
const files = () => import('./files.js');
const projects = () => import('./projects.js');

const entry = (name: string, summary: string, make: ListingEntry['make']): ListingEntry => ({ name, summary, make });
const staff = (name: string, role: Role) =>
  entry(name, `The project's ${role}s`, async (session) => (await projects()).staff(session, role));

export const LISTINGS: readonly ListingEntry[] = [
  staff('Administrators', 'administrator'),
  entry('All_Outstanding_Changes', 'The unfinished changes of every project', async (session) =>
    (await changes()).acrossProjects(session, 'List of Outstanding Changes', () => true),
  ),
  entry('Branch_Details', 'All about each change of the branch, and of those below it', async (session) =>
    (await details()).allDetails(session, await session.project()),
  ),
  entry('Branch_Files', 'The files in which a branch differs from its parent', async (session) =>
    (await files()).branchFiles(session),
  ),
  entry('Change_Details', 'All about one change', async (session) => (await details()).changeDetails(session)),
  entry('Change_Files', "A change's files", async (session) => (await files()).changeFiles(session)),
  entry('Change_File_History', "The deltas that touched each of a change's files", async (session) =>
    (await files()).changeFileHistory(session),
  ),
  entry('Change_File_INventory', "A change's files, with their UUIDs", async (session) =>
    (await files()).changeFileInventory(session),
  ),
  entry('Change_History', "A change's transitions", async (session) => (await details()).changeHistory(session)),
  entry('Change_INventory', 'The completed changes, with their UUIDs', async (session) =>
    (await changes()).changeInventory(session),
  ),
  entry('Changes', "The project's changes", async (session) =>
    (await changes()).changesListing(session, 'List of Changes'),
  ),
  staff('CHECKERS', 'checker'),
  entry('Default_Change', 'The change that a command would take', async (session) =>
    (await projects()).defaultChange(session),
  ),
  entry('Default_Project', 'The project that a command would take', async (session) =>
    (await projects()).defaultProject(session),
  ),
  staff('Developers', 'developer'),
  entry('INComplete', 'The changes between the end of development and completion', async (session, user) => {
    const { changesListing, involves } = await changes();
    return changesListing(session, 'List of Incomplete Changes', {
      open: true,
      keep: (change) => !/develop/.test(change.state) && involves(user)(change),
    });
  }),
  staff('Integrators', 'integrator'),
  entry('List_List', 'These names', async () => ({
    title: 'List of Lists',
    body: { columns: ['Name', 'Description'], rows: LISTINGS.map(({ name, summary }) => [name, summary]) },
    json: LISTINGS.map(({ name, summary }) => ({ name, summary })),
  })),
  entry('Locks', 'The directories that commands are using now', async (session) => (await projects()).locks(session)),
  entry('Outstanding_Changes', "The project's unfinished changes", async (session, user) => {
    const { changesListing, involves } = await changes();
    return changesListing(session, 'List of Outstanding Changes', { open: true, keep: involves(user) });
  }),
  entry('Project_Aliases', 'The other names of projects', async (session) => (await projects()).aliases(session)),
  entry('Project_Details', 'All about each change, on every branch', async (session) =>
    (await details()).allDetails(session, await (await session.project()).on(TRUNK)),
  ),
  entry('Project_Files', "The baseline's files", async (session) => (await files()).projectFiles(session)),
  entry('Project_Files_By_Delta', "The baseline's files just after a change or delta", async (session) =>
    (await files()).projectFilesByDelta(session),
  ),
  entry('Project_File_INventory', "The baseline's files, with their UUIDs", async (session) =>
    (await files()).projectFileInventory(session),
  ),
  entry('Project_History', 'The deltas, in order', async (session) => (await changes()).projectHistory(session)),
  entry('Projects', 'Every project and branch', async (session) => (await projects()).projects(session)),
  staff('Reviewers', 'reviewer'),
  entry('State_File_Name', "Where the project's log is on disk", async (session) =>
    (await projects()).stateFileName(session),
  ),
  entry('Users_Changes', 'The changes that a user holds, in every project', async (session, user) => {
    const { acrossProjects, holderOf } = await changes();
    return acrossProjects(
      session,
      'List of Changes',
      (change, myAccount) =>
        change.child === null &&
        (user === undefined ? holdingAccount(change) === myAccount : holderOf(change) === user),
    );
  }),
  entry('Version', 'The version of a project or change', async (session) => (await projects()).version(session)),
];
