// Installs the dependencies of a fresh clone, and builds nothing. That is all that the unit tests need.
import { ensureDependencies } from './dependencies.mjs';

ensureDependencies();
