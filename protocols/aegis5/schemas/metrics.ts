// aemetrics(5): the metrics that a build recorded for one file.
import { type Infer, list, real, string, structure } from '../schema.js';

const metrics = list(structure({ name: string, value: real }));

export const metricsSchema = structure({ metrics });

export type Metrics = Infer<typeof metrics>;
