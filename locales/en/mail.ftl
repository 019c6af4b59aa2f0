# A mail is its topic's -subject and -body, an -action if it has a link, and perhaps a closing -note.
# A warning has no -action of its own: its link secures the account.
# $site and $when are available in all of them. A blank line starts a paragraph.

-not-you = If this was not you, sign in with a passkey and secure your account now.
-stop-it = If this is not you, sign in with a passkey and secure your account, which cancels the recovery.
-ignore = If you did not ask for this, you can ignore it. Never give the code to anyone.

mail-warning-action = Secure my account

## Codes and links

mail-sign-in-subject = Sign in to { $site }
mail-sign-in-body = Enter this code where you asked for it, or use the link. Either works once, for 15 minutes.
mail-sign-in-action = Sign in
mail-sign-in-note = { -ignore }

mail-sign-up-subject = Create your account at { $site }
mail-sign-up-body = Enter this code where you asked for it, or use the link. Either works once, for 15 minutes.
mail-sign-up-action = Create my account
mail-sign-up-note = { -ignore }

mail-sign-in-shut-subject = Signing in to { $site }
mail-sign-in-shut-body =
    Someone asked to sign in with this address, but its account cannot be opened by email.

    Use your passkey, password or a recovery code, or ask the site's administrator for a recovery link.

mail-sign-in-invited-subject = Signing in to { $site }
mail-sign-in-invited-body =
    Someone asked to sign in with this address, but its account has no passkey yet, and needs one.

    Open the invitation link that you were given. If you no longer have it, ask the site's administrator for another.

mail-confirm-address-subject = Confirm your address at { $site }
mail-confirm-address-body = Enter this code in your account settings. It works for 15 minutes.
mail-confirm-address-note = { -ignore }

mail-address-taken-subject = Your address at { $site }
mail-address-taken-body = Someone tried to give this address to another account. It already belongs to yours, so nothing was changed.

mail-invitation-subject = You are invited to { $site }
mail-invitation-body = An account is ready for you. The link works once, until { $until }.
mail-invitation-action = Accept the invitation

mail-recovery-link-subject = Get back into your account at { $site }
mail-recovery-link-body = An administrator made this link for you. It works once, until { $until }. Do not forward it.
mail-recovery-link-action = Recover my account

## Changes to the account

mail-passkey-added-subject = A passkey was added to your account
mail-passkey-added-body = The passkey "{ $name }" was added to your account at { $site } on { $when }.
mail-passkey-added-note = { -not-you }

mail-passkey-probation-subject = A passkey was added without one of your other passkeys
mail-passkey-probation-body =
    On { $when }, the new passkey "{ $name }" was set up on your account at { $site }.

    It is on probation until { $until }: it can sign in, but cannot remove your other passkeys or change your details.
mail-passkey-probation-note = If this was not you, sign in with one of your passkeys and secure your account before then. Secure your email account too.

mail-passkey-removed-subject = A passkey was removed from your account
mail-passkey-removed-body = The passkey "{ $name }" was removed from your account at { $site } on { $when }.
mail-passkey-removed-note = { -not-you }

mail-counter-refused-subject = A passkey of yours may have been copied
mail-counter-refused-body =
    On { $when } we refused the passkey "{ $name }" at { $site }, because its signature counter did not rise.

    That can mean a copy of it exists, or that the device has a fault. To be safe, add a new passkey and remove this one.

mail-counter-flagged-subject = Something unusual about one of your passkeys
mail-counter-flagged-body =
    On { $when } the passkey "{ $name }" signed in to { $site } with a signature counter that did not rise.

    This is common when a password manager syncs a passkey between devices. If you did not sign in then, remove it.

mail-email-changed-subject = Your email address was changed
mail-email-changed-body = On { $when } the address of your account at { $site } was changed from { $old } to { $new }.
mail-email-changed-note = If this was not you, sign in with a passkey and change it back, or contact the site's administrator.

mail-password-set-subject = Your password was changed
mail-password-set-body = A new password was set for your account at { $site } on { $when }.
mail-password-set-note = { -not-you }

mail-password-removed-subject = Your password was removed
mail-password-removed-body = The password of your account at { $site } was removed on { $when }.
mail-password-removed-note = { -not-you }

mail-identity-code-subject = Your code for signing in with { $provider }
mail-identity-code-body = Someone is signing in to { $site } with { $provider } for the first time, under this address. If that is you, enter this code on the page that asked for it. It works for 15 minutes.
mail-identity-code-note = Never give this code to anyone: their { $provider } account would open your account here.

mail-identity-shut-subject = Signing in with { $provider } is not possible yet
mail-identity-shut-body =
    Someone tried to sign in to { $site } with { $provider } under this address. A code by email cannot link it to your account.

    Sign in as you usually do, and link { $provider } in your account's settings. An account with high protection opens only with its passkeys.
mail-identity-shut-note = If you did not ask for this, there is nothing to do.

mail-identity-linked-subject = { $provider } was linked to your account
mail-identity-linked-body = From { $when }, an account at { $provider } can sign in to your account at { $site }.
mail-identity-linked-note = { -not-you }

mail-identity-unlinked-subject = { $provider } was unlinked from your account
mail-identity-unlinked-body = From { $when }, an account at { $provider } that was linked to yours at { $site } no longer signs in to it.
mail-identity-unlinked-note = { -not-you }

mail-provider-removed-subject = You can no longer sign in with { $provider }
mail-provider-removed-body = { $site } has stopped offering sign-in with { $provider }. Your account is still there. Sign in another way, or ask the site's administrator for a link.

mail-totp-removed-subject = Your authenticator app was removed
mail-totp-removed-body = From { $when }, your account at { $site } no longer asks for the code from your authenticator app.
mail-totp-removed-note = { -not-you }

mail-totp-guessed-subject = Wrong codes were tried for your account
mail-totp-guessed-body = On { $when }, someone who had your password, your mailbox or one of your keys gave several wrong authenticator codes at { $site }. Those attempts failed.
mail-totp-guessed-note = If this was not you, secure your account now, and change your password.

mail-protection-raised-subject = Your account now has high protection
mail-protection-raised-body = From { $when }, your account at { $site } opens only with a passkey. Getting back in without one takes two proofs and a wait.

mail-protection-lowered-subject = Your account now has standard protection
mail-protection-lowered-body = From { $when }, your mailbox or a recovery code is enough to open your account at { $site }.
mail-protection-lowered-note = { -not-you }

mail-protection-locked-out-subject = Your account now needs a passkey
mail-protection-locked-out-body =
    From { $when }, your account at { $site } has high protection, and opens only with a passkey that checks your PIN, fingerprint or face.

    You have none yet. Ask the site's administrator for a link to set one up.

mail-account-secured-subject = Your account was secured
mail-account-secured-body = On { $when }, every other session of your account at { $site } was ended, with all apps' access. Passkeys removed because they were not yet trusted: { $passkeys }.
mail-account-secured-note = { -not-you }

mail-account-secured-for-you-subject = An administrator secured your account
mail-account-secured-for-you-body =
    On { $when }, an administrator of { $site } ended all your sessions and all apps' access. Passkeys removed because they were not yet trusted: { $passkeys }.

    Sign in again, and check your passkeys, password and recovery details.

mail-account-cleared-subject = Set up your account's recovery again
mail-account-cleared-body = Recovery details were added to your account at { $site } before anyone had proved this address. They may have been someone else's, so on { $when } they were removed. If you made recovery codes or named contacts, do so again.

mail-account-deleted-subject = Your account was deleted
mail-account-deleted-body = Your account at { $site } was deleted on { $when }.

## Means of recovery

mail-quorum-changed-subject = The number of contacts needed for recovery changed
mail-quorum-changed-body = From { $when }, the number of trusted contacts who must approve a recovery of your account at { $site } is { $quorum }.
mail-quorum-changed-note = { -not-you }

mail-codes-replaced-subject = New recovery codes were made
mail-codes-replaced-body = New recovery codes were made for your account at { $site } on { $when }. Any older ones no longer work.
mail-codes-replaced-note = { -not-you }

mail-code-used-subject = A recovery code was used
mail-code-used-body = One of your recovery codes for { $site } was used on { $when }. Unused codes: { $left }.
mail-code-used-note = If this was not you, secure your account now, and make new codes.

mail-identity-changed-subject = Your recorded identity was changed
mail-identity-changed-body = On { $when }, the name and date of birth that can recover your account at { $site } were recorded, changed or removed.
mail-identity-changed-note = { -not-you }

mail-contact-named-subject = You invited a trusted contact
mail-contact-named-body = On { $when }, someone was invited to be a trusted contact for your account at { $site }. Your settings show who.
mail-contact-named-note = { -not-you }

mail-contact-accepted-subject = A trusted contact accepted
mail-contact-accepted-body = Someone you invited has agreed to be a trusted contact for your account at { $site }.

mail-contact-removed-subject = A trusted contact was removed
mail-contact-removed-body = On { $when }, a trusted contact was removed from your account at { $site }.
mail-contact-removed-note = { -not-you }

mail-contact-resigned-subject = A trusted contact has stepped down
mail-contact-resigned-body = Someone has declined or resigned as your trusted contact at { $site }. Check that you still have enough.

## To a trusted contact

mail-contact-invitation-subject = Will you be a trusted contact?
mail-contact-invitation-body =
    { $owner } has asked you to be their trusted contact at { $site }. If they lose their passkeys, you would confirm that it is really them.

    Sign in with this address to accept or decline. If you have no account, you can create one on the way.
mail-contact-invitation-action = Answer the invitation

mail-contact-invitation-closed-subject = Will you be a trusted contact?
mail-contact-invitation-closed-body =
    { $owner } has asked you to be their trusted contact at { $site }. If they lose their passkeys, you would confirm that it is really them.

    You need an account there first, and only its administrator can invite you. Once you have one, the request will be waiting in your settings.

mail-contact-asked-subject = Someone needs you to confirm who they are
mail-contact-asked-body =
    Someone is trying to recover the account of { $owner } at { $site }, and you are its trusted contact.

    Speak to that person, by phone or face to face. If it is really them, they will read you four words to type in. If it is not, refuse.
mail-contact-asked-action = Approve or refuse
mail-contact-asked-note = Do not accept the words by email or text: an intruder may control those.

mail-contact-alarm-subject = A recovery was refused
mail-contact-alarm-body = A trusted contact refused the recovery of the account of { $owner } at { $site }. Someone may be posing as them, so be wary of further requests.

## Each step of a recovery, to the owner

mail-recovery-mailbox-subject = Your email was used to begin recovering your account
mail-recovery-mailbox-body = On { $when }, someone used a code or link from this mailbox at { $site }. Your account has high protection, so that alone does not open it.
mail-recovery-mailbox-note = If this was not you, someone can read your email. Secure it now.

mail-recovery-opened-subject = Recovery of your account has started
mail-recovery-opened-body = On { $when }, someone began recovering your account at { $site }. They need a second proof, and must then wait.
mail-recovery-opened-note = { -stop-it }

mail-recovery-proof-subject = Your code for recovering your account
mail-recovery-proof-body = Someone who has one of your recovery codes is recovering your account at { $site }. If it is you, enter this code there within 15 minutes.
mail-recovery-proof-note = If this is not you, give this code to nobody. Sign in, cancel the recovery, and make new recovery codes.

mail-recovery-contacts-asked-subject = Your trusted contacts have been asked
mail-recovery-contacts-asked-body = The person recovering your account at { $site } has asked your trusted contacts to confirm who they are.
mail-recovery-contacts-asked-note = { -stop-it }

mail-recovery-approved-subject = A contact approved the recovery of your account
mail-recovery-approved-body = A trusted contact approved the recovery of your account at { $site } on { $when }.
mail-recovery-approved-note = { -stop-it }

mail-recovery-alarm-subject = A contact refused the recovery of your account
mail-recovery-alarm-body = A trusted contact did not believe that the person recovering your account at { $site } was you, and stopped them.
mail-recovery-alarm-note = If it was not you, they have your mailbox or a recovery code. Secure your email, and make new codes.

mail-recovery-identity-started-subject = An identity check has started
mail-recovery-identity-started-body = The person recovering your account at { $site } has started an identity check.
mail-recovery-identity-started-note = { -stop-it }

mail-recovery-identity-failed-subject = An identity check did not pass
mail-recovery-identity-failed-body = The identity check for recovering your account at { $site } did not pass.
mail-recovery-identity-failed-note = { -stop-it }

mail-recovery-waiting-subject = Your account will be recovered unless you cancel
mail-recovery-waiting-body = The person recovering your account at { $site } has given a second proof. From { $ready } they can add a passkey and take control.
mail-recovery-waiting-note = { -stop-it }

mail-recovery-ready-subject = The recovery of your account can be finished
mail-recovery-ready-body = The wait is over. If it is you, go back to the recovery page of { $site } in the browser where you began, within a week.
mail-recovery-ready-note = { -stop-it }

mail-recovery-cancelled-subject = The recovery of your account was cancelled
mail-recovery-cancelled-body = A recovery of your account at { $site } was cancelled on { $when }. Nothing was changed.

mail-recovery-expired-subject = The recovery of your account has expired
mail-recovery-expired-body = A recovery of your account at { $site } was not finished in time. Nothing was changed.

mail-recovery-done-subject = Your account was recovered
mail-recovery-done-body = On { $when } a recovery added a new passkey to your account at { $site }, and ended all its sessions.
mail-recovery-done-note = If this was not you, contact the site's administrator at once.

mail-recovery-link-used-subject = A recovery link was used
mail-recovery-link-used-body = On { $when }, a recovery link from an administrator was used to open your account at { $site }.
mail-recovery-link-used-note = If this was not you, contact the site's administrator at once.

## To administrators

mail-review-needed-subject = An identity check needs review
mail-review-needed-body = The recovery of the account of { $owner } at { $site } is waiting for an administrator's decision.
mail-review-needed-action = Review it

mail-test-subject = A test from { $site }
mail-test-body = Mail from { $site } reaches this address.
