// aedist packages (.ae), in every encoding. Shared types are in ../exchange/index.ts.
//
//   const { project, change, files } = await readPackage(createReadStream(name), saveToTemporaryFile);
//   await pipeline(writePackage({ project, change, files }, (file) => contentOf(bytesOf(file))), process.stdout);

export { isCpio } from './cpio.js';
export type { Extension } from './extension.js';
export { archivePath, type InventoryEntry, type InventoryRow, readInventory, writeInventory } from './inventory.js';
export { type PackageHeader, type ReceivedFile, readPackage, readPackages } from './read-package.js';
export { type PackageOptions, writePackage } from './write-package.js';
