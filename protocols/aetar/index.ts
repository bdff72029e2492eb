// Tar archives: plain, gzip or bzip2. Shared types are in ../exchange/index.ts.
//
//   const { files } = await readTar(createReadStream(name), saveToTemporaryFile, { removePrefix: 1 });
//   await pipeline(writeTar(tree, (file) => contentOf(bytesOf(file)), { addPrefix: 'ledger-1.0' }), process.stdout);

export { isTar } from './header.js';
export { type ReadTarOptions, readTar, type TarFile } from './read-tar.js';
export { type WriteTarOptions, writeTar } from './write-tar.js';
