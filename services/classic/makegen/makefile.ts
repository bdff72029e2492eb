// Writes the Makefile: a template for configure if the project has a configure.ac, and otherwise one that is ready to
// use.
import { dirname } from 'node:path/posix';
import { Problem } from '../../../events/problem.js';
import { dataFilesOf, includesOf, type Library, libraryOf, type Manifest, type Program, programsOf } from './layout.js';

/** The variables that configure sets, with the defaults for a project that has no configure script. */
const VARIABLES = {
  srcdir: '.',
  prefix: '/usr/local',
  exec_prefix: '$(prefix)',
  bindir: '$(exec_prefix)/bin',
  libdir: '$(exec_prefix)/lib',
  includedir: '$(prefix)/include',
  datarootdir: '$(prefix)/share',
  datadir: '$(datarootdir)',
  mandir: '$(datarootdir)/man',
  CPPFLAGS: '',
  LDFLAGS: '',
  LIBS: '',
};
const X11_VARIABLES = ['X_CFLAGS', 'X_PRE_LIBS', 'X_LIBS', 'X_EXTRA_LIBS'];

const isC = (path: string): boolean => path.endsWith('.c');
const objectOf = (path: string): string => path.replace(/\.\w+$/, '.$(OBJEXT)');
const archiveOf = ({ directory, name }: Library): string => `${directory}/${name}.$(LIBEXT)`;
const binaryOf = ({ name, isScript }: Program): string => `bin/${name}${isScript ? '' : '$(EXEEXT)'}`;

const rule = (target: string, needs: readonly string[], ...recipe: string[]): string =>
  [
    `${target}:${needs.map((need) => ` ${need}`).join(needs.length > 3 ? ' \\\n   ' : '')}`,
    ...recipe.map((line) => `\t${line}`),
  ].join('\n');

function variablesOf(configure: string | undefined, compiled: readonly string[]): string {
  const compilers = {
    ...(compiled.some(isC) && { CC: 'cc', CFLAGS: '-O2' }),
    ...(!compiled.every(isC) && { CXX: 'c++', CXXFLAGS: '-O2' }),
    ...(compiled.length > 0 && { EXEEXT: '', OBJEXT: 'o' }),
  };
  const set = Object.entries({ ...VARIABLES, ...compilers }).map(([name, value]) => [
    name,
    configure === undefined ? value : `@${name}@`,
  ]);
  const x11 = configure?.includes('AC_PATH_XTRA') ? X11_VARIABLES.map((name) => [name, `@${name}@`]) : [];
  const fixed = [
    ['LIBEXT', configure?.includes('AC_LIBEXT') ? '@LIBEXT@' : 'a'],
    ['AR', 'ar'],
    ['INSTALL', 'install'],
    ['VPATH', '$(srcdir)'],
  ];
  return [...set, ...x11, ...fixed].map(([name, value]) => `${name} = ${value}`.trim()).join('\n');
}

function programRule(program: Program, library: Library | undefined, hasConfigure: boolean): string {
  const { files, isScript } = program;
  if (isScript) {
    const [file = ''] = files;
    const make = hasConfigure && file.endsWith('.in') ? `./config.status --file=$@:${file}` : 'cp $< $@';
    return rule(binaryOf(program), files, '@mkdir -p bin', 'rm -f $@', make, 'chmod a+rx $@');
  }
  const linker = [...files, ...(library?.files ?? [])].every(isC) ? '$(CC) $(CFLAGS)' : '$(CXX) $(CXXFLAGS)';
  const parts = [...files.map(objectOf), ...(library ? [archiveOf(library)] : [])];
  return rule(
    binaryOf(program),
    parts,
    '@mkdir -p bin',
    `${linker} $(LDFLAGS) -o $@ $^ $(X_LIBS) $(X_PRE_LIBS) $(LIBS) $(X_EXTRA_LIBS)`,
  );
}

function refuseWhatIsNotBuilt({ sources, texts, setting }: Manifest): void {
  if (
    /LIBTOOL|LT_INIT/.test(texts.get('configure.ac') ?? '') ||
    /^(true|yes|1)$/i.test(setting('aemakegen:libtool') ?? '')
  )
    throw new Problem(
      'shared libraries through libtool are not built',
      'Take libtool out of configure.ac, and aemakegen:libtool out of aegis.conf, for a static library.',
    );
  const grammar = sources.find(({ path }) => /\.[yl]$/.test(path));
  if (grammar)
    throw new Problem(
      `rules for yacc and lex, which ${grammar.path} needs, are not built`,
      'Write this Makefile by hand.',
    );
}

export function makefileOf(manifest: Manifest): string {
  refuseWhatIsNotBuilt(manifest);
  const configure = manifest.texts.get('configure.ac');
  const library = libraryOf(manifest);
  const programs = programsOf(manifest);
  const data = dataFilesOf(manifest);
  const compiled = [...(library?.files ?? []), ...programs.flatMap(({ files, isScript }) => (isScript ? [] : files))];
  const tests = manifest.sources.filter(({ isTest }) => isTest).map(({ path }) => path);
  const includes = new Map(compiled.map((path) => [path, includesOf(manifest, path)]));
  const named = [
    ...compiled,
    ...[...includes.values()].flat(),
    ...programs.flatMap(({ files }) => files),
    ...tests,
    ...data.map(([from]) => from),
    ...(library?.headers ?? []),
  ];
  const odd = named.find((path) => !/^[\p{L}\p{N}_.][\p{L}\p{N}_.+,/-]*$/u.test(path));
  if (odd !== undefined)
    throw new Problem(
      `make cannot take the file name ${JSON.stringify(odd)}`,
      'Rename it, with only letters, digits and any of _ . + , -',
    );

  const headerPlace = ({ directory, name }: Library, path: string) =>
    `$(includedir)/${name}/${path.startsWith(`${directory}/`) ? path.slice(directory.length + 1) : path}`;
  const installed = [
    ...programs
      .filter((program) => program.installed)
      .map((program) => [binaryOf(program), `$(bindir)/${binaryOf(program).slice(4)}`, '755']),
    ...(library?.headers.length
      ? [
          [archiveOf(library), `$(libdir)/${library.name}.$(LIBEXT)`],
          ...library.headers.map((path) => [path, headerPlace(library, path)]),
        ]
      : []),
    ...data,
  ];
  const products = [...(library ? [archiveOf(library)] : []), ...programs.map(binaryOf)];
  const isForTests = (product: string): boolean => /^bin\/test[_-]/.test(product);
  const sections = [
    '# Written by aemakegen from the names of the files. Edits to it are lost when it is written again.',
    variablesOf(configure, compiled),
    rule(
      'all',
      products.filter((product) => !isForTests(product)),
    ),
    rule('.PHONY', ['all', 'check', 'sure', 'install', 'uninstall', 'clean', 'distclean']),
    ...compiled.map((path) => {
      const compile = `${isC(path) ? '$(CC) $(CFLAGS)' : '$(CXX) $(CXXFLAGS)'} $(CPPFLAGS) $(X_CFLAGS) -I. -I$(srcdir) -c -o $@ $<`;
      return rule(objectOf(path), [path, ...(includes.get(path) ?? [])], `@mkdir -p ${dirname(path)}`, compile);
    }),
    ...(library ? [rule(archiveOf(library), library.files.map(objectOf), 'rm -f $@', '$(AR) qcs $@ $^')] : []),
    ...programs.map((program) => programRule(program, library, configure !== undefined)),
    rule('check sure', products, ...tests.map((path) => `PATH="$$PWD/bin:$$PATH" $(SHELL) $(srcdir)/${path}`)),
    rule('install', ['all', ...installed.map((_, index) => `install-${index}`)]),
    ...installed.map(([from = '', to = '', mode = '644'], index) =>
      rule(
        `install-${index}`,
        [from],
        `@mkdir -p "$(DESTDIR)${dirname(to)}"`,
        `$(INSTALL) -m ${mode} $< "$(DESTDIR)${to}"`,
      ),
    ),
    rule('uninstall', [], ...installed.map(([, to]) => `rm -f "$(DESTDIR)${to}"`)),
    rule('clean', [], ...[...compiled.map(objectOf), ...products].map((path) => `rm -f ${path}`)),
    rule('distclean', ['clean'], ...(configure === undefined ? [] : ['rm -f Makefile config.log config.status'])),
  ];
  return `${sections.join('\n\n')}\n`;
}
