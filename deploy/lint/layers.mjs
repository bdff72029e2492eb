// Defines the source's layers, and checks imports against them. docs/contributing.md says what each folder is for.

/** What each top-level folder may import, besides itself. */
const TOP_LEVEL = {
  events: [],
  projections: ['events'],
  protocols: ['events'],
  services: ['events', 'projections', 'protocols'],
};

/** The folders of services/, from the top down. A folder imports only from rows below its own. */
const LAYERS = [
  ['programs'],
  ['cli', 'classic', 'gbs', 'browser'],
  ['command'],
  ['receive'],
  ['workspace'],
  ['server'],
  ['send', 'audit', 'client'],
  ['storage'],
  ['reader'],
  ['platform'],
];

/** These read a project only through ProjectReader, so that they work with no NATS server. */
const WITHOUT_STORAGE = ['send', 'audit', 'client'];

export const SOURCE_FOLDERS = Object.keys(TOP_LEVEL);

const layerOf = (folder) => LAYERS.findIndex((layer) => layer.includes(folder));

/** Returns why one file may not import another, or undefined if it may. */
function layerFault(from, to) {
  const [fromTop, fromFolder] = from.split('/');
  const [toTop, toFolder] = to.split('/');
  if (to === 'package.json') return undefined;
  if (fromTop !== toTop) return TOP_LEVEL[fromTop].includes(toTop) ? undefined : `${fromTop}/ may not import ${toTop}/`;
  if (fromTop !== 'services' || fromFolder === toFolder) return undefined;
  if (layerOf(toFolder) < layerOf(fromFolder)) return `${toFolder}/ is above ${fromFolder}/`;
  if (layerOf(toFolder) === layerOf(fromFolder)) return `${toFolder}/ and ${fromFolder}/ are in the same layer`;
  if (toFolder === 'storage' && WITHOUT_STORAGE.includes(fromFolder))
    return `${fromFolder}/ must work without storage/`;
  return undefined;
}

/**
 * Builds the graph that is searched for cycles. Each import becomes an edge between two siblings (files or folders) in
 * the deepest folder that contains both of its ends. Each edge keeps one import as an example.
 */
function siblingGraph(imports) {
  const graph = new Map();
  for (const example of imports) {
    const from = example.from.split('/');
    const to = example.to.split('/');
    const depth = from.findIndex((name, index) => name !== to[index]) + 1;
    const source = from.slice(0, depth).join('/');
    if (!graph.has(source)) graph.set(source, new Map());
    graph.get(source).set(to.slice(0, depth).join('/'), example);
  }
  return graph;
}

/** Returns each cycle as the list of imports that form it. */
function circlesIn(graph) {
  const circles = [];
  const finished = new Set();
  const visit = (node, path) => {
    const start = path.findIndex((step) => step.node === node);
    if (start !== -1) circles.push(path.slice(start));
    if (start !== -1 || finished.has(node)) return;
    for (const [next, example] of graph.get(node) ?? []) visit(next, [...path, { node, example }]);
    finished.add(node);
  };
  for (const node of graph.keys()) visit(node, []);
  return circles;
}

/** `files` are paths from the top of the project, and each import is `{ from, line, to }`. */
export function faultsIn(files, imports) {
  const shown = ({ from, line, to }) => `${from}:${line} imports ${to}`;
  const faults = files
    .filter((file) => file.startsWith('services/') && layerOf(file.split('/')[1]) === -1)
    .map((file) => `${file} is in no layer.\n  Move it into one, or add its folder to deploy/lint/layers.mjs.`);
  const allowed = [];
  for (const each of imports) {
    const fault = layerFault(each.from, each.to);
    if (fault === undefined) allowed.push(each);
    else
      faults.push(`${shown(each)}, but ${fault}.\n  Move what is shared down a layer, or pass it in as an argument.`);
  }
  for (const circle of circlesIn(siblingGraph(allowed))) {
    const lines = [
      `${circle.map(({ node }) => node).join(', ')} import each other in a circle:`,
      ...circle.map(({ example }) => `  ${shown(example)}`),
      '  Move what they share into a file that imports none of them.',
    ];
    faults.push(lines.join('\n'));
  }
  return faults;
}
