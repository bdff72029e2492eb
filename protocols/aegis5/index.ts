// The aegis(5) file format, and the schema of each file that uses it.
export { mergeConfigs } from './merge-configs.js';
export { readAegis5, readAegis5Bytes } from './read.js';
export type { Schema } from './schema.js';
export { type ChangeAttributesFile, changeAttributesSchema } from './schemas/change-attributes.js';
export { type ChangeStateFile, changeStateSchema } from './schemas/change-state.js';
export { fileAttributesSchema } from './schemas/file-attributes.js';
export { type FileStateFile, fileStateSchema } from './schemas/file-state.js';
export { type ProjectAttributesFile, projectAttributesSchema } from './schemas/project-attributes.js';
export { type ProjectConfig, projectConfigSchema } from './schemas/project-config.js';
export { testResultsSchema } from './schemas/test-results.js';
export { type UserConfig, userConfigSchema } from './schemas/user-config.js';
export { writeAegis5 } from './write.js';
