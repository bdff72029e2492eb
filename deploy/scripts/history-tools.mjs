// The tests of imports and check-ins use the real RCS, CVS, CSSC and Subversion, and Python reads our mail. Run as a
// program, it installs them if it can.
import { fileURLToPath } from 'node:url';
import { installWithApt, isInstalled } from './system-packages.mjs';

/** Maps each Debian package to a program whose presence shows that it is installed. */
const PROGRAMS = {
  rcs: 'ci',
  cvs: 'cvs',
  cssc: 'sccs',
  subversion: 'svnadmin',
  make: 'make',
  gcc: 'gcc',
  pkgconf: 'pkg-config',
  python3: 'python3',
};

export const missingPackages = (packages = Object.keys(PROGRAMS)) =>
  packages.filter((name) => !isInstalled(PROGRAMS[name]));

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const missing = missingPackages();
  if (missing.length > 0)
    installWithApt(
      `Some tests need ${missing.join(', ')}.`,
      missing.includes('gcc') ? [...missing, 'libc6-dev'] : missing,
    );
}
