// A React page, and an Express backend that knows its user.
import { buildSync } from 'esbuild';
import express from 'express';
import { requireSession, requireStepUp } from 'keyturn/server';

const url = process.env.KEYTURN_URL ?? 'http://localhost:8080';
const port = Number(process.env.PORT ?? 3000);
const [bundle] = buildSync({
  entryPoints: ['app.jsx'],
  bundle: true,
  format: 'esm',
  jsx: 'automatic',
  write: false,
}).outputFiles;
const page = `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
  <title>Example</title><body data-keyturn="${url}"><script type="module" src="/app.js"></script>`;

express()
  .get('/', (_, response) => response.send(page))
  .get('/app.js', (_, response) => response.type('js').send(bundle.text))
  .post('/api/me', requireSession({ url }), (_, response) =>
    response.type('text').send(`The backend knows you as ${response.locals.session.email}`),
  )
  // With API_TOKEN, of the scope `step-up`, each token passes only once.
  .post('/api/transfer', requireStepUp({ url, action: 'transfer', apiToken: process.env.API_TOKEN }), (_, response) =>
    response.type('text').send(`Sent ${response.locals.stepUp.details.amount}`),
  )
  .listen(port, '127.0.0.1', () => console.log(`Open http://localhost:${port}`));
