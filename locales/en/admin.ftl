# The console and the inspector, which are not translated.

admin-done = Done
admin-edit = Edit
admin-remove-title = Remove { $name }?
admin-confirm-title = Confirm it's you
admin-confirm-text = This session did not begin with your passkey on these pages, so it has no administrator's powers yet.
admin-secret-text = Copy it now. A secret is not shown again.

## Adoption

admin-adoption = Adoption
admin-measured = Enabled accounts, counted on { $time }.
admin-have-passkey = Have a passkey
admin-active = Active in 30 days
admin-out-of = { $part } of { $whole }
admin-conversion = Accept the prompt
admin-prompts = { $shown } shown, { $accepted } accepted, { $dismissed } dismissed
admin-at-risk = Depend on one device
admin-at-risk-text = Their only passkey does not sync
admin-share-chart = Share of accounts with a passkey
admin-sign-in-chart = Sign-ins by method
admin-no-sign-ins = Nobody has signed in during the last 90 days.
admin-show-figures = Show the figures
admin-stage = Stage
admin-next-step = Next step:
admin-current = Current
admin-advised = Advised
admin-switch = Switch
admin-switch-to = Switch to { $name }
admin-stage-opt-in = The password form leads. Passkeys are offered in settings.
admin-stage-promote = After a password sign-in, people without a passkey are offered one.
admin-stage-autofill-first = Autofill and the passkey lead the sign-in page.
admin-stage-passkey-signup = New accounts make a passkey by default.
admin-stage-phase-out = No new passwords. Existing ones still work.
admin-passwords-work = Password sign-in is on
admin-passwords-retired = Passwords are retired
admin-passwords-text = Accounts with a password and no passkey: { $count }.
admin-retire = Retire passwords
admin-retire-title = Retire passwords?
admin-retire-text = Left with email only: { $email }. Left with no way in: { $none }. The hashes are kept, so you can undo this.
admin-retire-untried = Of these, people with an imported passkey that has not yet signed in here, and so does not count: { $count }.
admin-retire-force = Do it although adoption is not above { $threshold }
admin-restore = Restore passwords

## Users

admin-users = Users
admin-search = Search
admin-search-label = Start of an address or user name, or an id
admin-no-users = No user matches.
admin-administrator = Administrator
admin-high = High protection
admin-disabled = Disabled
admin-groups = Groups
admin-groups-hint = Separated by commas.
admin-given-name = Given name
admin-family-name = Family name
admin-username-hint = Signs in as the address does. Nobody else can ever have it.
admin-claims = Claims
admin-claims-hint = A JSON object, for roles, a plan or the like.
admin-claims-invalid = The claims are not valid JSON. Check the quotes and commas.
admin-totp-remove = Remove authenticator app
admin-totp-remove-title = Remove the authenticator app of { $name }?
admin-totp-remove-text = Their password or mailbox alone will then open the account. Be sure that it is really they who ask.
admin-invite-title = Invite someone
admin-invite-mail = Email the invitation
admin-invited = Invitation made
admin-link-text = This link works once, until { $time }.
admin-edit-title = Edit user
admin-email-verified = The address is verified, and can open the account
admin-id = Id
admin-external-id = External id
admin-created = Created
admin-proofs = Can recover by
admin-proof-email = email
admin-proof-code = recovery codes
admin-proof-contacts = contacts
admin-proof-identity = identity check
admin-recover = Recovery link
admin-recover-text = Whoever opens it has full control of the account, with no wait. Make sure who is asking first.
admin-recover-confirm = Make the link
admin-disable-title = Disable { $name }?
admin-disable-text = They are signed out, and cannot sign in until you enable them again.
admin-secure = Secure account
admin-secure-title = Secure the account of { $name }?
admin-secure-text = This ends their sessions, apps' tokens, recoveries and unused links, and removes passkeys that are not yet trusted. Their password, recovery codes and address stay as they are.
admin-will-lock-out = They have no trusted passkey, and high protection admits nothing else. They will need a recovery link from you to set one up.
admin-promote-text = Each of their trusted passkeys becomes an administrator's. Check the list first.
admin-locked-out = They cannot sign in: they have high protection and no trusted passkey. Give them a recovery link.
admin-enable = Enable
admin-disable = Disable
admin-user-remove-text = The account, its passkeys and its sessions are deleted. This cannot be undone.
admin-passkey-remove-text = It stops working, and its sessions end. If it is their last, they will need to recover the account.
admin-attempt = A recovery of this account has been open since { $time }.
admin-no-passkeys = No passkeys.
admin-no-sessions = Not signed in anywhere.
admin-end-sessions = End all sessions

## Reviews

admin-reviews = Reviews
admin-reviews-text = Identity checks that need a person's decision.
admin-no-reviews = Nothing is waiting for review.
admin-recorded = On the account: { $identity }
admin-presented = On the document: { $identity }
admin-approve-title = Approve this identity?
admin-approve-text = This is the second proof. After the waiting time, the person can take over the account.
admin-reject = Reject
admin-reject-title = Reject this identity?
admin-reject-text = The recovery stays open, and the person may try another proof.
admin-reason = Reason
admin-reason-hint = Kept in the audit log. The account's owner can read it.

## Apps and tokens

admin-apps = Apps
admin-clients = OpenID Connect clients
admin-clients-text = Apps that send people here to sign in.
admin-no-clients = No app is registered yet.
admin-client-add = Add an app
admin-client-edit = Edit app
admin-client-remove-text = People can no longer sign in to it, and its tokens end.
admin-client-groups-hint = Only members may sign in. Leave it empty for everyone.
admin-redirect-uris = Redirect addresses, one a line
admin-logout-uris = Addresses after signing out
admin-algorithm = ID token signature
admin-ask-consent = Ask people for consent (not your own app)
admin-public = Public: it cannot keep a secret
admin-public-badge = Public
admin-consent-badge = Asks consent
admin-new-secret = New secret
admin-new-secret-text = The old secret stops working at once.
admin-tokens = API tokens
admin-tokens-text = For your backends and tools. Give each only what it needs.
admin-token-may = It may
admin-scope-enrol = Make users and enrol passkeys, never for an administrator
admin-scope-step-up = Redeem step-up tokens
admin-scope-metrics = Read metrics
admin-scope-read = Read everything that is not a secret
admin-scope-all = Do everything, including taking any account
admin-token-needs-scope = Choose what the token may do.
admin-token-life = Expires
admin-token-days = In { $count } days
admin-token-never = Never
admin-token-maker-hint = It works only while you are an administrator.
admin-token-all = Everything
admin-token-expired = Expired
admin-token-suspended = Stopped
admin-token-suspended-text = Its maker is disabled, deleted or no longer an administrator.
admin-token-expires = Expires { $date }
admin-token-maker = Made by { $name }
admin-tokens-stop = API tokens that they made will stop working: { $names }.
admin-no-tokens = No token has been made here.
admin-token-add = Add a token
admin-token-remove-text = Whatever uses it is refused from now on.

## Delivery

admin-delivery = Delivery
admin-webhooks = Webhooks
admin-webhooks-text = Signed messages to your own systems.
admin-no-webhooks = No webhook is set up.
admin-webhook-add = Add a webhook
admin-webhook-added = Webhook added
admin-webhook-url = Address
admin-webhook-remove-text = Its undelivered messages are dropped.
admin-webhook-off = Switched off
admin-webhook-off-text = Its receiver answered 410 Gone on { $time }, so it is sent nothing.
admin-webhook-enable = Switch on
admin-outbox = Not delivered
admin-outbox-text = Mails and webhook messages that are waiting or have failed.
admin-no-outbox = Everything has been delivered.
admin-waiting = Waiting
admin-given-up = Given up
admin-attempts = Attempts: { $count }
admin-next-attempt = Next on { $time }
admin-retry = Retry
admin-retrying = It will be tried again now.

## Audit log

admin-audit = Audit log
admin-audit-text = Every change and refusal that bears on security.
admin-no-events = No event matches.
admin-kind = Kind
admin-all = All
admin-user = User
admin-since = From
admin-until = To
admin-filter = Filter
admin-export = Export as { $name }
admin-open-user = User
event-server-accounts-imported = Accounts imported: { $accounts }
event-server-accounts-exported = Accounts exported
event-server-client-created = App registered: { $name }
event-server-client-updated = App changed: { $name }
event-server-client-secret-replaced = App's secret replaced: { $name }
event-server-client-deleted = App removed: { $name }
event-server-token-created = API token made: { $name }
event-server-token-revoked = API token revoked: { $name }
event-server-webhook-added = Webhook added
event-server-webhook-disabled = Webhook switched off by its receiver
event-server-webhook-enabled = Webhook switched on
event-server-webhook-removed = Webhook removed
event-server-delivery-retried = Delivery retried
event-server-stage-changed = Stage changed to { $stage }
event-server-passwords-retired = Passwords retired
event-server-passwords-restored = Passwords restored
event-server-rp-id-changed = RP ID changed from { $from } to { $to }
event-server-secret-rotated = Master secret changed
event-server-keys-rotated = Signing keys rotated

## Inspector

inspect-title = Inspector
inspect-text = Paste anything from a passkey ceremony or a token. It is decoded on this server, and neither stored nor logged.
inspect-value = Value
inspect-hint = A browser's response, options, clientDataJSON, an attestation object, authenticator data, a COSE key, CBOR, a JWT, base64 or hex.
inspect-expected = What you expected
inspect-rp-id = RP ID
inspect-origin = Origin
inspect-jwks = Key set (JWKS), for another server's token
inspect-jwks-wrong = The key set is not JSON.
inspect-submit = Inspect
