// A log that records a receipt whose evidence its sender has altered, under the sender's own good signature.
import { expect, test } from 'vitest';
import { offerOf } from '../../events/replication/offer.js';
import { signReceipt } from '../../events/rules/receipts.js';
import { Tracer } from '../../events/way-out/withheld.js';
import { reportOf } from '../../services/audit/report.js';
import { Forge, load } from './forge.js';

const sender = new Forge();
sender.complete();
const outbox = { state: sender.state, wayOut: new Tracer().wayOut(sender.state) };
const [{ body, receipts }] = offerOf(outbox, sender.site, { after: 0, size: sender.end.n, full: true }).items;

/** The events are those that the true receipt gives, so only the evidence is wrong. */
function receiving(alter = (_evidence) => {}) {
  const forge = new Forge();
  for (const [hash, bytes] of sender.blobs) forge.blobs.set(hash, bytes);
  const receipt = JSON.parse(receipts[0].text);
  alter(receipt.evidence);
  const forged = [signReceipt(sender.site, receipt)];
  const twin = new Forge();
  const number = twin.add('site', { type: 'ReceiveChangeSet', changeSet: body, receipts });
  const events = twin.lastEvents.map((event) =>
    event.type === 'ReceiptsAdded' ? { ...event, receipts: forged } : event,
  );
  forge.add('site', { type: 'ReceiveChangeSet', changeSet: body, receipts: forged }, { events });
  return { forge, number };
}

const passIn = ({ acts }) => acts.find(({ text }) => text.includes('PassReview'));

test("a bundle alone shows who signed for another site's change", async () => {
  const history = await load(await receiving().forge.bundle());
  const { changes } = await reportOf(history, { first: 1, last: history.size });
  expect(changes[0].evidence).toContainEqual(expect.stringMatching(/^review pass of \w+ by bo at SHA256:/));
});

test.each([
  ['a pass that names another reviewer', (evidence) => Object.assign(passIn(evidence), { signer: 0 })],
  ['a pass that was edited', (evidence) => Object.assign(passIn(evidence), { text: `${passIn(evidence).text} ` })],
  ['a grant that nobody signed', ({ grants }) => Object.assign(grants[0].act, { signature: grants[1].act.signature })],
  ['a digest of other files', (evidence) => evidence.inputs.unusual.push([0, 'modify', 'other.c'])],
])('%s fails the audit', async (_, alter) => {
  const { forge, number } = receiving(alter);
  await expect(load(await forge.bundle())).rejects.toThrow(
    new RegExp(`record ${number}\\b.*(bad-evidence|signature)`, 's'),
  );
});
