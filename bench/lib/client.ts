// The parts of the product that measurements call directly.
export { connect as connectToNats } from 'nats';
export { collect } from '../../protocols/collect.js';
export { firstParentLine, GitObjects, gitIn, readCommits } from '../../protocols/git/index.js';
export { newTeam, projectAs } from '../../test/audit/team.js';
