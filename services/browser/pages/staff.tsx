// A branch's staff, and the form that gives someone a role.
import { useRef, useState } from 'preact/hooks';
import type { AccountId } from '../../../events/ids.js';
import { ROLES, type Role } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import type { CandidateView } from '../../../protocols/api/access-calls.js';
import { staffOf } from '../../../protocols/api/people.js';
import { useDraft } from '../drafts.js';
import { useAction, useLoad } from '../hooks.js';
import { Card, Hint, submitted, Trouble } from '../parts.js';
import { usePlaceState } from '../place.js';
import type { Project } from '../project.js';
import { spelledOut } from '../words.js';

const NAMES_PER_CALL = 1000;

async function candidates(project: Project, names: readonly string[]): Promise<CandidateView[]> {
  const people: CandidateView[] = [];
  for (let first = 0; first < names.length; first += NAMES_PER_CALL) {
    const args = { project: project.id, branch: project.branch.id, names: names.slice(first, first + NAMES_PER_CALL) };
    people.push(...(await project.session.call('candidates', args)).people);
  }
  return people;
}

const setRole = (project: Project, account: AccountId, role: Role, held: boolean): Promise<void> =>
  project.act(`change its ${role}s`, async () => [{ type: 'SetRole', branch: project.branch.id, account, role, held }]);

function GiveRole({ project }: { project: Project }) {
  const action = useAction();
  const name = useDraft(project, `staff.${project.branch.id}`, '');
  const [role, chooseRole] = usePlaceState<Role>('role', 'developer');
  const [stranger, setStranger] = useState<CandidateView>();
  const [done, setDone] = useState('');
  const box = useRef<HTMLInputElement>(null);

  const give = (to: string, { mayCreate = false } = {}) =>
    action.run(async () => {
      const typed = box.current?.value;
      setDone('');
      box.current?.focus();
      const [person] = await candidates(project, [to]);
      if (!person?.isValid)
        throw new Problem(`"${to}" cannot be the name of a user`, 'Use up to 100 letters, digits and any of _ . @ + -');
      if (person.account === null && !mayCreate) return setStranger(person);
      const account = person.account ?? (await project.session.call('accounts', { names: [to], create: true }))[0];
      if (!account) throw new Problem(`${to} has no account at this site`, 'Check the name.');
      await setRole(project, account.id, role, true);
      setStranger(undefined);
      const invite = person.hasKey ? '' : ` The site's owner lets them in: aegis site invite --user ${to}`;
      setDone(`${to} is now among the ${role}s.${invite}`);
      // The next name may have been begun already.
      if (box.current?.value === typed) name.discard();
      // Nobody becomes an administrator because the box was left as it was.
      if (role === 'administrator') chooseRole('developer');
    });

  return (
    <form class="stack" onSubmit={submitted(() => give(name.value.trim()))}>
      <div class="halves">
        <label class="field">
          User
          <input
            ref={box}
            type="text"
            name="name"
            required
            maxLength={100}
            autocapitalize="off"
            value={name.value}
            onInput={({ currentTarget }) => {
              name.set(currentTarget.value);
              setStranger(undefined);
            }}
          />
        </label>
        <label class="field">
          Role
          <select name="role" value={role} onInput={({ currentTarget }) => chooseRole(currentTarget.value as Role)}>
            {ROLES.map((each) => (
              <option key={each} value={each}>
                {spelledOut(each)}
              </option>
            ))}
          </select>
        </label>
      </div>
      {stranger && (
        <div class="notice warn rival" role="alert">
          <p>
            <strong>{stranger.name} has no account at this site.</strong>
            {stranger.nearest && ` Did you mean ${stranger.nearest}?`}
          </p>
          <div class="buttons">
            {stranger.nearest !== null && (
              <button type="button" class="small" disabled={action.busy} onClick={() => give(stranger.nearest ?? '')}>
                Give it to {stranger.nearest}
              </button>
            )}
            <button
              type="button"
              class="small"
              disabled={action.busy}
              onClick={() => give(stranger.name, { mayCreate: true })}
            >
              Make the account
            </button>
          </div>
        </div>
      )}
      <Trouble error={action.error} />
      <button type="submit" disabled={action.busy}>
        Give the role
      </button>
      <p role="status">
        <Hint text={done} />
      </p>
    </form>
  );
}

export function Staff({ project, news }: { project: Project; news: number }) {
  const removal = useAction();
  const list = useRef<HTMLDivElement>(null);
  const mayEdit = project.holds('administrator');
  const names = [...new Set(ROLES.flatMap((role) => project.branch.staff[role]))];
  const { value: people = [] } = useLoad(() => candidates(project, names), [], `${news} ${names}`);
  const keyless = new Set(people.flatMap(({ account, hasKey }) => (account && !hasKey ? account.id : [])));
  const remove = (id: AccountId, role: Role) =>
    removal.run(async () => {
      await setRole(project, id, role, false);
      // The button is about to go.
      list.current?.focus({ preventScroll: true });
    });
  return (
    <Card title="Staff">
      <div class="body">
        <div class="stack staff" ref={list} tabIndex={-1}>
          {ROLES.map((role) => (
            <div key={role}>
              <h3>{spelledOut(role)}s</h3>
              <div class="facts">
                {project.branch.staff[role].length === 0 && 'None'}
                {staffOf(project.branch, role).map(({ id, name }) => (
                  <span key={id} class={`badge ${keyless.has(id) ? 'warn' : 'plain'}`}>
                    {name}
                    {keyless.has(id) && ' (no login)'}
                    {mayEdit && (
                      <button
                        type="button"
                        class="link"
                        aria-label={`Remove ${name} as ${role}`}
                        onClick={() => remove(id, role)}
                      >
                        ✕
                      </button>
                    )}
                  </span>
                ))}
              </div>
            </div>
          ))}
        </div>
        <Trouble error={removal.error} />
        {mayEdit && <GiveRole project={project} />}
      </div>
    </Card>
  );
}
