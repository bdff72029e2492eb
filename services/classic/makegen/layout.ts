// Infers from a project's file names how it is built and installed.
import { basename, dirname, extname, normalize } from 'node:path/posix';
import { Problem } from '../../../events/problem.js';

export interface Source {
  readonly path: string;
  readonly isTest: boolean;
  readonly isScript: boolean;
  readonly noInstall: boolean;
}

export interface Manifest {
  readonly name: string;
  readonly description: string;
  readonly version: string;
  readonly sources: readonly Source[];
  /** The texts of C and C++ files, and of configure.ac. */
  readonly texts: ReadonlyMap<string, string>;
  /** Looks up a project_specific setting. */
  setting(name: string): string | undefined;
}

export interface Program {
  /** The program's name in bin/. */
  readonly name: string;
  /** The program's sources, or the script itself. */
  readonly files: readonly string[];
  readonly isScript: boolean;
  readonly installed: boolean;
}

export interface Library {
  readonly directory: string;
  /** Such as `libtally`. */
  readonly name: string;
  readonly files: readonly string[];
  /** The library's main header and everything that it includes. A library without one is not installed. */
  readonly headers: readonly string[];
}

const isCompiled = (path: string): boolean => /\.(c|cc|cpp|cxx)$/.test(path);
export const isCode = (path: string): boolean => isCompiled(path) || /\.(h|hh|hpp)$/.test(path);

/** The project's files that a file includes, directly or not. */
export function includesOf({ texts }: Manifest, path: string): string[] {
  const found = new Set([path]);
  for (const each of found)
    for (const [, mark, name = ''] of (texts.get(each) ?? '').matchAll(
      /^[ \t]*#[ \t]*include[ \t]*(["<])([^">\n]+)/gm,
    )) {
      const included = [...(mark === '"' ? [normalize(`${dirname(each)}/${name}`)] : []), name].find((place) =>
        texts.has(place),
      );
      if (included !== undefined) found.add(included);
    }
  return [...found].slice(1).sort();
}

const compiledUnder = ({ sources }: Manifest, directory: string): string[] =>
  sources.map(({ path }) => path).filter((path) => path.startsWith(`${directory}/`) && isCompiled(path));

export function libraryOf(manifest: Manifest): Library | undefined {
  const own = manifest.name.startsWith('lib') ? manifest.name : `lib${manifest.name}`;
  const named = manifest.setting('aemakegen:library-directory');
  const directory = named ?? [own, 'lib'].find((each) => compiledUnder(manifest, each).length > 0);
  if (directory === undefined) return undefined;
  const name = basename(directory);
  const files = compiledUnder(manifest, directory);
  if (files.length === 0)
    throw new Problem(`there are no sources in ${directory}`, 'Correct aemakegen:library-directory in aegis.conf.');
  const header = `${directory}/${name}.h`;
  const isPublic = /^lib./.test(name) && manifest.texts.has(header);
  return { directory, name, files, headers: isPublic ? [header, ...includesOf(manifest, header)] : [] };
}

export function programsOf(manifest: Manifest): Program[] {
  const { sources } = manifest;
  const library = libraryOf(manifest)?.directory;
  const isInstalled = (name: string, { noInstall }: Source) => !noInstall && !/^(test|noinst)[_-]/.test(name);
  const mains = sources.filter(
    ({ path }) => /\/main\.\w+$/.test(path) && isCompiled(path) && dirname(path) !== library,
  );
  const directories = mains.map(({ path }) => dirname(path));
  const compiled = mains.map((main): Program => {
    const directory = dirname(main.path);
    const inner = directories.filter((other) => other.startsWith(`${directory}/`));
    const files = compiledUnder(manifest, directory).filter(
      (path) => !inner.some((other) => path.startsWith(`${other}/`)),
    );
    const name = directory.replaceAll('/', '_');
    return { name, files, isScript: false, installed: isInstalled(name, main) };
  });
  const scripts = sources
    .filter(({ isScript, isTest }) => isScript && !isTest)
    .map((source): Program => {
      const name = basename(source.path.replace(/\.in$/, ''), extname(source.path.replace(/\.in$/, '')));
      return {
        name,
        files: [source.path],
        isScript: true,
        installed: /^scripts?\//.test(source.path) && isInstalled(name, source),
      };
    });
  const all = [...compiled, ...scripts];
  const twin = all.find(({ name }, index) => all.findIndex((other) => other.name === name) !== index);
  if (twin)
    throw new Problem(`two programs would both be bin/${twin.name}`, `Rename ${twin.files[0]} or its directory.`);
  return all;
}

/** Lists the data files that are installed unchanged, each with its destination. */
export function dataFilesOf({ sources, name }: Manifest): [from: string, to: string][] {
  const places: [RegExp, string][] = [
    [/^datadir\//, `$(datadir)/${name}/`],
    [/^datarootdir\//, '$(datarootdir)/'],
    [/^libdir\//, '$(libdir)/'],
    [/^(.*\/)?(?=man(\d)\/[^/]+\.\2\w*$)/, '$(mandir)/'],
    [/^(.*\/)?(?=[^/]+\.pc$)/, '$(libdir)/pkgconfig/'],
  ];
  return sources.flatMap(({ path, noInstall }): [string, string][] => {
    const [pattern, place] = places.find(([each]) => each.test(path)) ?? [];
    return pattern && !noInstall ? [[path, `${place}${path.replace(pattern, '')}`]] : [];
  });
}
