// The little web framework of these examples. Use your own instead.
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

export const PORT = Number(process.env.PORT ?? 3000);
export const KEYTURN = process.env.KEYTURN_URL ?? 'http://localhost:8080';

/**
 * @typedef {{url: URL, body: string, bearer: string, session: Record<string, any>}} Request
 * @param {Record<string, (request: Request) => unknown>} routes By method and path. A route gives HTML as a string,
 *   a URL to go to, or anything else as JSON; if it throws, the answer is 401.
 */
export function serve(routes) {
  /** @type {Map<string, Record<string, any>>} */
  const sessions = new Map();
  const origin = `http://localhost:${PORT}`;

  createServer(async (request, response) => {
    const url = new URL(request.url ?? '/', origin);
    const route = routes[`${request.method} ${url.pathname}`];
    if (!route) return response.writeHead(404).end();
    if (request.method !== 'GET' && (request.headers.origin ?? origin) !== origin) return response.writeHead(403).end();

    const presented = request.headers.cookie?.match(/\bexample_session=([\w-]+)/)?.[1] ?? '';
    const id = sessions.has(presented) ? presented : crypto.randomUUID();
    const session = sessions.get(id) ?? {};
    sessions.set(id, session);
    response.setHeader('set-cookie', `example_session=${id}; HttpOnly; SameSite=Lax`);
    try {
      const bearer = request.headers.authorization?.replace(/^Bearer /, '') ?? '';
      const answer = await route({ url, body: await text(request), bearer, session });
      if (answer instanceof URL) return response.writeHead(303, { location: answer.href }).end();
      if (typeof answer !== 'string')
        return response.setHeader('content-type', 'application/json').end(JSON.stringify(answer));
      const head =
        '<!doctype html><html lang="en"><meta name="viewport" content="width=device-width"><title>Example</title>';
      response.setHeader('content-type', 'text/html; charset=utf-8').end(head + answer);
    } catch (error) {
      response.writeHead(401, { 'content-type': 'text/plain' }).end(String(error));
    }
  }).listen(PORT, '127.0.0.1', () => console.log(`Open ${origin}`));
}

/** @param {unknown} value */
export const escapeHtml = (value) => String(value).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
