signin-title = Sign in
signin-submit = Sign in
signin-passkey = Sign in with a passkey
signin-password = Use a password
signin-email = Email me a code
signin-provider = Continue with { $provider }
signin-trouble = Can't sign in?
password-title = Enter your password
password-forgot = Forgot your password?

signup-title = Create an account
signup-text = We will email you a code to check that the address is yours.
signup-have-account = I already have an account

code-title = Check your email
code-text = If { $email } can be used here, a message with a code and a link is on its way. They work for 15 minutes.
code-label = 8-digit code
code-resend = Send it again
code-resent = Asked for again. Earlier codes still work.

provider-again = Try again
provider-another-way = Sign in another way
provider-back-title = One moment
provider-back-text = { $provider } has confirmed who you are.
provider-confirm-title = Confirm your email address
provider-confirm-text = The first time that you use { $provider } here, we check that { $email } is yours. If an account has this address, { $provider } will then sign in to it.
provider-other-address = Is your account under another address? Sign in as you usually do, then link { $provider } in your account's settings.
provider-code-text = If { $email } can be used here, a code is on its way. It works for 15 minutes. If none comes, sign in another way, or ask the site's administrator.
provider-refused-title = You were not signed in with { $provider }
provider-refused-text = The request was cancelled, or { $provider } declined it. Nothing has changed here.
provider-stale-title = That attempt has expired
provider-stale-text = It took too long, was finished already, or began in another browser. Check that this browser keeps cookies, and begin again.
provider-failed-title = { $provider } is not working just now
provider-failed-text = We could not get an answer from { $provider } that we could use. If this keeps happening, tell the site's administrator.
provider-busy-title = Too many attempts
provider-busy-text = Wait a minute, then try again.
provider-no-address-title = { $provider } gave us no email address
provider-no-address-text = We need one the first time. Sign in or create an account another way, then link { $provider } in your account's settings.
provider-unknown-title = No account here uses this { $provider } sign-in
provider-unknown-text = If you have an account, sign in as you usually do, then link { $provider } in its settings. If not, ask the site's administrator for an invitation.
provider-taken-title = Already linked to another account
provider-taken-text = This { $provider } sign-in opens another account here. Sign in with it, and unlink it there first.
provider-too-many-title = Too many linked accounts
provider-too-many-text = Unlink one in your account's settings first.
provider-high-title = This account needs its passkey
provider-high-text = It has high protection, so { $provider } does not open it. If you have lost your passkeys, choose "Can't sign in?" on the sign-in page.
provider-disabled-title = This account is disabled
provider-disabled-text = Contact the site's administrator.

totp-title = Enter your app's code
totp-text = Open the authenticator app that you set up for this account.
totp-label = Code from your authenticator app
totp-no-app = I don't have the app
totp-lost-title = Without your app
totp-lost = A recovery code can stand in for the app's code, and a passkey needs neither. If you have none, ask the site's administrator.
totp-ask-administrator = If you no longer have the app, sign in with a passkey, or ask the site's administrator.

## Links

link-setup-title = Set up { $site }
link-setup-text = This link makes you the first administrator. Enter your email address, then create your passkey.
link-enrol-title = Welcome to { $site }
link-enrol-text = Continue to set up how you sign in. This link works once.
link-recover-title = Get back into your account
link-recover-text = Continue to sign in and create a new passkey. This link works once.
link-email-sign-in-title = Sign in to { $site }
link-email-sign-in-text = Continue only if you asked for this link.
link-other-browser = You asked for this link in another browser. To carry on there, enter the code from the email in that browser. To sign in here instead, type your address.
link-type-address = Type the address that this link was sent to.
link-dead-title = This link no longer works
link-dead-text = It has been used or has expired. Ask for a new one on the sign-in page, or from the person who sent it.

## After signing in

offer-title = Create your passkey
offer-faster-title = Sign in faster next time
offer-text = A passkey signs you in with your fingerprint, face or screen lock. There is nothing to remember, and a fake site cannot steal it.
offer-create = Create a passkey
offer-new-password = Choose a new password
offer-use-email = Use email instead

name-title = Passkey created
name-no-pin = This passkey did not check a PIN, fingerprint or face, so it cannot confirm account changes, such as removing a lost passkey. Set a PIN on it and sign in with it, or add another passkey.
name-only-way-in = If you lose this passkey, only an administrator can let you back in. Verify your email address or make recovery codes in your account settings.
name-save = Save and continue
passkey-name-label = Passkey name

new-password-title = Choose a password
new-password-text = You will use it with your email address to sign in.
new-password-passkey = Use a passkey instead

probation-title = Did you add this passkey?
probation-text = It was added to your account without one of your other passkeys. Whoever has it can sign in as you.
probation-detail = Added { $added }. Trusted from { $time }.
probation-added = Added { $added }.
probation-mine = That was me
probation-not-mine = That was not me

attempt-title = Someone is trying to recover your account
attempt-text = It began on { $time }. If that was not you, cancel it now.
attempt-cancel = Cancel the recovery
attempt-mine = That was me
attempt-cancelled-title = Recovery cancelled
attempt-cancelled-text = Whoever began it had your mailbox or a recovery code. Secure your email account, and make new recovery codes.
element-recovery-warning = Someone is trying to recover your account. Stop them?

## For an app that uses OpenID Connect

consent-title = Continue to { $app }?
consent-text = The app will be able to:
consent-allow = Allow
consent-deny = Don't allow
consent-switch = Use another account
scope-openid = Recognise your account
scope-email = See your email address
scope-profile = See your name and profile
scope-groups = See which groups you are in
scope-offline-access = Keep its access after you sign out

signout-title = Sign out?
signout-text = An app has asked to sign you out of { $site }.
signout-stay = Stay signed in
signed-out-title = You are signed out
signed-out-text = You can close this page.
still-signed-in-title = You have left the app
still-signed-in-text = Your session at { $site } is still open, since you have just confirmed it with a passkey. You can sign out on your account's page.
app-refused-title = The app's request is not valid
app-refused-text = Go back to the app and try again. If it keeps happening, give its administrator this message.

## Other devices

signin-other-ways = Other ways to sign in
here-title = Is this computer yours?
here-text = You signed in with a phone or a security key. With a passkey on this computer you will not need it next time. Anyone who can unlock this computer could use that passkey.
here-create = It's mine: create a passkey
here-shared = It's shared
device-title = Add this device
device-text = Go on only if you began this yourself, on a device where you are signed in.
device-token-label = The end of the link, after the #
device-code-title = Type this on your other device
device-code-text = The device that showed you the link is now asking for this code.
device-code-warning = Keep this page open. It goes on by itself.
device-approved-title = This device is approved
device-approved-text = Now create its passkey, with your fingerprint, face or screen lock.
device-done-title = This device has its passkey
device-done-text = It works at once.
device-has-one-title = This device has a passkey already
device-has-one-text = Your password manager has brought it here, so there is nothing to add.
device-dead-title = This link no longer works
device-dead-text = It has expired, was cancelled, or another device opened it first. On the device where you are signed in, cancel and choose "Add another device" again.
device-again = Enter a new link

## Apps

signin-to-app = to continue to { $app }
scope-resource = Act for you at { $api }
post-title = Going back to the app
confirm-title = Use your passkey
confirm-app-text = { $app } needs a passkey with your fingerprint, face or PIN.
confirm-text = That page needs a passkey with your fingerprint, face or PIN.
confirm-back = Go back to the app
app-loops-title = Too many sign-ins
app-loops-text = The app keeps sending you here. Wait a minute, then open it again. If this goes on, tell its administrator.
