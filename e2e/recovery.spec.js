import { readFileSync } from 'node:fs';
import { expect, SECURITY_KEY, test } from './support/index.js';
import { startVendor, WEBHOOK_SECRET } from './support/vendor.js';

const EMAIL = 'owner@example.com';

async function raiseProtection(owner) {
  await owner.page.reload();
  await owner.press('Switch to high');
  await owner.seesHeading('Switch to high protection?');
  await owner.press('Switch to high');
  await owner.sees('takes two different proofs');
}

async function beginRecovery(server) {
  const seeker = await server.device();
  await seeker.open('/recover');
  await seeker.proveMailbox(EMAIL);
  await seeker.seesHeading('One more proof');
  return seeker;
}

async function finishRecovery(seeker, owner) {
  await seeker.seesHeading('Create your new passkey');
  await seeker.press('Create a passkey');
  await seeker.seesHeading('Your account is back');
  await seeker.press('Sign in with a passkey');
  await seeker.press('Remove First');
  await seeker.press('Remove');
  await expect(seeker.page.locator('#passkeys li')).toHaveCount(1);
  await owner.page.reload();
  await owner.seesHeading('Sign in');
}

test('sign-up is an address, a code, then a passkey', async ({ start }) => {
  const server = await start();
  const device = await server.device();
  await device.open('/signin');
  await device.press('Create an account');
  await device.looksRight('signup');
  await device.type('Email address', EMAIL);
  await device.press('Send code');
  await device.sees('in the terminal where Keyturn runs');
  const { code } = await server.mail(EMAIL);
  await device.type('8-digit code', '1');
  await device.press('Continue');
  await device.seesError('wrong, already used or expired');
  await device.looksRight('code-error');
  await device.press('Send it again');
  await server.mail(EMAIL);
  await device.type('8-digit code', code);
  await device.press('Continue');
  await device.createPasskey();
  await device.sees(`Signed in as ${EMAIL}`);
});

test('a link that is opened elsewhere spends nothing and says what to do', async ({ start }) => {
  const server = await start();
  const [asker, elsewhere] = [await server.device(), await server.device()];
  await asker.open('/signin?return_to=/contacts');
  await asker.type('Email address', EMAIL);
  await asker.press('Email me a code');
  const { link } = await server.mail(EMAIL);

  await elsewhere.open(link);
  await elsewhere.sees('enter the code from the email in that browser');
  await elsewhere.type('Email address', 'guess@example.com');
  await elsewhere.press('Continue');
  await elsewhere.seesError('not the address');
  await elsewhere.looksRight('link-elsewhere');

  await asker.open(link);
  await asker.press('Continue');
  await asker.press('Use email instead');
  await asker.sees('Nobody has named you');
  await asker.looksRight('contacts-empty');
});

test('a lost passkey on a standard account is replaced by one on probation, which the old one can confirm', async ({
  start,
}) => {
  const server = await start();
  const [old, replacement] = [await server.device(), await server.device()];
  await old.enrol(EMAIL);
  await replacement.open('/signin');
  await replacement.page.getByRole('link', { name: "Can't sign in?" }).click();
  await replacement.looksRight('recover');
  await replacement.proveMailbox(EMAIL);
  await replacement.createPasskey('Replacement');
  await replacement.press('Remove First');
  await replacement.sees('If you have lost it, remove it after');
  await replacement.press('Remove');
  await replacement.seesError('No passkey was used');
  await server.mail(EMAIL, /on probation until/);

  await old.page.reload();
  await old.sees('cannot confirm account changes until');
  await old.looksRight('settings-probation');
  await old.press('Confirm Replacement');
  await old.sees('Passkey confirmed: Replacement');
  await replacement.press('Remove');
  await expect(replacement.page.locator('#passkeys li')).toHaveCount(1);
});

test('recovery codes are shown once to copy, download and print, and one gets the person back in', async ({
  start,
}) => {
  const server = await start();
  const owner = await server.device({ context: { permissions: ['clipboard-read', 'clipboard-write'] } });
  await owner.enrol(EMAIL);
  await owner.press('Make codes');
  await owner.seesHeading('Save your recovery codes');
  const codes = await owner.page.locator('.codes li').allTextContents();
  expect(codes).toHaveLength(10);
  await owner.looksRight('codes');

  await owner.press('Copy');
  await expect.poll(() => owner.page.evaluate(() => navigator.clipboard.readText())).toContain(codes.join('\n'));
  const [file] = await Promise.all([owner.page.waitForEvent('download'), owner.press('Download')]);
  expect(readFileSync(await file.path(), 'utf8')).toContain(codes.join('\n'));
  await owner.page.emulateMedia({ media: 'print' });
  await expect(owner.page.locator('main')).toBeHidden();
  await owner.sees(`Recovery codes for ${EMAIL}`);
  await owner.page.emulateMedia({ media: 'screen' });
  await owner.press('I have saved them');
  await owner.sees('Unused codes: 10 of 10');

  const seeker = await server.device();
  await seeker.open('/recover');
  await seeker.press('Use a recovery code');
  await seeker.type('Email address', EMAIL);
  await seeker.type('Recovery code', codes[3].toLowerCase().replaceAll('-', ' '));
  await seeker.looksRight('recovery-code');
  await seeker.press('Continue');
  await seeker.createPasskey();
  await seeker.sees('Unused codes: 9 of 10');
});

test('two of three contacts, each in their own browser, recover a high account', async ({ start }) => {
  const server = await start({ recovery_delay: '0s' });
  const owner = await server.device();
  await owner.enrol(EMAIL);
  const helpers = [];
  for (const email of ['one@example.com', 'two@example.com', 'three@example.com']) {
    await owner.press('Add a trusted contact');
    await owner.type('Their email address', email);
    await owner.press('Invite');
    await owner.dialogCloses();

    const helper = await server.device();
    await helper.open((await server.mail(email, /Answer the invitation/)).link);
    await helper.proveMailbox(email);
    await helper.createPasskey();
    await helper.press('Accept');
    await helper.sees('You are their trusted contact');
    helpers.push(helper);
  }
  await raiseProtection(owner);
  await owner.sees('Approvals needed: 2. Contacts ready: 3.');
  await owner.looksRight('settings-contacts');

  const seeker = await beginRecovery(server);
  await seeker.press('Ask your trusted contacts');
  await seeker.sees('Approvals so far: 0 of 2');
  await seeker.looksRight('phrase');
  const phrase = await seeker.page.locator('#phrase').textContent();
  for (const helper of helpers.slice(0, 2)) {
    await helper.page.reload();
    await helper.sees('Someone is recovering the account');
    if (helper === helpers[0]) await helper.looksRight('contacts');
    await helper.press('Approve');
    await helper.type('The four words', 'not the right words');
    await helper.press('Approve');
    await helper.seesError('wrong');
    await helper.type('The four words', phrase);
    await helper.press('Approve');
    await helper.sees('You approved');
    if (helper === helpers[0]) await seeker.sees('Approvals so far: 1 of 2');
  }
  await finishRecovery(seeker, owner);
});

for (const vendor of ['stripe', 'persona']) {
  test(`an identity check through ${vendor} recovers a high account`, async ({ start, atEnd }) => {
    const server = await start({
      recovery_delay: '0s',
      identity: vendor,
      identity_api_url: await startVendor(vendor, atEnd),
      identity_api_key: 'persona_production_or_any_other',
      identity_webhook_secret: WEBHOOK_SECRET,
      persona_template: 'itmpl_1',
    });
    const owner = await server.device();
    await owner.enrol(EMAIL);
    await owner.press('Record your identity');
    await owner.type('All given names', 'Test');
    await owner.type('Family name', 'Owner');
    await owner.type('Date of birth', '1990-01-31');
    await owner.press('Save');
    await owner.sees('date of birth recorded');
    await raiseProtection(owner);

    const seeker = await beginRecovery(server);
    await seeker.press('Verify your identity');
    await seeker.press('Show my document');
    await finishRecovery(seeker, owner);
  });
}

test('the owner is shown the case at sign-in and cancels it during the delay', async ({ start }) => {
  const server = await start();
  const owner = await server.device();
  await owner.enrol(EMAIL);
  const { codes } = await owner.api('POST', '/account/recovery-codes');
  await raiseProtection(owner);

  const intruder = await beginRecovery(server);
  await intruder.looksRight('pending');
  await intruder.press('Use a recovery code');
  await intruder.type('Recovery code', codes[0]);
  await intruder.press('Continue');
  await intruder.seesHeading('Now a safety wait');
  await intruder.open('/settings');
  await intruder.seesHeading('Now a safety wait');
  await intruder.looksRight('waiting');

  await owner.page.reload();
  await owner.sees('Someone is trying to recover your account');
  await owner.looksRight('settings-attempt');
  await owner.signOut();
  await owner.press('Sign in with a passkey');
  await owner.seesHeading('Someone is trying to recover your account');
  await owner.looksRight('attempt');
  await owner.press('Cancel the recovery');
  await owner.press('Continue');
  await owner.sees('Recovery cancelled');
  await intruder.seesHeading('This recovery was cancelled');
});

test('the owner changes their address, downloads their data and deletes the account', async ({ start }) => {
  const server = await start();
  const owner = await server.device();
  await owner.enrol(EMAIL);
  await owner.press('Change your email address');
  await owner.type('New email address', 'new@example.com');
  await owner.press('Send code');
  await owner.type('8-digit code', (await server.mail('new@example.com')).code);
  await owner.press('Confirm');
  await owner.sees('Email address confirmed');
  await expect.poll(async () => (await owner.credentials())[0].userName).toBe('new@example.com');

  const [file] = await Promise.all([owner.page.waitForEvent('download'), owner.press('Download')]);
  expect(JSON.parse(readFileSync(await file.path(), 'utf8')).user.email).toBe('new@example.com');
  await owner.press('Delete');
  await owner.seesHeading('Delete your account?');
  await owner.press('Delete my account');
  await owner.seesHeading('Sign in');
  expect((await server.admin('GET', '/users')).items).toEqual([]);
});

test('a link that was opened too long ago, and a long wait, each say what to do', async ({ start }) => {
  const server = await start();
  const device = await server.device();
  const refuse = (path, status, code, headers) =>
    device.page.route(`**${path}`, (route) => route.fulfill({ status, headers, json: { code } }), { times: 1 });
  await device.open((await server.invite(EMAIL)).link);
  await device.press('Continue');
  await refuse('/register/begin', 403, 'step_up_required');
  await device.press('Create a passkey');
  await device.seesError('opened too long ago');
  await refuse('/register/begin', 429, 'rate_limited', { 'retry-after': '86400' });
  await device.press('Create a passkey');
  await device.seesError(/Try again after \d/);
});

test('a key that has never verified its user is marked so', async ({ start }) => {
  const server = await start();
  const device = await server.device();
  await device.enrol(EMAIL);
  await device.swapAuthenticator({ ...SECURITY_KEY, hasUserVerification: false, hasResidentKey: false });
  await device.page.evaluate(async () => (await import('/keyturn.js')).keyturn.register({ name: 'Old key' }));
  await device.page.reload();
  await device.sees('until it has signed in with a PIN');
  await device.looksRight('settings-unverified');
});
