// A webhook's receiver, which can keep the site waiting on a post.
import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect } from 'vitest';

export class Listener {
  #posts = new EventEmitter();
  #server = createServer(async (request, response) => this.#posts.emit(request.url, await text(request), response));

  async start() {
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
  }

  stop() {
    this.#server.closeAllConnections();
    this.#server.close();
  }

  /** Adds a webhook, and leaves its first post unanswered. */
  async hold(project) {
    const path = `/${project.name}`;
    const url = `http://127.0.0.1:${this.#server.address().port}${path}`;
    const { id } = await project.connection.call('addWebhook', { project: project.id, url, kinds: [] });
    const first = once(this.#posts, path);
    await project.act('start', {
      type: 'NameDelta',
      branch: project.branch.id,
      delta: 1,
      label: 'first',
      overwrite: false,
    });
    const [, held] = await first;
    const releaseUntil = async (word: string) => {
      const bodies = [];
      this.#posts.on(path, (body, response) => {
        response.end();
        bodies.push(body);
      });
      held.end();
      const lastPost = expect.poll(() => bodies.at(-1), { timeout: 30_000, interval: 10 });
      await lastPost.toContain(word);
      return bodies;
    };
    return { id, releaseUntil };
  }
}
