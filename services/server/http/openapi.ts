// The OpenAPI document. Request schemas are the ones that validate requests; response schemas are generated from types.

import { readFileSync } from 'node:fs';
import { z } from 'zod';
import { projectCommandSchema } from '../../../events/commands/project.js';
import { METRICS_TOKEN_PATH } from '../../../protocols/api/wire.js';
import { QUERIES } from '../../reader/queries/index.js';
import { submissionFields } from '../site/submit.js';
import { SITE_CALLS } from './calls/site.js';
import { askedAt, hashesRequest } from './requests.js';
import { bundleRequest } from './routes/audit.js';
import { downloadRequest } from './routes/download.js';
import { streamQuery } from './routes/event-stream.js';
import { stepsRequest } from './routes/git.js';
import { VIEWS } from './views/index.js';

const JSON_TYPE = 'application/json';
const BYTES = 'application/octet-stream';
const PROJECT = '/v1/projects/{project}';
const CALLERS = { owner: "the site's owner", user: 'any user', member: 'any account' };

interface AnswerSchemas {
  /** Keyed like `Answers` in protocols/api/answers.ts. */
  readonly answers: Readonly<Record<string, object>>;
  readonly components: Readonly<Record<string, object>>;
}

/** The build writes this beside the bundled programs. */
const readAnswerSchemas = (): AnswerSchemas =>
  JSON.parse(readFileSync(new URL('answers.json', import.meta.url), 'utf8'));

const answerName = (words: readonly string[]): string => `Answer_${words.join('_')}`;

function schemaOf(schema: z.ZodType): object {
  const { $schema, ...rest } = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  return rest;
}

const PROJECT_PARAMETER = { name: 'project', in: 'path', required: true, schema: { type: 'string', format: 'uuid' } };

function operation(path: string, summary: string, answer: string, parameters: object[] = []) {
  const words = path.replace(`${PROJECT}/`, '').replace('/v1/', '').split('/');
  const content = answer === JSON_TYPE ? { schema: { $ref: `#/components/schemas/${answerName(words)}` } } : {};
  return {
    operationId: words.join('_'),
    summary,
    tags: [words.length > 1 ? words[0] : 'project'],
    parameters: [...(path.startsWith(PROJECT) ? [PROJECT_PARAMETER] : []), ...parameters],
    responses: {
      200: { description: 'The answer.', content: { [answer]: content } },
      default: { $ref: '#/components/responses/Problem' },
    },
  };
}

function post(path: string, summary: string, body: z.ZodType | undefined, answer = JSON_TYPE): [string, object] {
  const content = body ? { [JSON_TYPE]: { schema: schemaOf(body) } } : { [BYTES]: {} };
  return [path, { post: { ...operation(path, summary, answer), requestBody: { required: true, content } } }];
}

function paths(): [string, object][] {
  const after = { name: 'after', in: 'query', schema: schemaOf(streamQuery.shape.after) };
  const events = `${PROJECT}/events`;
  return [
    ...Object.entries(SITE_CALLS).map(([name, { who, args }]) =>
      post(`/v1/site/${name}`, `The call "${name}", for ${CALLERS[who]}`, args),
    ),
    ...Object.entries({ queries: QUERIES, views: VIEWS }).flatMap(([kind, table]) =>
      Object.entries<{ args: z.ZodType }>({ ...table }).map(([name, { args }]) =>
        post(`${PROJECT}/${kind}/${name}`, `Read "${name}", now or at a past moment`, askedAt(args)),
      ),
    ),
    post(
      `${PROJECT}/commands`,
      'Run signed commands. Each text is the JSON of an envelope around a Command.',
      z.object(submissionFields),
    ),
    post(METRICS_TOKEN_PATH, "A token that opens /metrics alone, and lasts as long as the caller's key", z.object({})),
    post(`${PROJECT}/blobs`, 'Store contents, sent as frames', undefined),
    post(`${PROJECT}/blobs/sizes`, 'The sizes of contents; null where absent', hashesRequest),
    post(`${PROJECT}/blobs/fetch`, 'Contents, as frames', hashesRequest, BYTES),
    post(`${PROJECT}/download`, 'A change or a baseline as a package, patch or tar archive', downloadRequest, BYTES),
    post(`${PROJECT}/audit/bundle`, "An auditor's bundle", bundleRequest, BYTES),
    post(`${PROJECT}/audit/checkpoint`, 'The signed head of the log', z.object({})),
    post(
      `${PROJECT}/git/view`,
      "The commit of each branch and open change in the project's git repository",
      z.object({}),
    ),
    post(`${PROJECT}/git/steps`, "The commits of a branch's line, each with its delta", stepsRequest),
    post(`${PROJECT}/git/upload-pack`, "One request of git's protocol, version 2", undefined, BYTES),
    [
      events,
      { get: operation(events, 'The events after a record, then as they happen', 'text/event-stream', [after]) },
    ],
  ];
}

export function openApiDocument(): object {
  const problem = z.object({ error: z.string(), hints: z.array(z.string()) });
  const { answers, components } = readAnswerSchemas();
  const answersByName = Object.entries(answers).map(([route, schema]) => [answerName(route.split('/')), schema]);
  return {
    openapi: '3.1.0',
    info: { title: 'Aegis change server', version: '1' },
    security: [{ token: [] }],
    paths: Object.fromEntries(paths()),
    components: {
      schemas: { Command: schemaOf(projectCommandSchema), ...components, ...Object.fromEntries(answersByName) },
      securitySchemes: { token: { type: 'http', scheme: 'bearer', description: 'What `aegis token` prints.' } },
      responses: {
        Problem: {
          description: 'The cause, and what to do next.',
          content: { [JSON_TYPE]: { schema: schemaOf(problem) } },
        },
      },
    },
  };
}
