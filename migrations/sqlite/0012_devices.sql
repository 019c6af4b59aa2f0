-- It rests on its session, and is withdrawn with it.
CREATE TABLE device_invitations (
    id BLOB PRIMARY KEY,
    user_id BLOB NOT NULL REFERENCES users ON DELETE CASCADE,
    session_id BLOB NOT NULL,
    token_hash BLOB NOT NULL UNIQUE,
    -- Of the cookie of the device that opened the link.
    holder_hash BLOB UNIQUE,
    device TEXT,
    ip TEXT,
    wrong_codes INTEGER NOT NULL,
    state TEXT NOT NULL,
    approved_at INTEGER,
    expires_at INTEGER NOT NULL
) STRICT;
CREATE INDEX device_invitations_user_id ON device_invitations (user_id);
CREATE INDEX device_invitations_expires_at ON device_invitations (expires_at);

-- The browser's public key, as a JWK.
ALTER TABLE sessions ADD COLUMN bound_key TEXT;
ALTER TABLE sessions ADD COLUMN bound_at INTEGER;

-- The passkey that an offer led to, until it has signed in.
ALTER TABLE passkey_prompts ADD COLUMN passkey_id BLOB;

CREATE TABLE passkey_health (
    day INTEGER NOT NULL,
    ceremony TEXT NOT NULL,
    browser TEXT NOT NULL,
    system TEXT NOT NULL,
    provider TEXT NOT NULL,
    outcome TEXT NOT NULL,
    count INTEGER NOT NULL,
    -- In all.
    milliseconds INTEGER NOT NULL,
    PRIMARY KEY (day, ceremony, browser, system, provider, outcome)
) STRICT, WITHOUT ROWID;
