// The console: one view at a time, named by the address's fragment, such as `#users/<id>`.
import { $, button, fill, h, keyturn, orSignInAgain, run, t } from '../ui.js';
import { adoption } from './adoption.js';
import { apps } from './apps.js';
import { audit } from './audit.js';
import { delivery } from './delivery.js';
import { health } from './health.js';
import { card, heading } from './parts.js';
import { reviews } from './reviews.js';
import { isNew, start } from './start.js';
import { user } from './user.js';
import { users } from './users.js';

/** @type {Record<string, import('./parts.js').View>} */
const VIEWS = { start, adoption, health, users, reviews, apps, delivery, audit };
let latest = 0;

/** For a session from a password, a code or another origin. @param {import('../../keyturn.js').KeyturnError} error */
function askForPasskey(error) {
  if (error.code !== 'step_up_required') throw error;
  const confirm = button(t('add-confirm'), () => orSignInAgain(keyturn.stepUp()).then(draw), { class: 'primary' });
  return [
    heading(t('admin-confirm-title')),
    card({}, h('p', {}, t('admin-confirm-text')), h('div', { class: 'buttons' }, confirm)),
  ];
}

async function draw() {
  const [wanted, id] = location.hash.slice(1).split('/');
  const turn = ++latest;
  const name = Object.hasOwn(VIEWS, wanted) ? wanted : (await isNew().catch(() => false)) ? 'start' : 'adoption';
  if (turn !== latest) return;
  for (const tab of document.querySelectorAll('.tabs a'))
    tab.ariaCurrent = tab.getAttribute('href') === `#${name}` ? 'page' : null;
  const content = await (name === 'users' && id ? user : VIEWS[name])(draw, encodeURIComponent(id ?? '')).catch(
    askForPasskey,
  );
  // A slow view must not replace one that was opened after it.
  if (turn === latest) fill($('#view'), ...content);
}

async function open() {
  const view = $('#view');
  fill(view);
  view.ariaBusy = null;
  await run(view, draw);
  $('h1', view)?.focus();
}

addEventListener('hashchange', open);
await open();
