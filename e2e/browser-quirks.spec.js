// What real browsers and password managers do to a sign-in page.
import { expect, test } from './support/index.js';

const EMAIL = 'owner@example.com';

/** Holds each autofill request open, as a browser does until the person picks, and records every call. */
function watchRequests() {
  const get = navigator.credentials.get.bind(navigator.credentials);
  window.calls = [];
  navigator.credentials.get = (options) => {
    const pending = window.calls.some((call) => call.open);
    const call = { conditional: options.mediation === 'conditional', challenge: options.publicKey.challenge.join() };
    window.calls.push(Object.assign(call, { gesture: navigator.userActivation.isActive }));
    if (pending) return Promise.reject(new DOMException('A request is already pending.', 'OperationError'));
    if (!call.conditional) return get(options);
    call.open = true;
    return new Promise((resolve, reject) => {
      window.pick = () => resolve(get({ publicKey: options.publicKey }));
      options.signal.addEventListener('abort', () => reject(options.signal.reason));
    }).finally(() => (call.open = false));
  };
}

async function atSignIn(server) {
  const device = await server.device({ autofill: true });
  await device.enrol(EMAIL);
  await device.page.addInitScript(watchRequests);
  await device.signOut();
  device.calls = () => device.page.evaluate(() => window.calls);
  device.hasCalls = (count) => expect.poll(async () => (await device.calls()).length).toBeGreaterThanOrEqual(count);
  await device.hasCalls(1);
  return device;
}

test('autofill still works on a page left open past the life of its challenge', async ({ start }) => {
  const device = await atSignIn(await start({ challenge_ttl: '3s' }));
  await device.hasCalls(3);
  expect(new Set((await device.calls()).map((call) => call.challenge)).size).toBeGreaterThanOrEqual(3);
  await expect(device.page.getByRole('alert').first()).toBeEmpty();
  await device.page.evaluate(() => window.pick());
  await device.atSettings();
});

test('autofill is renewed when the page becomes visible', async ({ start }) => {
  const device = await atSignIn(await start());
  await device.page.evaluate(() => document.dispatchEvent(new Event('visibilitychange')));
  await device.hasCalls(2);
  expect((await device.calls()).map((call) => call.open)).toEqual([false, true]);
});

test('the button ends autofill first, works again after a cancel, and autofill comes back', async ({ start }) => {
  const device = await atSignIn(await start());
  await device.verifies(false);
  await device.press('Sign in with a passkey');
  await device.seesError('No passkey was used');
  await device.hasCalls(3);
  const calls = await device.calls();
  expect(calls).toMatchObject([
    { conditional: true, open: false },
    { conditional: false, gesture: true },
    { conditional: true, open: true },
  ]);
  expect(calls[2].challenge).not.toBe(calls[0].challenge);

  await device.verifies(true);
  await device.press('Sign in with a passkey');
  await device.atSettings();
});

test('the button works before the autofill options have arrived', async ({ start }) => {
  const device = await atSignIn(await start());
  const held = new Promise((resolve) => device.page.route('**/login/begin', resolve, { times: 1 }));
  await device.page.reload();
  await held;
  await device.press('Sign in with a passkey');
  await device.atSettings();
});

test('an extension that returns an imitation credential can register and sign in', async ({ start }) => {
  const device = await (await start()).device();
  await device.page.addInitScript(() => {
    const refuse = () => {
      throw new TypeError('Illegal invocation');
    };
    for (const method of ['create', 'get']) {
      const real = navigator.credentials[method].bind(navigator.credentials);
      navigator.credentials[method] = async (options) => {
        const { id, rawId, response } = await real(options);
        const names = ['clientDataJSON', 'attestationObject', 'authenticatorData', 'signature', 'userHandle'];
        const fields = Object.fromEntries(
          names.filter((name) => response[name]).map((name) => [name, new Uint8Array(response[name])]),
        );
        const imitation = { ...fields, getTransports: refuse, getPublicKey: refuse };
        return {
          id,
          rawId: [...new Uint8Array(rawId)],
          response: imitation,
          toJSON: refuse,
          getClientExtensionResults: refuse,
        };
      };
    }
  });
  await device.enrol(EMAIL);
  await device.sees('Signed in with this');
});

test('each failure of the browser gets plain words and a next step', async ({ start }) => {
  const server = await start();
  const scripts = {
    'cannot be used at this web address': () => {
      navigator.credentials.get = () => Promise.reject(new DOMException('', 'SecurityError'));
    },
    'This browser cannot use passkeys': () => delete window.PublicKeyCredential,
    'need a secure connection': () => Object.defineProperty(window, 'isSecureContext', { value: false }),
    'could not be reached': () => {
      const real = window.fetch;
      window.fetch = (url, options) =>
        url.includes('webauthn') ? Promise.reject(new TypeError('Failed')) : real(url, options);
    },
  };
  for (const [words, script] of Object.entries(scripts)) {
    const device = await server.device();
    await device.page.addInitScript(script);
    await device.open('/signin');
    await device.press('Sign in with a passkey');
    await device.seesError(words);
  }
});

test('a passkey is signalled as unknown only when no account has it', async ({ start }) => {
  const server = await start();
  const device = await server.device();
  const user = await device.enrol(EMAIL);
  await device.signOut();

  const problems = {
    challenge_expired: 'took too long',
    verification_failed: 'could not be verified',
    rate_limited: 'Too many',
    unavailable: 'unavailable',
  };
  for (const [code, words] of Object.entries(problems)) {
    await device.page.route('**/login/finish', (route) => route.fulfill({ status: 400, json: { code } }), { times: 1 });
    await device.press('Sign in with a passkey');
    await device.seesError(words);
  }
  await server.admin('PATCH', `/users/${user.id}`, { disabled: true });
  await device.press('Sign in with a passkey');
  await device.seesError('disabled');
  expect(await device.credentials()).toHaveLength(1);

  await server.admin('DELETE', `/users/${user.id}`);
  await device.press('Sign in with a passkey');
  await device.seesError('not on any account');
  await expect.poll(device.credentials).toEqual([]);
});

for (const signals of ['on', 'off']) {
  test(`the name and the accepted list reach the password manager, with signals ${signals}`, async ({ start }) => {
    const server = await start({ signals });
    const device = await server.device();
    const user = await device.enrol(EMAIL);
    const [first] = await device.credentials();
    await device.swapAuthenticator();
    await device.addAnother();
    await device.seesHeading('Passkey created');
    await device.press('Save');
    const sync = () => device.page.evaluate(async () => (await import('/keyturn.js')).keyturn.syncPasswordManager());

    await server.admin('PATCH', `/users/${user.id}`, { name: 'New Name' });
    await sync();
    await expect
      .poll(async () => (await device.credentials())[0].userDisplayName)
      .toBe(signals === 'on' ? 'New Name' : EMAIL);

    const { passkeys } = await device.api('GET', '/account/passkeys');
    await device.api('DELETE', `/account/passkeys/${passkeys[0].id}`);
    await device.swapAuthenticator();
    await device.addCredential(first);
    await device.page.route('**/account/passkeys', (route) => route.fulfill({ status: 503, json: {} }), { times: 1 });
    await sync();
    expect(await device.credentials()).toHaveLength(1);
    await sync();
    await expect.poll(device.credentials).toHaveLength(signals === 'on' ? 0 : 1);
  });
}

test('where verification is discouraged, a high account is asked again with it', async ({ start }) => {
  const server = await start({ user_verification: 'discouraged' });
  const device = await server.device();
  await device.open((await server.invite(EMAIL, { protection: 'high' })).link);
  await device.press('Continue');
  await device.createPasskey();
  await device.atSettings();
  await device.signOut();
  await device.press('Sign in with a passkey');
  await device.atSettings();
});

test('on a slow network, a button works as soon as it is drawn', async ({ start }) => {
  const server = await start();
  const device = await server.device();
  await device.page.route('**/assets/*/{messages,link}.js*', (route) => setTimeout(() => route.continue(), 700));
  await device.page.goto((await server.invite(EMAIL)).link, { waitUntil: 'commit' });
  await device.press('Continue');
  await device.seesHeading('Create your passkey');
});

test('a prompt that never settles frees its button when the options run out', async ({ start }) => {
  const server = await start({ challenge_ttl: '3s' });
  const device = await server.device({ autofill: true });
  await device.enrol(EMAIL);
  await device.page.addInitScript(() => {
    window.asked = 0;
    for (const method of ['create', 'get']) {
      const real = navigator.credentials[method].bind(navigator.credentials);
      navigator.credentials[method] = (options) => {
        window.asked += 1;
        return window.mended && !options.mediation ? real(options) : new Promise(() => {});
      };
    }
  });
  await device.page.reload();
  await device.addAnother();
  await device.seesError('No passkey was used');
  await device.signOut();
  await expect.poll(() => device.page.evaluate(() => window.asked), 'autofill is renewed').toBeGreaterThan(1);
  await device.press('Sign in with a passkey');
  await device.seesError('No passkey was used');
  await device.page.evaluate(() => (window.mended = true));
  await device.press('Sign in with a passkey');
  await device.atSettings();
});

test('nothing optional in a credential can fail a ceremony', async ({ start }) => {
  const device = await (await start()).device();
  await device.page.addInitScript(() => {
    const hostile = new Proxy({}, { get: () => Reflect.get(undefined, 'throws') });
    for (const method of ['create', 'get']) {
      const real = navigator.credentials[method].bind(navigator.credentials);
      navigator.credentials[method] = async (options) => {
        const { id, response } = await real(options);
        response.getTransports = () => ['usb', hostile, 7, 'x'.repeat(99), ...Array(20).fill('nfc')];
        return {
          id,
          response,
          get rawId() {
            return hostile.bytes;
          },
          getClientExtensionResults: () => ({ credProps: hostile }),
        };
      };
    }
  });
  await device.enrol(EMAIL);
  await device.sees('Signed in with this');
});

test('the server alone judges an address', async ({ start }) => {
  const server = await start();
  const device = await server.device();
  await device.open('/signin');
  await device.type('Email address', 'max@');
  await device.press('Email me a code');
  await device.seesError('not an email address');
  await device.type('Email address', 'max@straße.example');
  await device.press('Email me a code');
  await device.type('8-digit code', (await server.mail('max@xn--strae-oqa.example')).code);
  await device.press('Continue');
  await device.createPasskey();
  await device.sees('Signed in as max@straße.example');
});
