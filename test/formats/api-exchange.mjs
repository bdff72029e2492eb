// Sends one request of the HTTP API, and gives its answer in a form that can be stored and compared.

async function readEvents(response, last) {
  const decoder = new TextDecoder();
  const end = new RegExp(`^id: ${last}\\n(.+\\n)*\\n`, 'm');
  let text = '';
  for await (const bytes of response.body) {
    text += decoder.decode(bytes, { stream: true });
    if (end.test(text)) break;
  }
  return text
    .split('\n\n')
    .map((block) => ({ id: /^id: (.*)/m.exec(block)?.[1], data: /^data: (.*)/m.exec(block)?.[1] }))
    .filter(({ id }) => Number(id) <= last)
    .map(({ id, data }) => ({ id, data: JSON.parse(data) }));
}

async function readBody(response, type, { lastEvent }) {
  if (type === 'application/json') return { json: await response.json() };
  if (type === 'text/event-stream') return { json: await readEvents(response, lastEvent) };
  if (/^text\/|xml$/.test(type)) return { text: await response.text() };
  return { base64: Buffer.from(await response.arrayBuffer()).toString('base64') };
}

/** A request with a `body` or `bytes` is a POST. `as` names one of the tokens. A stream is read up to `lastEvent`. */
export async function exchange(url, tokens, request) {
  const body = request.bytes ? Buffer.from(request.bytes, 'base64') : JSON.stringify(request.body);
  const headers = { ...request.headers };
  if (request.as) headers.authorization = `Bearer ${tokens[request.as]}`;
  const response = await fetch(url + request.path, { method: body ? 'POST' : 'GET', headers, body });
  const [type] = response.headers.get('content-type').split(';');
  return { status: response.status, type, ...(await readBody(response, type, request)) };
}
