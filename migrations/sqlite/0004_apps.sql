CREATE TABLE clients (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    -- Null for a public client.
    secret_hash BLOB,
    redirect_uris TEXT NOT NULL,
    post_logout_redirect_uris TEXT NOT NULL,
    groups TEXT NOT NULL,
    ask_consent INTEGER NOT NULL,
    id_token_algorithm TEXT NOT NULL,
    created_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE consents (
    user_id BLOB NOT NULL REFERENCES users ON DELETE CASCADE,
    client_id TEXT NOT NULL REFERENCES clients ON DELETE CASCADE,
    scopes TEXT NOT NULL,
    given_at INTEGER NOT NULL,
    PRIMARY KEY (user_id, client_id)
) STRICT, WITHOUT ROWID;

-- One authorization, with its code and its whole family of refresh tokens. It ends with its session.
CREATE TABLE grants (
    id BLOB PRIMARY KEY,
    client_id TEXT NOT NULL REFERENCES clients ON DELETE CASCADE,
    session_id BLOB NOT NULL REFERENCES sessions ON DELETE CASCADE,
    -- The browser's session as the client was told of it.
    sid BLOB NOT NULL,
    salt BLOB NOT NULL,
    -- 0 while the code is unspent, then the number of the current refresh token.
    generation INTEGER NOT NULL,
    scopes TEXT NOT NULL,
    redirect_uri TEXT NOT NULL,
    code_challenge TEXT,
    nonce TEXT,
    auth_time INTEGER NOT NULL,
    amr TEXT NOT NULL,
    rotated_at INTEGER NOT NULL,
    expires_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX grants_session_id ON grants (session_id);
CREATE INDEX grants_expires_at ON grants (expires_at);

CREATE TABLE webhooks (
    id BLOB PRIMARY KEY,
    url TEXT NOT NULL,
    secret BLOB NOT NULL,
    -- Families of events, with a space between them.
    events TEXT NOT NULL,
    created_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
ALTER TABLE outbox ADD COLUMN webhook_id BLOB REFERENCES webhooks ON DELETE CASCADE;
CREATE INDEX outbox_webhook_id ON outbox (webhook_id, due_at);

CREATE TABLE api_tokens (
    id BLOB PRIMARY KEY,
    name TEXT NOT NULL,
    token_hash BLOB NOT NULL UNIQUE,
    last_used_at INTEGER,
    created_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
