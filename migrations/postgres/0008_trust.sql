-- What each thing rests on: `password`, `mailbox`, `codes`, `link`, or `passkey:` and its id. What is `unknown` goes
-- with any of them.
ALTER TABLE sessions ADD COLUMN rests_on TEXT NOT NULL DEFAULT 'unknown';
-- For an app's offline copy: the browser's session. No foreign key, since the copy outlives a sign-out.
ALTER TABLE sessions ADD COLUMN parent_id UUID;
-- Whether its sign-in, or latest step-up, was at Keyturn's own origin. Null where that was not recorded.
ALTER TABLE sessions ADD COLUMN own_origin BOOLEAN;
ALTER TABLE grants ADD COLUMN rests_on TEXT NOT NULL DEFAULT 'unknown';
-- Only for a passkey that was added without fresh proof, and only until it is trusted.
ALTER TABLE passkeys ADD COLUMN rests_on TEXT;
-- The only session in which a code works, and the administrator and token that issued a link.
ALTER TABLE links ADD COLUMN session_id UUID;
ALTER TABLE links ADD COLUMN maker_id UUID;
ALTER TABLE links ADD COLUMN token_id UUID;
CREATE INDEX links_maker_id ON links (maker_id) WHERE maker_id IS NOT NULL;
CREATE INDEX links_token_id ON links (token_id) WHERE token_id IS NOT NULL;

ALTER TABLE users ADD COLUMN secured_at TIMESTAMPTZ;
-- Its address counts as verified on the word of a token with scopes alone.
ALTER TABLE users ADD COLUMN vouched_by_app BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE audit_events ADD COLUMN actor_id UUID;
-- Null for all scopes, no expiry and no maker. No foreign key: a token must not lose its maker and work on.
ALTER TABLE api_tokens ADD COLUMN scopes TEXT[];
ALTER TABLE api_tokens ADD COLUMN expires_at TIMESTAMPTZ;
ALTER TABLE api_tokens ADD COLUMN maker_id UUID;

-- Rows from before get the safest meaning that signs nobody out. A link may have come by mail.
UPDATE sessions SET rests_on = CASE method
    WHEN 'passkey' THEN coalesce('passkey:' || replace(passkey_id::text, '-', ''), 'unknown')
    WHEN 'password' THEN 'password'
    WHEN 'recovery_code' THEN 'codes'
    ELSE 'mailbox' END;
-- A step-up raised every copy of its session.
UPDATE sessions SET proved_at = NULL, proved_by = NULL WHERE proved_at > created_at;
UPDATE sessions SET parent_id = grants.sid FROM grants WHERE grants.id = sessions.id;
UPDATE grants SET rests_on = sessions.rests_on FROM sessions
WHERE sessions.id = grants.session_id AND grants.session_id IN (grants.sid, grants.id);
UPDATE passkeys SET rests_on = 'unknown' WHERE trusted_at > created_at;
UPDATE api_tokens SET maker_id = (
    SELECT users.id FROM audit_events JOIN users ON actor = 'admin ' || users.email
    WHERE kind = 'server.token_created' AND users.admin AND NOT users.disabled
    AND replace(details, '-', '') LIKE '%"token_id":"' || replace(api_tokens.id::text, '-', '') || '"%' LIMIT 1
);
