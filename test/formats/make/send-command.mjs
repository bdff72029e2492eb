// Signs one command with the login in $AEGIS_PATH, and sends it to $AEGIS_PROJECT.
// Usage: node send-command.mjs JSON [CHANGE_NUMBER]
// In the JSON, "$branch", "$change", "$digest" and "$me" stand for what they name, and "$text:WORDS" for a text.
import { ApiClient, readLogin } from '../api-client.mjs';

const [json, number] = process.argv.slice(2);
const client = new ApiClient(readLogin(process.env.AEGIS_PATH));
const { me, project, branch } = await client.post('/v1/site/resolve', { name: process.env.AEGIS_PROJECT });
const route = `/v1/projects/${project.id}`;

const known = new Map([
  ['$me', me.id],
  ['$branch', branch.id],
]);
if (number !== undefined) {
  const args = { branch: branch.id, number: Number(number) };
  const change = await client.post(`${route}/queries/change`, { args });
  known.set('$change', change.id);
  known.set('$digest', change.digest);
}

function fillIn(_name, value) {
  if (typeof value !== 'string') return value;
  if (value.startsWith('$text:')) return client.text(value.slice('$text:'.length));
  return known.get(value) ?? value;
}

const submission = await client.submission(project.id, JSON.parse(json, fillIn));
const [outcome] = await client.post(`${route}/commands`, submission);
if (!outcome.ok) throw new Error(`refused: ${JSON.stringify(outcome.refusals)}`);
