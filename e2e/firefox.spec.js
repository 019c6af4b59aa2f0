import { Firefox } from './support/firefox.js';
import { expect, test } from './support/index.js';

const EMAIL = 'owner@example.com';

test('Firefox enrols, signs in, steps up and recovers', async ({ start, atEnd }) => {
  const server = await start({ fresh_for: '5s' });
  const firefox = await new Firefox().start(atEnd);
  const user = await server.invite(EMAIL);
  const events = async (kind) => (await server.admin('GET', `/audit?kind=${kind}`)).items;
  const createPasskey = async () => {
    await firefox.press('Create a passkey');
    await firefox.press('Save and continue');
  };
  const signInAgain = async () => {
    await firefox.sees('Signed in as');
    await firefox.press('Sign out');
    await firefox.press('Sign in with a passkey');
    await firefox.sees('Signed in with this');
  };

  await firefox.newAuthenticator();
  await firefox.open(user.link);
  await firefox.press('Continue');
  await createPasskey();
  await signInAgain();

  const [opened] = await events('session.opened');
  expect(opened.device).toContain('Firefox');
  await expect.poll(() => Date.now() - Date.parse(opened.at)).toBeGreaterThan(5000);
  await firefox.press('Make codes');
  await firefox.press('I have saved them');
  expect(await events('session.stepped_up')).toHaveLength(1);

  await firefox.press('Sign out');
  await firefox.sees('Sign in with a passkey');
  await firefox.newAuthenticator();
  await firefox.open(`${server.url}/recover`);
  await firefox.type('Email address', EMAIL);
  await firefox.press('Email me a code');
  await firefox.type('8-digit code', (await server.mail(EMAIL)).code);
  await firefox.press('Continue');
  await createPasskey();
  await signInAgain();
  expect(await events('passkey.added')).toHaveLength(2);
});
