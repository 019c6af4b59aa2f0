-- It rests on its session, and is withdrawn with it.
CREATE TABLE device_invitations (
    id UUID PRIMARY KEY,
    user_id UUID NOT NULL REFERENCES users ON DELETE CASCADE,
    session_id UUID NOT NULL,
    token_hash BYTEA NOT NULL UNIQUE,
    -- Of the cookie of the device that opened the link.
    holder_hash BYTEA UNIQUE,
    device TEXT,
    ip TEXT,
    wrong_codes BIGINT NOT NULL,
    state TEXT NOT NULL,
    approved_at TIMESTAMPTZ,
    expires_at TIMESTAMPTZ NOT NULL
);
CREATE INDEX device_invitations_user_id ON device_invitations (user_id);
CREATE INDEX device_invitations_expires_at ON device_invitations (expires_at);

-- The browser's public key, as a JWK.
ALTER TABLE sessions ADD COLUMN bound_key TEXT;
ALTER TABLE sessions ADD COLUMN bound_at TIMESTAMPTZ;

-- The passkey that an offer led to, until it has signed in.
ALTER TABLE passkey_prompts ADD COLUMN passkey_id UUID;

CREATE TABLE passkey_health (
    day TIMESTAMPTZ NOT NULL,
    ceremony TEXT NOT NULL,
    browser TEXT NOT NULL,
    system TEXT NOT NULL,
    provider TEXT NOT NULL,
    outcome TEXT NOT NULL,
    count BIGINT NOT NULL,
    -- In all.
    milliseconds BIGINT NOT NULL,
    PRIMARY KEY (day, ceremony, browser, system, provider, outcome)
);
