recover-title = Get back into your account
recover-text = Lost your passkey or forgot your password? Prove that the account is yours, then set up a new way to sign in.
recover-last-resort = If nothing here works, the site's administrator can give you a recovery link.
recover-abandon = Give up this recovery
recover-restart = Start again

recovery-code-title = Use a recovery code
recovery-code-text = Enter one of the ten codes that you saved. Each works once.
recovery-code-label = Recovery code

pending-title = One more proof
pending-text = This account has high protection. Give a second proof, and after a waiting time you can create a new passkey.
pending-none = This account has no second proof set up. Ask the site's administrator for a recovery link.
proof-title = Enter the code
proof-choose = Choose
proof-code = Use a recovery code
proof-code-text = One of the ten that you saved.
proof-email = Get a code by email
proof-email-text = Sent to the account's address.
proof-contacts = Ask your trusted contacts
proof-contacts-text = You will need to speak to them.
proof-identity = Verify your identity
proof-identity-text = With an identity document.

phrase-text = Call or meet your contacts, and read them these words. Do not send them by email.
phrase-here = A contact is with me, and will approve in this browser
phrase-progress = Approvals so far: { $count } of { $quorum }.

identity-started = Started. The result appears here when it is in.
identity-retry = That attempt did not pass. You can try again.
identity-review = Waiting for an administrator to review it. They may contact you.
identity-failed = The check did not pass.
identity-passed = The check passed.
identity-withdrawn = The check is no longer needed.

aside-title = A recovery is waiting in this browser
aside-text = It was kept while someone else signed in. Going back to it signs them out.
aside-resume = Go back to the recovery

waiting-title = Now a safety wait
waiting-text = You can create a new passkey from { $time }. The wait gives the account's owner time to stop an impostor.
waiting-same-browser = Come back to this page in this same browser, and keep its cookies. The recovery cannot be finished anywhere else.
ready-title = Create your new passkey
ready-text = The wait is over. Creating it signs the account out everywhere else.
done-title = Your account is back
done-text = Sign in with your new passkey, then remove any that you lost.
cancelled-title = This recovery was cancelled
cancelled-text = The account's owner, a contact or an administrator stopped it.
expired-title = This recovery has expired
expired-text = It was not finished in time. You can start a new one.

## For someone who is a trusted contact

duties-title = People who rely on you
duties-heading = Trusted contact
duties-intro = If one of them loses their passkeys, they will ask you to confirm that it is really them.
duties-empty = Nobody has named you as their contact. If you were invited, sign in with the address that the invitation went to, and check that it is verified.
duties-some = You are someone's trusted contact.
duties-waiting = Someone is waiting for your answer as their trusted contact.
duties-open = View
duty-invited = Has asked you to be their trusted contact.
duty-not-ready = You have accepted, but cannot help until you have a trusted passkey.
duty-ready = You are their trusted contact.
duty-accept = Accept
duty-decline = Decline
duty-resign = Resign

asked-title = Someone is recovering the account of { $owner }
asked-text = Speak to them, by phone or in person, and have them read you four words.
asked-approved = You approved
approve = Approve
approve-title = Is it really { $owner }?
approve-text = Approve only if you have spoken to them and know their voice or face. Words that came by email or text prove nothing.
approve-label = The four words
approve-done = Approved. Thank you.
refuse = Refuse
refuse-title = Refuse and raise the alarm?
refuse-text = This cancels the recovery, and warns { $owner } and their other contacts.
refuse-done = The recovery is cancelled.
