settings-title = Your account

## Passkeys

passkeys-heading = Passkeys
passkeys-intro = Sign in with your fingerprint, face or screen lock. Keep more than one, in case you lose a device.
passkeys-empty = You have no passkeys yet.
passkeys-add-first = Set up a passkey
passkeys-add-another = Add another device
passkeys-only-device-bound = Your only passkey is on one device and is not backed up. If you lose that device, you lose the passkey. Add another device now.

passkey-synced = Synced
passkey-synced-text = Your password manager backs it up, so it can work on your other devices.
passkey-not-synced = Not backed up
passkey-not-synced-text = It is not backed up at present, so keep a second passkey.
passkey-device-bound = One device only
passkey-device-bound-text = It stays on this device or key and does not sync, so keep a second passkey.
passkey-current = Signed in with this
passkey-probation = New
passkey-probation-text = It signs you in, but cannot confirm account changes until { $time }, unless an older passkey confirms it.
passkey-unverified-text = It cannot confirm account changes until it has signed in with a PIN, fingerprint or face. If you do not know it, remove it.
passkey-unusable = It no longer works here. It was made for another domain, or is of a kind that the site has stopped accepting.
passkey-counter-text = On { $date } it behaved as a copy might. Remove it if you have doubts.
passkey-created = Added { $date }
passkey-used = Last used { $date }
passkey-unused = Not used yet
passkey-added = Passkey added.
passkey-rename-title = Rename passkey
passkey-remove-title = Remove “{ $name }”?
passkey-remove-later = If you have lost it, remove it after { $time }, when your new passkey can confirm that.
passkey-remove-no-pin = If you have lost it, your other passkey cannot confirm this until it has a PIN. Set one and sign in with it, and you can remove this one after a wait.
passkey-remove-text = It will stop working, and other devices that signed in with it will be signed out.
passkey-removed = Passkey removed.

add-confirm-title = First, confirm it's you
add-confirm-text = Use a passkey that you already have, and the new one is trusted at once.
add-confirm = Confirm with a passkey
add-without-passkey = I can't use my passkeys

## Details

account-heading = Details
account-intro = How the site knows you and reaches you.
name-label = Name
name-change-title = Change your name
address-verify = Verify your email address
address-unverified-text = Verify it, so that it can help you get back in.
address-change-title = Change your email address
address-change-text = We will send a code to the new address, and tell the old one.
address-new-label = New email address
address-code-text = Enter the code sent to { $email }. No code is sent if another account has that address.
address-confirmed = Email address confirmed.
password-is-set = Set
password-unused = Set, but no longer used to sign in.
password-set = Set a password
password-change = Change your password
password-saved = Password saved.
password-remove = Remove your password
password-remove-title = Remove your password?
password-remove-text = You will sign in with a passkey or by email. You may not be able to set a password again.
totp-row-title = Authenticator app
totp-row-text = Its code is asked for after a password or an emailed code. A passkey that checks your PIN, fingerprint or face needs none.
totp-remove = Remove your authenticator app
totp-remove-title = Remove your authenticator app?
totp-remove-text = Your password or your mailbox alone will then open your account. The app cannot be added again.

## Recovery

recovery-heading = Recovery
recovery-intro = How you get back in if you lose your passkeys.
protection-title = Protection
protection-standard = Standard
protection-high = High
protection-standard-summary = Your email or a recovery code lets you back in, so your account is as safe as your mailbox.
protection-high-summary = Getting back in takes two different proofs and a wait, during which you can cancel.
protection-needs-proof = High protection needs two proofs, such as a verified address and recovery codes.
protection-unrecoverable = If you lost your passkeys now, only an administrator could let you back in. Set up two proofs, such as a verified address and recovery codes.
only-way-in = If you lose your passkeys, only an administrator can let you back in. Verify your email address, or make recovery codes.
only-way-in-mend = Set up recovery
protection-high-switch = Switch to high
protection-high-title = Switch to high protection?
protection-high-text = You will sign in only with a passkey that checks your PIN, fingerprint or face. If you lose them all, getting back in takes two proofs and a wait.
protection-standard-switch = Switch to standard
protection-standard-title = Switch to standard protection?
protection-standard-text = Anyone who can read your email, or who has a recovery code, will be able to sign in.

codes-row-title = Recovery codes
codes-row-text = Ten one-time codes to keep somewhere safe.
codes-left = Unused codes: { $count } of 10
codes-make = Make codes
codes-replace = Make new codes
codes-replace-title = Make new recovery codes?
codes-replace-text = Your old codes will stop working.
codes-title = Save your recovery codes
codes-text = You will not see them again. Keep them away from your email and your passkeys.
codes-file-heading = Recovery codes for { $account } at { $site }. Each works once.
codes-saved = I have saved them

contacts-title = Trusted contacts
contacts-text = With high protection, people you choose can confirm that it's you.
contacts-summary = Approvals needed: { $quorum }. Contacts ready: { $ready }.
contact-add-title = Add a trusted contact
contact-add-text = Choose someone who knows your voice. They will need an account and a passkey here.
contact-email-label = Their email address
contact-invite = Invite
contact-invited = Invited. They count once they accept.
contact-status-invited = Not ready: has not accepted yet
contact-status-not-ready = Not ready: has no trusted passkey
contact-status-ready = Ready
quorum-change = Approvals
quorum-title = How many must approve?
quorum-text = More is safer. Fewer is easier when someone cannot be reached.
quorum-label = Approvals needed

identity-title = Identity document
identity-text = With high protection, a document that matches the details you record can be your second proof.
identity-recorded = Name and date of birth recorded on { $date }.
identity-record-title = Record your identity
identity-record-text = Write it as your passport or identity card does. It is stored encrypted.
identity-remove = Remove your recorded identity
identity-given-label = All given names
identity-family-label = Family name
identity-birth-label = Date of birth

## Sessions

sessions-heading = Sessions
sessions-intro = Where you are signed in.
sessions-end-others = Sign out everywhere else
sessions-some-stay = A session that was just confirmed stays. End it by itself, with your passkey.
session-end = End session
session-current = This browser
session-recovery = Recovery only
session-unknown-device = Unknown device
session-seen = Active { $time }
identities-heading = Linked accounts
identities-intro = Accounts at other services that can sign you in here. A passkey is safer.
identity-not-linked = Not linked
identity-unused = Not in use
identity-linked-on = Linked { $date }
identity-used-on = Last used { $date }
identity-link = Link
identity-link-named = Link { $provider }
identity-unlink = Unlink
identity-unlink-named = Unlink { $provider }
identity-unlink-title = Unlink { $provider }?
identity-unlink-text = { $provider } will no longer sign you in, and other devices that used it are signed out.

method-provider = Linked account
method-passkey = Passkey
method-email = Email
method-link = Link
method-password = Password
method-recovery-code = Recovery code

## Apps

apps-heading = Connected apps
apps-intro = Apps that know who you are, or hold access to your account.
app-allowed = Allowed on { $date }

## Data

data-heading = Your data
data-intro = Take a copy, or leave.
data-download-title = Download your data
data-download-text = What is stored about you, as a JSON file.
data-delete-title = Delete your account
data-delete-text = This cannot be undone.
delete-title = Delete your account?
delete-text = Your passkeys, sessions and recovery details will be erased. This cannot be undone.
delete-confirm = Delete my account

## Activity: one message for each kind of audit event that concerns an account

activity-heading = Recent activity
activity-intro = If you do not recognise something, secure your account.
by-administrator = By an administrator
event-account-created = Account created
event-account-updated = Account details changed
event-account-secured = Account secured
event-account-cleared = Recovery details from before the address was proved were removed
event-link-withdrawn = Unused link or code ended
event-account-deleted = Account deleted
event-link-issued = One-time link issued
event-session-opened = Signed in ({ $method })
event-session-ended = Signed out
event-session-replaced = A new sign-in replaced an earlier session
event-sessions-ended = Sessions ended: { $count }
event-session-stepped-up = Confirmed with a passkey
event-step-up-redeemed = An app acted on a confirmation
event-passkey-added = Passkey added: { $name }
event-passkey-renamed = Passkey renamed: { $name }
event-passkey-first-verified = Passkey checked its user for the first time: { $name }
event-passkey-confirmed = Passkey confirmed: { $name }
event-passkey-removed = Passkey removed: { $name }
event-passkey-backup-changed = A passkey's backup state changed
event-passkey-counter-warning = Passkey behaved as a copy might: { $name }
event-password-set = Password set
event-password-removed = Password removed
event-account-totp-imported = Authenticator app carried over
event-account-totp-removed = Authenticator app removed
event-account-identity-linked = Linked to { $name }
event-account-identity-unlinked = Unlinked from { $name }
event-recovery-codes-replaced = New recovery codes made
event-recovery-code-used = Recovery code used
event-recovery-contact-named = Trusted contact invited
event-recovery-contact-accepted = Trusted contact accepted
event-recovery-contact-removed = Trusted contact removed
event-recovery-contact-resigned = Trusted contact resigned
event-recovery-quorum-changed = Approvals needed set to { $quorum }
event-recovery-identity-recorded = Identity recorded
event-recovery-identity-removed = Recorded identity removed
event-recovery-opened = Recovery started
event-recovery-contacts-asked = Trusted contacts asked
event-recovery-contact-approved = A contact approved the recovery
event-recovery-contact-refused = A contact refused the recovery
event-recovery-identity-check = Identity check updated
event-recovery-waiting = Recovery wait began
event-recovery-ready = Recovery ready to finish
event-recovery-cancelled = Recovery cancelled
event-recovery-expired = Recovery expired
event-recovery-done = Recovery finished
event-app-authorized = Signed in to { $name }
event-app-revoked = { $name } gave up its access
event-app-consent-withdrawn = Access removed for { $name }
event-app-access-ended = Signed out of { $name }
event-app-token-reused = Access ended for { $name }, since a token was used twice
event-refused-sign-in = A sign-in was refused
event-refused-registration = A new passkey was refused
event-refused-step-up = A confirmation was refused
event-refused-request = A request was refused

## Other devices

add-where = Where should the new passkey be?
add-other = Another phone or computer
add-other-text = With a QR code or a short link
add-here = This device
add-here-text = Or its password manager
add-key = A security key
add-key-text = By USB or NFC
invite-title = Add a phone or computer
invite-text = On that device, scan this code or open the link. It works once, for 10 minutes.
invite-qr = QR code of the link
invite-copy = Copy the link
invite-opened = { $device } has opened the link, from { $ip }.
invite-code-label = Code on that device
invite-warning = Type it only from a screen that is in front of you. Whoever has that device gets full control of your account, and nobody from this site will ask you to do this.
invite-approve = Approve
invite-approved = Approved. Finish on the other device.
invite-gone = This invitation has expired or ended. Cancel, and begin again.
session-bound = Bound to its device
event-session-bound = Session bound to its device
event-passkey-device-invited = Another device invited
event-passkey-device-approved = Another device approved: { $name }
