# $site, the server's name, is available in every message. Messages that scripts fill in cannot use selectors.

add = Add
back = Back
cancel = Cancel
change = Change
confirm = Confirm
confirm-named = Confirm { $name }
continue = Continue
copied = Copied.
copy = Copy
delete = Delete
download = Download
go-to-signin = Go to sign-in
nav-label = Account
nav-settings = Your account
needs-script = This page needs JavaScript. Switch it on, then reload.
not-now = Not now
not-ready = Not ready
not-set = Not set
or = or
print = Print
ready = Ready
remove = Remove
remove-named = Remove { $name }
rename = Rename
rename-named = Rename { $name }
save = Save
send-code = Send code
show-more = Show more
sign-out = Sign out
signed-in-as = Signed in as { $name }
unverified = Not verified
verified = Verified
verify = Verify

email-label = Email address
login-label = Email or user name
username-label = User name
password-label = Password
password-new-label = New password
password-hint = At least { $count } characters. A few unrelated words work well.
local-mail = This server has no mail service yet, so the message is in the terminal where Keyturn runs, and in the mail folder of its data folder.

administration = Administration
not-admin-title = For administrators
not-admin-text = Your account is not an administrator of this server.
not-in-group-title = No access
not-in-group-text = Your account is not in a group that may open this page. Ask the site's administrator, or sign out and use another account.
not-found-title = Page not found
not-found-text = There is nothing at this address.

## What the browser reports

error-cancelled = No passkey was used. The request was cancelled or timed out, or this device has none for this site. Try again, or choose another way.
error-already-registered = A passkey for this account is already set up here. To add another, choose a different device or security key.
error-wrong-domain = Passkeys for this site cannot be used at this web address. Open the site at its usual address, or tell its administrator.
error-unsupported = This browser cannot use passkeys. Update it, open this page in another browser, or choose another way.
error-insecure-origin = Passkeys need a secure connection. Open this page with https://.
error-unsuitable-authenticator = This device or key cannot make the kind of passkey that is needed. Set a screen lock or PIN on it, or try another.
error-browser-error = The browser could not finish. Try again, or use another browser.
error-network = The server could not be reached. Check your connection and try again.
error-not-an-address = That is not an email address. Check how it is spelled.
error-email-needed = Enter your email address first.
error-login-needed = Enter your email address or user name first.

## What the server reports

error-internal = Something went wrong on our side. Try again.
error-unavailable = The service is unavailable just now. Try again in a moment.
error-rate-limited = Too many attempts. Wait a while, then try again.
error-rate-limited-until = Too many attempts. Try again after { $time }, or contact the site's administrator.
error-identity-used-up = This account has had its identity checks for now. Begin again with a recovery code, or in a browser where you have signed in before, or ask the site's administrator for a recovery link.
error-link-too-old = The link was opened too long ago. Ask for a new one. An administrator makes it with the command “keyturn recover”.
error-unauthenticated = You are signed out. Sign in and try again.
error-forbidden-origin = This page is not at an address that the server knows. Open the site at its usual address, or tell its administrator.
error-step-up-required = This needs a recent sign-in. Sign in again, then try once more.
error-account-disabled = This account is disabled. Contact the site's administrator.
error-challenge-expired = That took too long. Try again.
error-unknown-credential = That passkey is not on any account here. It may have been removed. Try another, or choose another way.
error-credential-exists = That passkey is already registered.
error-unsupported-algorithm = This device makes a kind of passkey that cannot be used here. Try another device.
error-cross-origin = Passkeys cannot be used inside another site's frame. Open this page by itself.
error-verification-failed = That passkey could not be verified. Try again, or use another.
error-user-verification-required = This account needs a passkey that checks your PIN, fingerprint or face. Use another passkey.
error-authenticator-not-allowed = This site accepts only certain kinds of passkey, and this is not one. Use the device or security key that you were given.
error-too-many-passkeys = You have as many passkeys as an account may. Remove one first.
error-no-passkey = You have no passkey to confirm with. Sign in again instead.
error-passkey-not-trusted = That passkey is not trusted for this yet. Use an older one, or choose another way.
error-last-way-in = This is your last way to sign in. Add another before you remove it.
error-invalid-code = That is wrong, already used or expired. Check it and try again, or use a newer one.
error-invalid-credentials = That password and account do not match. Try again, or choose another way.
error-invalid-totp = That code is wrong or has been used. Check it, or wait for the next one.
error-weak-password = That password is too short or too easy to guess. Try a few unrelated words.
error-second-proof-required = Set up a second way to recover your account first.
error-email-required = That is not the address this link was sent to. Check it and try again.
error-provider-failed = That service could not be reached. Try again in a moment.
error-identity-taken = That sign-in is already linked to another account.
error-email-taken = Another account already has this address.
