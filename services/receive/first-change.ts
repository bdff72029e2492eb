// Imports a whole tree from a package or an archive as a project's first change. Nothing in it is run.
import { EMPTY_BLOB } from '../../events/hash.js';
import { sameState } from '../../events/history/revision.js';
import { newUuid, type Uuid } from '../../events/ids.js';
import { type Attribute, type FileState, TRUNK } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import { projectConfigSchema, readAegis5 } from '../../protocols/aegis5/index.js';
import { shown } from '../../protocols/exchange/path-checks.js';
import { type Project, uploadOf } from '../client/project.js';
import { EDIT_ORIGIN, ORIGINAL_UUID, withNewestOriginals, without } from '../reader/change-attributes.js';
import { usageFor } from '../workspace/add.js';
import { configText, recogniseTree } from '../workspace/recognise/index.js';
import type { Recipe } from '../workspace/recognise/recipe.js';
import { briefOf, deliveryField, summaryOf } from './deliver.js';
import type { Incoming, IncomingFile } from './incoming.js';
import { arrivedFile } from './plan.js';
import { bytesOf } from './spool.js';

export const CONFIG_FILE = 'aegis.conf';

export interface FirstChange {
  readonly incoming: Incoming;
  /** Whether its aegis.conf is this site's, and did not come in the input. */
  readonly addsConfig?: boolean;
  /** Set if the input had no configuration. `recipe` is undefined if the tree was not recognised. */
  readonly guess?: { readonly text: string; readonly recipe: Recipe | undefined };
}

/** A project's first change is a whole tree too, though it does not say so. */
const standsAlone = ({ files }: Incoming): boolean =>
  files.some(({ usage }) => usage === 'config') &&
  files.every(({ action, from }) => action === 'create' && from === undefined);

function treeOf(incoming: Incoming, inputName: string): Incoming {
  if (incoming.kind === 'change' && !standsAlone(incoming))
    throw new Problem(
      `${inputName} holds one change, and no whole tree, so no project was made`,
      'Ask the sender for a baseline, and start from that: aedist -send -baseline -o FILE',
      'Then take this change in the new project: aedist -receive -f FILE',
    );
  const files = incoming.files.filter(({ action }) => action !== 'remove');
  const empty = files.find(({ content, usage }) => content === undefined && usage !== 'build');
  if (empty)
    throw new Problem(
      `${inputName} has no contents for ${shown(empty.path)}, so no project was made`,
      'Ask the sender for a baseline in a newer format: aedist -send -baseline -o FILE',
    );
  return { ...incoming, files };
}

/** The recognisers read files as they go, so each round loads those that the last one asked for. */
async function recipeFor(files: readonly IncomingFile[]): Promise<Recipe | undefined> {
  const contents = new Map(files.map(({ path, content }) => [path, content]));
  const texts = new Map<string, string>();
  for (;;) {
    const wanted = new Set<string>();
    const recipe = recogniseTree([...contents.keys()], (path) => {
      if (!texts.has(path)) wanted.add(path);
      return texts.get(path) ?? '';
    });
    if (wanted.size === 0) return recipe;
    for (const path of wanted) {
      const content = contents.get(path);
      texts.set(path, content ? (await bytesOf(content)).toString() : '');
    }
  }
}

/** `ownConfig` is the aegis.conf that the directory has, which is used if the input has none. */
export async function firstChangeOf(
  input: Incoming,
  inputName: string,
  ownConfig: Buffer | undefined,
): Promise<FirstChange> {
  const incoming = treeOf(input, inputName);
  if (incoming.files.some(({ usage }) => usage === 'config')) return { incoming };
  const sentConfig = incoming.files.find(({ path }) => path === CONFIG_FILE)?.content;
  const given = sentConfig ? await bytesOf(sentConfig) : ownConfig;
  const recipe = given ? undefined : await recipeFor(incoming.files);
  const text = given ?? Buffer.from(configText(recipe));
  const config = readAegis5(projectConfigSchema, text, CONFIG_FILE);
  const added: IncomingFile[] = sentConfig ? [] : [{ path: CONFIG_FILE, action: 'create', content: uploadOf(text) }];
  const files = [...incoming.files, ...added].map((file) => ({
    ...file,
    usage: file.path === CONFIG_FILE ? 'config' : (file.usage ?? usageFor(config, file.path)),
  }));
  const guess = given ? undefined : { text: text.toString(), recipe };
  return { incoming: { ...incoming, files }, addsConfig: added.length > 0, ...(guess && { guess }) };
}

function stateOfSent({ path, mode = 'plain', usage = 'source', attributes = [], content }: IncomingFile): FileState {
  const blob = content === undefined || usage === 'build' ? EMPTY_BLOB : content.hash;
  return { path, mode, usage, attributes: without({ attributes }, EDIT_ORIGIN), blob };
}

/** A file keeps the sender's own revision, so that the two sites go on sharing one history. */
function importedFile(file: IncomingFile) {
  const state = stateOfSent(file);
  const { uuid, revision } = file;
  return { ...state, file: uuid, sent: revision && sameState(revision, state) ? revision : undefined };
}

export async function importFirstChange(project: Project, { incoming, addsConfig }: FirstChange): Promise<void> {
  const { kind, description, cause, author, covers, files } = incoming;
  const uuid = incoming.uuid ?? newUuid<Uuid>();
  // A change that names its own UUID as an original is known as a whole tree when it is sent on.
  const own: Attribute[] = covers && !covers.has(uuid) ? [[ORIGINAL_UUID, uuid]] : [];
  const attributes = withNewestOriginals([...incoming.attributes, ...own]);
  const arrived = files
    .filter(({ path }) => !addsConfig || path !== CONFIG_FILE)
    .map((file) => arrivedFile(file, stateOfSent(file), file.uuid ?? null));
  await project.upload(files.flatMap(({ content }) => content ?? []));
  await project.act('record its files', {
    type: 'ImportChange',
    branch: TRUNK,
    uuid,
    delivery: await deliveryField(project, kind, summaryOf(incoming), { planned: [], arrived }),
    brief: project.text(briefOf(incoming)),
    description: project.text(description),
    attributes: attributes.length > 0 ? project.text(JSON.stringify(attributes)) : null,
    author: author ? project.text(JSON.stringify(author)) : null,
    cause,
    past: [{ what: 'develop_end', time: Date.now(), name: project.text(project.me.name) }],
    files: files.map(importedFile),
  });
}
