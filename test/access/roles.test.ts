// Random grants, removals and branches, against a plain model of who holds what.
import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { branches } from '../../events/model/tables.js';
import { TRUNK } from '../../events/model/types.js';
import { Forge, load } from '../audit/forge.js';
import { chance } from '../support/chance.js';

const ROLES = ['developer', 'reviewer', 'integrator'];

/** A branch's `roles` maps "role name" to whether it was given on that very branch. */
class Model {
  branches = [
    {
      id: TRUNK,
      parent: undefined,
      roles: new Map([
        ['reviewer bo', true],
        ['integrator cy', true],
      ]),
    },
  ];

  open(id: string, parent) {
    this.branches.push({ id, parent, roles: new Map([...parent.roles.keys()].map((held) => [held, false])) });
  }

  revoke(branch, held: string) {
    if (!branch.roles.delete(held)) return;
    for (const child of this.branches)
      if (child.parent === branch && child.roles.get(held) === false) this.revoke(child, held);
  }
}

test.each([1, 2, 3, 4, 5, 6, 7, 8, 9, 10])('seed %i', async (seed) => {
  const forge = new Forge();
  const model = new Model();
  const pick = chance(seed);
  const oneOf = (list) => list[pick(list.length)];
  const idOf = (name: string) => forge.people[name].id;
  const actual = (id: string) => {
    const { staff } = branches.need(forge.state, id);
    return ROLES.flatMap((role) =>
      ['bo', 'cy'].filter((name) => staff[role].includes(idOf(name))).map((name) => `${role} ${name}`),
    );
  };

  for (let step = 0; step < 80; step++) {
    const branch = oneOf(model.branches);
    const role = oneOf(ROLES);
    const name = oneOf(['bo', 'cy']);
    const action = oneOf(['open', 'grant', 'grant', 'revoke', 'revoke']);
    if (action === 'open') {
      const words = { details: forge.text('{}'), brief: forge.text('A branch') };
      const id = randomUUID();
      forge.add('ann', { type: 'OpenBranch', branch: id, parent: branch.id, ...words });
      model.open(id, branch);
    } else {
      const command = { type: 'SetRole', branch: branch.id, account: idOf(name), role, held: action === 'grant' };
      if (forge.decide('ann', command).length > 0) forge.add('ann', command);
      if (command.held) branch.roles.set(`${role} ${name}`, true);
      else model.revoke(branch, `${role} ${name}`);
    }
    for (const { id, roles } of model.branches) expect(new Set(actual(id))).toEqual(new Set(roles.keys()));
  }

  forge.add('site', { type: 'RemoveAccount', account: idOf('bo'), by: idOf('ann'), sites: [], claims: [] });
  for (const { id, roles } of model.branches)
    expect(new Set(actual(id))).toEqual(new Set([...roles.keys()].filter((held) => held.endsWith('cy'))));
  await load(await forge.bundle());
});
