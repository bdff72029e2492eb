// Bundles the programs into dist/. Each file in services/programs becomes one executable in dist/bin.
import { createHash } from 'node:crypto';
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { answerSchemas } from './answer-schemas.mjs';
import { buildLibrary } from './library.mjs';

const root = fileURLToPath(new URL('../..', import.meta.url));
const dist = join(root, 'dist');
const programs = readdirSync(join(root, 'services/programs'))
  .filter((name) => name.endsWith('.ts') && !name.endsWith('.test.ts'))
  .map((name) => basename(name, '.ts'));

/** These are bundled because Node 20 cannot `require` uuid or p-limit, and the others load too slowly from their many files. */
const BUNDLED = ['uuid', 'zod', '@msgpack/msgpack', 'luxon', 'lru-cache', 'p-limit', 'yocto-queue'];

const packagesOutside = (bundled) => ({
  name: 'packages-outside',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^[^./]/ }, ({ path }) => (bundled.includes(path) ? undefined : { external: true }));
    onLoad({ filter: /\/zod\/v4\/locales\/index\.js$/ }, () => ({ contents: '' }));
  },
});

/** The licences of bundled libraries must be distributed with them. */
function licenceOf(library) {
  const file = readdirSync(library).find((name) => /^licen[cs]e/i.test(name));
  return `${basename(library)}

${readFileSync(join(library, file), 'utf8')}`;
}

/** The modules of the commands whose run time is mostly start-up. */
const SHORT_COMMANDS = /\/run\/(status|list|staff|change|submit|verdict)\.js$/;

/** What the small scripts leave out, since their commands seldom need it. */
const SELDOM = /\/bundle-catalog\.js$/;
const SELDOM_IN_STATUS = /\/(bundle-catalog|work|list|help)\.js$/;

/**
 * An esbuild plugin that omits all other commands, and what is seldom needed, from a small script. They are
 * imported before a command has any effect, so their stubs can hand over to the full script. A stub exports `then`, so
 * that its importer's `await` never resumes.
 */
const only = (commands, seldom) => ({
  name: 'only',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^\./ }, ({ kind, path, importer }) => {
      if (kind !== 'dynamic-import') return undefined;
      if (seldom.test(path)) return { namespace: 'whole', path: 'false' };
      const isOther = /\/services\/(cli|classic)\/commands\//.test(importer) && !commands.test(path);
      return isOther ? { namespace: 'whole', path: 'true' } : undefined;
    });
    onLoad({ namespace: 'whole', filter: /./ }, ({ path }) => ({
      contents: `export const then = () => $runWhole({ always: ${path} });`,
    }));
  },
});

// Bundles to one CommonJS script, which starts in a third of the time of ES modules. Modules still run only when
// imported.
async function scriptOf(contents, { plugins = [], bundled = BUNDLED, ...options } = {}) {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: join(root, 'services/programs') },
    absWorkingDir: root,
    bundle: true,
    write: false,
    format: 'cjs',
    platform: 'node',
    target: 'node20',
    mainFields: ['module', 'main'],
    supported: { 'dynamic-import': false },
    minifyWhitespace: true,
    lineLimit: 200,
    plugins: [...plugins, packagesOutside(bundled)],
    define: { 'import.meta.url': '$meta.url', 'import.meta.build': '$meta.build' },
    banner: { js: "(function (require, $meta, $program, $runWhole) { 'use strict';" },
    footer: { js: '})' },
    logLevel: 'warning',
    ...options,
  });
  // Escape non-ASCII characters, so that the launcher can read the script as Latin-1, which is faster than UTF-8.
  return outputFiles[0].text.replace(/[^\0-\x7f]/g, (each) => `\\u${each.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

const smallScriptOf = (entry, plugin) =>
  scriptOf(`import './${entry}.ts';`, { plugins: [plugin], bundled: ['uuid', 'lru-cache'], minify: true });

const [script, shortScript, statusScript, remoteScript] = await Promise.all([
  scriptOf(`({ ${programs.map((name) => `'${name}': () => import('./${name}.ts')`).join(', ')} })[$program]();`),
  smallScriptOf('aegis', only(SHORT_COMMANDS, SELDOM)),
  smallScriptOf('table/status', only(/\/run\/status\.js$/, SELDOM_IN_STATUS)),
  smallScriptOf('git-remote-aegis', only(/^$/, /\/table\/index\.js$/)),
]);
const id = createHash('sha256')
  .update([script, shortScript, statusScript, remoteScript].join(''))
  .digest('hex')
  .slice(0, 16);

rmSync(dist, { recursive: true, force: true });
for (const name of ['bin', 'lib']) mkdirSync(join(dist, name), { recursive: true });
writeFileSync(join(dist, 'lib/programs.cjs'), script);
writeFileSync(join(dist, 'lib/short.cjs'), shortScript);
writeFileSync(join(dist, 'lib/status.cjs'), statusScript);
writeFileSync(join(dist, 'lib/git-remote.cjs'), remoteScript);
await build({
  entryPoints: {
    'end-orphans': join(root, 'services/platform/end-orphans.ts'),
    checker: join(root, 'services/audit/checker.ts'),
  },
  outdir: join(dist, 'lib'),
  outExtension: { '.js': '.cjs' },
  plugins: [packagesOutside(BUNDLED)],
  bundle: true,
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
});
const installed = createRequire(import.meta.url);
// Not every package exports its package.json, so find its folder from its main file.
const folderOf = (name) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(installed.resolve(name))[0];
writeFileSync(join(dist, 'lib/licences.txt'), BUNDLED.map((name) => licenceOf(folderOf(name))).join('\n\n'));
copyFileSync(join(root, 'deploy/scripts/launcher.cjs'), join(dist, 'lib/launcher.cjs'));
writeFileSync(join(dist, 'package.json'), '{ "type": "commonjs" }\n');
for (const name of programs) {
  writeFileSync(join(dist, 'bin', name), `#!/usr/bin/env node\nrequire('../lib/launcher.cjs')('${name}', '${id}');\n`, {
    mode: 0o755,
  });
}

writeFileSync(join(dist, 'lib/answers.json'), JSON.stringify(answerSchemas()));
await buildLibrary(id);

const { metafile } = await build({
  entryPoints: { app: join(root, 'services/browser/main.tsx') },
  outdir: join(dist, 'web'),
  bundle: true,
  minify: true,
  metafile: true,
  format: 'esm',
  target: 'es2023',
  logLevel: 'warning',
});
const libraries = new Set(Object.keys(metafile.inputs).flatMap((path) => /^.*node_modules\/[^/]+/.exec(path) ?? []));
writeFileSync(join(dist, 'web/licences.txt'), [...libraries].map(licenceOf).join('\n\n'));
copyFileSync(join(root, 'services/browser/icon.svg'), join(dist, 'web/icon.svg'));

const pages = await build({
  stdin: {
    contents: ['./table/index.ts', '../command/reference.ts', '../gbs/programs.ts']
      .map((file) => `export * from '${file}';`)
      .join(''),
    resolveDir: join(root, 'services/programs'),
  },
  bundle: true,
  write: false,
  format: 'esm',
  platform: 'node',
  // Bundle only the command table, not the commands that it loads.
  plugins: [
    {
      name: 'table-only',
      setup: ({ onResolve }) =>
        onResolve({ filter: /./ }, ({ kind }) => (kind === 'dynamic-import' ? { external: true } : undefined)),
    },
  ],
});
const { GROUPS, manPage, PROGRAMS, helpOf, plainManPage } = await import(
  `data:text/javascript;base64,${Buffer.from(pages.outputFiles[0].contents).toString('base64')}`
);
mkdirSync(join(dist, 'man/man1'), { recursive: true });
for (const name of new Set(GROUPS.flatMap(({ commands }) => commands.map(({ program = 'aegis' }) => program)))) {
  writeFileSync(join(dist, 'man/man1', `${name}.1`), manPage(GROUPS, name));
}
for (const name of Object.keys(PROGRAMS))
  writeFileSync(join(dist, 'man/man1', `${name}.1`), plainManPage(name, helpOf(name)));
