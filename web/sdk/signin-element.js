// The sign-in form, for a page of your own.
import { EMAIL_FIELD, h } from './dom.js';
import { KeyturnElement } from './element.js';
import { KeyturnError } from './error.js';

/** @import { Passkey, SignIn } from './types.js' */

/** Marks the address that an emailed link or a provider leads back to. */
const CAME_BY_LINK = 'keyturn_link';

function wayBack() {
  const here = new URL(location.href);
  here.searchParams.set(CAME_BY_LINK, '1');
  return here.href;
}

/** `<keyturn-signin>`: fires `keyturn-signin` with the SignIn, then goes to its `return-to`, if it has one. */
export class SignInElement extends KeyturnElement {
  /** @override */
  async refresh() {
    const { client, t } = this;
    const here = new URL(location.href);
    if (here.searchParams.has(CAME_BY_LINK)) {
      here.searchParams.delete(CAME_BY_LINK);
      history.replaceState(history.state, '', here);
      const signIn = await client.session();
      if (signIn) return this.#arrive(signIn);
    }
    const server = await client.request('GET', '/capabilities');
    const sent = h('p', { role: 'status' });
    const email = h('input', { ...EMAIL_FIELD, autocomplete: 'username webauthn' });
    const password = h('input', { type: 'password', name: 'password', autocomplete: 'current-password' });
    const code = h('input', { name: 'code', inputmode: 'numeric', autocomplete: 'one-time-code', required: true });
    const onsubmit = this.attempt(() => this.#signIn((totp) => client.signInWithCode(email.value, code.value, totp)));
    const codeForm = h(
      'form',
      { hidden: true, onsubmit },
      sent,
      h('label', {}, t('code-label'), code),
      h('button', {}, t('continue')),
    );
    const signIn = this.attempt(() => {
      const login = server.usernames ? { username: email.value } : email.value;
      const named = typeof login === 'string' ? { email: login } : login;
      return this.#signIn((totp) =>
        password.value ? client.signInWithPassword(login, password.value, totp) : client.signIn({ ...named, totp }),
      );
    });
    const mailCode = this.attempt(async () => {
      if (server.usernames ? !email.value.includes('@') : !email.value)
        throw new KeyturnError('email_needed', 'Enter your email address first.');
      await client.sendEmail(email.value, wayBack());
      sent.textContent = t('code-text', { email: email.value });
      codeForm.hidden = false;
      code.focus();
    });
    const primary = h('button', { class: 'primary' }, t('signin-passkey'));
    password.addEventListener(
      'input',
      () => (primary.textContent = t(password.value ? 'signin-submit' : 'signin-passkey')),
    );
    /** @type {{id: string, name: string}[]} */
    const providers = this.hasAttribute('bearer') ? [] : (server.providers ?? []);
    const form = h(
      'form',
      { onsubmit: signIn },
      h('label', {}, t(server.usernames ? 'login-label' : 'email-label'), email),
      server.password_sign_in && h('label', {}, t('password-label'), password),
      primary,
      ...providers.map(({ id, name }) =>
        h(
          'button',
          { type: 'button', onclick: () => client.signInWithProvider(id, wayBack()) },
          t('signin-provider', { provider: name }),
        ),
      ),
      server.email_sign_in && h('button', { type: 'button', onclick: mailCode }, t('signin-email')),
    );
    this.replaceChildren(form, codeForm, this.alert);
    const onError = (/** @type {KeyturnError} */ error) =>
      error.code === 'totp_required' ? this.#askForTotp((totp) => client.signIn({ totp })) : this.fail(error);
    client.autofill({ signal: this.connected.signal, onError }).then((signIn) => signIn && this.#arrive(signIn));
  }

  /** @param {(totp?: string) => Promise<SignIn>} attempt */
  #signIn(attempt) {
    return attempt().then(
      (signIn) => this.#arrive(signIn),
      (error) => (error.code === 'totp_required' ? this.#askForTotp(attempt) : Promise.reject(error)),
    );
  }

  /** @param {(totp: string) => Promise<SignIn>} attempt */
  #askForTotp(attempt) {
    const { t } = this;
    const before = [...this.children];
    const back = () => {
      this.alert.textContent = '';
      this.replaceChildren(...before);
    };
    const totp = h('input', { name: 'totp', autocomplete: 'one-time-code', spellcheck: 'false', required: true });
    const onsubmit = this.attempt(async () => {
      const signIn = await attempt(totp.value);
      back();
      await this.#arrive(signIn);
    });
    const form = h(
      'form',
      { onsubmit },
      h('label', {}, t('totp-label'), totp, h('small', {}, t('totp-lost'))),
      h('button', { class: 'primary' }, t('continue')),
      h('button', { type: 'button', onclick: back }, t('back')),
    );
    this.replaceChildren(form, this.alert);
    totp.focus();
  }

  /** @param {SignIn} signIn */
  async #arrive(signIn) {
    if (signIn.session.scope === 'recovery') return location.assign(`${this.client.url}/recover`);
    if (signIn.recovery && confirm(this.t('element-recovery-warning')))
      await this.client.request('DELETE', '/account/recovery');
    this.#askAbout(signIn.session.method === 'passkey' ? (signIn.probation ?? []) : [], signIn);
  }

  /** Asks about each passkey on probation in turn, and then goes on. @param {Passkey[]} passkeys @param {SignIn} signIn */
  #askAbout([passkey, ...others], signIn) {
    const { client, t } = this;
    if (!passkey) {
      const next = this.getAttribute('return-to');
      if (this.emit('signin', signIn) && next) location.assign(next);
      return;
    }
    const form = [...this.children];
    /** @param {string} text @param {() => Promise<unknown>} work */
    const answer = (text, work) => h('button', { type: 'button', onclick: this.attempt(work) }, t(text));
    const goOn = async (/** @type {Passkey[]} */ left) => {
      this.replaceChildren(...form);
      this.#askAbout(left, signIn);
    };
    const secure = async () => {
      // An administrator's account is secured only on Keyturn's own page, which is where this leads.
      await client.secureAccount().catch((error) => error.code === 'forbidden_origin' || Promise.reject(error));
      location.assign(`${client.url}/settings/secure`);
    };
    const [added, time] = [passkey.created_at, passkey.trusted_at].map((at) => new Date(at ?? 0).toLocaleString());
    const question = h('p', { tabindex: -1 }, h('strong', {}, t('probation-title')), ' ', t('probation-text'));
    this.replaceChildren(
      question,
      h(
        'p',
        {},
        passkey.name,
        h('small', {}, t(passkey.trusted_at ? 'probation-detail' : 'probation-added', { added, time })),
      ),
      answer('probation-mine', () => client.confirmPasskey(passkey).then(() => goOn(others))),
      answer('probation-not-mine', secure),
      answer('not-now', () => goOn([])),
      this.alert,
    );
    question.focus();
  }
}
