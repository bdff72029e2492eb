// One site of the simulation: the real rules and rows over a map, with no log, disk or network.

import { derivedUuid } from '../../events/derived-uuid.js';
import { sha256 } from '../../events/hash.js';
import { treeWith } from '../../events/history/change-view.js';
import { stateOf } from '../../events/history/revision.js';
import { filesUnder } from '../../events/history/tree.js';
import { SITE_ACTOR } from '../../events/log/envelope.js';
import { RULES_VERSION } from '../../events/log/rules-version.js';
import { DEFAULT_SETTINGS } from '../../events/model/defaults.js';
import { changes, revisions, tips } from '../../events/model/tables.js';
import { TRUNK } from '../../events/model/types.js';
import { projectMachine } from '../../events/project.js';
import { absorbable, withEndedBranches } from '../../events/replication/absorbable.js';
import { branchCommand, intakeOf, lacksAny } from '../../events/replication/intake.js';
import { settle, waitingAmong } from '../../events/replication/settle.js';
import { digestOf } from '../../events/rules/conditions.js';
import { contentOf } from '../../events/rules/evidence.js';
import { planFor } from '../../events/rules/integration-list.js';
import { keyPairFromSeed } from '../../events/signing.js';
import { Overlay, scratchOn, stateAt } from '../../events/state/store.js';

export const TEXT = sha256('text');
const USER = derivedUuid('user');
const KEYS = Array.from({ length: 5 }, (_, index) => keyPairFromSeed(Buffer.alloc(32, index)));
const SETTINGS = {
  ...DEFAULT_SETTINGS,
  developerMayReview: true,
  developerMayIntegrate: true,
  reviewerMayIntegrate: true,
  defaultTestExemption: true,
};

export class SimulatedSite {
  n = 0;
  refusals = [];
  completed = [];
  /** How far it has got in each other site's log. */
  positions = new Map();
  private rows = new Overlay();
  private open = new Set<string>();

  constructor(index, merge) {
    this.index = index;
    this.key = KEYS[index];
    this.merge = (question) => merge(question, this);
    this.must({ type: 'CreateLog', log: TRUNK, site: this.key.publicKey, rules: RULES_VERSION }, SITE_ACTOR);
    this.must({ type: 'IntroduceAccount', account: USER, name: TEXT }, SITE_ACTOR);
    this.must({ type: 'OpenTrunk', details: TEXT, settings: SETTINGS });
    for (const role of ['developer', 'reviewer', 'integrator'])
      this.must({ type: 'SetRole', branch: TRUNK, account: USER, role, held: true });
  }

  get state() {
    return stateAt(this.rows, this.n);
  }

  get waiting() {
    return waitingAmong(this.state, [...this.open]);
  }

  /** The id that the next command has. */
  get nextId() {
    return `0000000${this.index}-0000-4000-8000-${String(this.n + 1).padStart(12, '0')}`;
  }

  run(command, actor = USER) {
    const occasion = { actor, id: this.nextId, n: this.n + 1, time: this.n };
    const oracle = { merge: this.merge, policy: ({ present }) => present };
    const decision = projectMachine.decide({ ...occasion, state: this.state, oracle }, command);
    this.refusals = decision.ok ? [] : decision.refusals;
    if (!decision.ok || decision.events.length === 0) return decision.ok;
    projectMachine.evolve(this.rows.draft(++this.n), decision.events, occasion);
    for (const event of decision.events) {
      if (event.type === 'ChangeReceived') this.open.add(event.change);
      if (event.type !== 'IntegrationPassed') continue;
      this.open.delete(event.change);
      this.completed.push(event.change);
    }
    return true;
  }

  must(command, actor = USER) {
    if (!this.run(command, actor))
      throw new Error(`site ${this.index}: ${command.type}: ${JSON.stringify(this.refusals)}`);
  }

  /** The completed changes that hold the work of change sets, by the change sets' UUIDs. */
  holders = new Map();

  absorb() {
    const { waiting } = this;
    const named = waiting.filter(({ set }) => this.holders.has(set.uuid));
    const candidates = withEndedBranches(
      waiting,
      new Map(named.map(({ id, set }) => [id, this.holders.get(set.uuid)])),
    );
    const absorbed = absorbable(this.state, TRUNK, candidates, this.merge).map(({ change, into }) => ({
      change: change.id,
      into,
    }));
    if (absorbed.length > 0) this.must({ type: 'AbsorbChangeSets', branch: TRUNK, absorbed }, SITE_ACTOR);
    return absorbed.length;
  }

  settle() {
    const steps = settle(() => this.state, [...this.open]);
    for (let step = steps.next(0); !step.done; ) {
      const refused = step.value.findIndex((command) => !this.run(command, SITE_ACTOR));
      step = steps.next(refused === -1 ? step.value.length : refused);
    }
  }

  /** False if the items must come again in full. */
  take(items) {
    if (lacksAny(this.state, items)) return false;
    const held = new Set(items.filter(({ body }) => this.holders.has(body?.uuid)).map(({ id }) => id));
    for (const item of items) {
      if (item.kind === 'branch' && !tips.get(this.state, item.id))
        this.must(branchCommand(this.state, item), SITE_ACTOR);
      for (const command of intakeOf(this.state, [item], held)) this.must(command, SITE_ACTOR);
    }
    if (held.size > 0) this.absorb();
    this.settle();
    return true;
  }

  review(change) {
    const row = changes.need(this.state, change);
    return (
      row.state === 'being_reviewed' && this.run({ type: 'PassReview', change, digest: digestOf(this.state, row) })
    );
  }

  private build(change, tree) {
    const content = contentOf(this.state, changes.need(this.state, change));
    this.must({ type: 'RecordBuild', change, content, tree, architecture: 'any', passed: true, output: TEXT });
  }

  integrate(change) {
    if (!this.run({ type: 'BeginIntegrate', change })) return false;
    const { tree } = planFor(this.state, changes.need(this.state, change), this.merge);
    this.build(change, tree);
    this.must({ type: 'PassIntegrate', change, tree });
    this.settle();
    return true;
  }

  /** Takes a change or a branch from development through every gate. One that is refused is given up. */
  finish(change) {
    const row = () => changes.need(this.state, change);
    if (row().child === null) this.build(change, treeWith(scratchOn(this.state), row()).tree);
    const ended = this.run({ type: 'EndDevelop', change, digest: digestOf(this.state, row()) });
    if (ended && this.review(change) && this.integrate(change)) return true;
    const { refusals } = this;
    if (ended) this.must({ type: 'UndoEndDevelop', change });
    if (row().child === null) for (const type of ['UndoBeginDevelop', 'RemoveChange']) this.must({ type, change });
    this.refusals = refusals;
    return false;
  }

  /** Imports another site's baseline with its exact revisions. Returns the UUIDs that its package would name. */
  startFrom({ state, completed }) {
    const files = [...filesUnder(state, tips.need(state, TRUNK).root)].map(({ file, heads, ...rest }) => {
      const { revision, depth } = revisions.need(state, heads[0]);
      return { ...stateOf(rest), file, sent: { ...revision, depth } };
    });
    const change = this.nextId;
    const texts = { brief: TEXT, description: TEXT, attributes: null, author: null, cause: 'internal_improvement' };
    this.must({ type: 'ImportChange', branch: TRUNK, uuid: change, ...texts, past: [], files });
    const held = completed.map((id) => changes.need(state, id)).filter(({ branch }) => branch === TRUNK);
    return { change, uuid: change, held: held.map(({ uuid }) => uuid) };
  }

  commit(branch, put, takes = []) {
    const change = this.nextId;
    const texts = { brief: TEXT, description: TEXT, attributes: null, author: null, cause: 'internal_improvement' };
    this.must({ type: 'CreateChange', branch, ...texts, takes: takes.map((each) => each.change.id) });
    this.must({ type: 'BeginDevelop', change, directory: TEXT });
    this.must({ type: 'EditFiles', change, put, drop: [] });
    return this.finish(change);
  }
}
