// Writes the .pc file for the library that the Makefile installs.
import { Problem } from '../../../events/problem.js';
import { libraryOf, type Manifest } from './layout.js';

const PLACES = {
  prefix: '/usr/local',
  exec_prefix: '${prefix}',
  libdir: '${exec_prefix}/lib',
  includedir: '${prefix}/include',
};

export function pkgConfigOf(manifest: Manifest): string {
  const library = libraryOf(manifest);
  if (!library?.headers.length)
    throw new Problem(
      'the project installs no library',
      `Put its sources in lib${manifest.name}/, with the header lib${manifest.name}/lib${manifest.name}.h.`,
    );
  const configured = manifest.texts.has('configure.ac');
  return [
    ...Object.entries(PLACES).map(([name, value]) => `${name}=${configured ? `@${name}@` : value}`),
    '',
    `Name: ${library.name}`,
    `Description: ${manifest.description.replace(/\s+/g, ' ').replace(/#/g, '\\#')}`,
    `Version: ${manifest.version}`,
    `Libs: -L\${libdir} -l${library.name.slice(3)}`,
    ...(configured ? ['Libs.private: @LIBS@'] : []),
    `Cflags: -I\${includedir}\n`,
  ].join('\n');
}
