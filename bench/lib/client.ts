// The parts of the product that measurements call directly.
export { connect as connectToNats } from 'nats';
export { parseCheckpoint } from '../../events/log/checkpoint.js';
export { decodeRecord } from '../../events/log/record.js';
export { parseKey, verifyStatementAside } from '../../events/signing.js';
export { BundleReader, FRAME } from '../../protocols/bundle/format.js';
export { collect } from '../../protocols/collect.js';
export { firstParentLine, GitObjects, gitIn, readCommits } from '../../protocols/git/index.js';
export { newTeam, projectAs } from '../../test/audit/team.js';
