// aerptidx(5): the names of reports, and where their scripts are.
import { repeatableList, string, structure } from '../schema.js';

export const reportIndexSchema = structure({
  where: repeatableList(structure({ name: string, description: string, filename: string })),
});
