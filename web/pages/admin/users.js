import { ask } from '../dialog.js';
import { badge, button, day, dotted, EMAIL_FIELD, field, h, moment, row, server, t } from '../ui.js';
import { card, change, checkbox, filtered, heading, labelOf, pagedList, showOnce, split } from './parts.js';

/** @import { User } from '../../keyturn.js' */

/** @param {User} user */
export const userBadges = (user) => [
  user.admin && badge(t('admin-administrator'), 'good'),
  user.protection === 'high' && badge(t('admin-high')),
  user.disabled && badge(t('admin-disabled'), 'bad'),
];

/** @param {{url: string, expires_at: string}} link @param {string} title */
export const showLink = (link, title) =>
  showOnce(title, t('admin-link-text', { time: moment(link.expires_at) }), [[t('method-link'), link.url]]);

async function invite() {
  /** Kept, so that a second try does not find the address taken by the first. @type {User | undefined} */
  let user;
  const link = await ask({
    title: t('admin-invite-title'),
    content: [
      field(t('email-label'), { ...EMAIL_FIELD, required: true, autocomplete: 'off' }),
      field(t('admin-groups'), { name: 'groups' }, t('admin-groups-hint')),
      checkbox(t('admin-administrator'), 'admin'),
      server.sends_mail && checkbox(t('admin-invite-mail'), 'mail', true),
    ],
    confirm: t('contact-invite'),
    submit: async ({ email, groups, admin, mail }) => {
      user ??= await change('POST', '/users', { email, groups: split(groups), admin: Boolean(admin) });
      return change('POST', `/users/${user?.id}/links`, { purpose: 'enrol', invitation: true, mail: Boolean(mail) });
    },
  });
  if (link) await showLink(link, t('admin-invited'));
}

/** @param {User} user */
const entry = (user) =>
  row({
    title: h('a', { href: `#users/${user.id}` }, labelOf(user)),
    badges: userBadges(user),
    lines: [
      dotted(
        user.email && user.username,
        (user.email || user.username) && user.name,
        user.groups.join(', '),
        t('passkey-created', { date: day(user.created_at) }),
      ),
    ],
  });

/** @type {import('./parts.js').View} */
export async function users(redraw) {
  const results = (/** @type {Record<string, string>} */ { q = '' }) =>
    pagedList(`/users?q=${encodeURIComponent(q)}`, entry, t('admin-no-users'));
  const search = field(t('admin-search-label'), { name: 'q', type: 'search', autocomplete: 'off' });
  return [
    heading(
      t('admin-users'),
      null,
      button(t('admin-invite-title'), () => invite().then(redraw), { class: 'primary' }),
    ),
    card({}, ...(await filtered([search], t('admin-search'), results))),
  ];
}
