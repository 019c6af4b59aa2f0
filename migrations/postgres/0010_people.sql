ALTER TABLE users ADD COLUMN username TEXT;
-- The user name in the form that is compared.
ALTER TABLE users ADD COLUMN username_key TEXT COLLATE "C";
CREATE UNIQUE INDEX users_username_key ON users (username_key) WHERE username_key IS NOT NULL;
ALTER TABLE users ADD COLUMN given_name TEXT;
ALTER TABLE users ADD COLUMN family_name TEXT;
ALTER TABLE users ADD COLUMN claims TEXT NOT NULL DEFAULT '{}';

-- The secrets of its authenticator apps, encrypted, and the end of the last step whose code was used.
ALTER TABLE users ADD COLUMN totp BYTEA;
ALTER TABLE users ADD COLUMN totp_spent_until TIMESTAMPTZ;
ALTER TABLE sessions ADD COLUMN second_factor BOOLEAN NOT NULL DEFAULT FALSE;

-- The fields that a newer export must leave alone, a bit for each.
ALTER TABLE users ADD COLUMN changed_here BIGINT NOT NULL DEFAULT 0;
-- A keyed hash of the imported password hash that a sign-in replaced with our own.
ALTER TABLE users ADD COLUMN rehashed_from BYTEA;

-- Imported, and yet to sign in here.
ALTER TABLE passkeys ADD COLUMN untried BOOLEAN NOT NULL DEFAULT FALSE;
-- The other reading of an imported id that may have been stored as text. A sign-in settles it.
ALTER TABLE passkeys ADD COLUMN other_credential_id BYTEA;
CREATE INDEX passkeys_other_credential_id ON passkeys (other_credential_id) WHERE other_credential_id IS NOT NULL;

-- Changes that were made here before they were recorded as such. The bits are those of `accounts::Field`.
UPDATE users SET changed_here = (
    SELECT coalesce(sum(DISTINCT bit), 0) FROM audit_events, (
        SELECT 1 AS bit, 'password.%' AS kinds, '%' AS words
        UNION ALL SELECT 2, 'account.updated', '%"email":%'
        UNION ALL SELECT 4, 'account.updated', '%"email_verified":%'
        UNION ALL SELECT 8, 'account.updated', '%"disabled":%'
        UNION ALL SELECT 32, 'account.updated', '%"name":%'
        UNION ALL SELECT 256, 'account.updated', '%"groups":%'
    ) AS fields WHERE user_id = users.id AND kind || '' LIKE kinds AND details LIKE words
) WHERE id IN (SELECT user_id FROM audit_events WHERE kind IN ('password.set', 'password.removed', 'account.updated'));
-- Where the trail no longer reaches back to the import, a hash of our own or a ban may have been a person's doing.
UPDATE users SET changed_here = changed_here | 2
    | CASE WHEN password_hash LIKE '$argon2id$v=19$m=19456,t=2,p=1$%' THEN 1 ELSE 0 END | CASE WHEN disabled THEN 8 ELSE 0 END
WHERE imported_at IS NOT NULL AND NOT EXISTS (SELECT 1 FROM audit_events WHERE kind = 'server.accounts_imported');

UPDATE passkeys SET untried = TRUE FROM users
WHERE users.id = user_id AND imported_at IS NOT NULL AND coalesce(last_used_at < imported_at, TRUE) AND NOT EXISTS (
    SELECT 1 FROM audit_events WHERE audit_events.user_id = passkeys.user_id AND kind || '' = 'passkey.added'
    AND replace(details, '-', '') LIKE '%' || replace(passkeys.id::text, '-', '') || '%'
);
