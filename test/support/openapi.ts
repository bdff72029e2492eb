// Validates a site's answers against its own OpenAPI document, with a validator that is not ours.
import Ajv from 'ajv/dist/2020.js';

/** The document allows for fields that a later release adds. Today's answers must have only those that it names. */
const closed = (_, value) =>
  value?.type === 'object' && value.properties ? { additionalProperties: false, ...value } : value;

/** Gives a function that lists what is wrong with an answer. It is undefined for a route that gives no JSON. */
export async function answerValidator(url: string) {
  const { paths, components } = JSON.parse(await (await fetch(`${url}/openapi.json`)).text(), closed);
  const ajv = new Ajv({ strict: false, validateFormats: false }).addSchema({ components }, 'api');
  return (path: string, text: string) => {
    const route = path.replace(/^\/v1\/projects\/[^/]+/, '/v1/projects/{project}');
    const content = paths[route]?.post?.responses[200].content['application/json'];
    if (content === undefined) return undefined;
    return ajv.validate(`api${content.schema.$ref}`, JSON.parse(text)) ? [] : ajv.errors;
  };
}
