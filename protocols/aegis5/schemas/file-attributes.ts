// aefattr(5): the attributes of one file.
import { list, string, structure } from '../schema.js';

export const namedValue = structure({ name: string, value: string });

export const fileAttributesSchema = structure({ attribute: list(namedValue) });
