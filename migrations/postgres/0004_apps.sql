CREATE TABLE clients (
    id TEXT COLLATE "C" PRIMARY KEY,
    name TEXT NOT NULL,
    -- Null for a public client.
    secret_hash BYTEA,
    redirect_uris TEXT[] NOT NULL,
    post_logout_redirect_uris TEXT[] NOT NULL,
    groups TEXT[] NOT NULL,
    ask_consent BOOLEAN NOT NULL,
    id_token_algorithm TEXT NOT NULL,
    created_at TIMESTAMPTZ NOT NULL
);

CREATE TABLE consents (
    user_id UUID NOT NULL REFERENCES users ON DELETE CASCADE,
    client_id TEXT COLLATE "C" NOT NULL REFERENCES clients ON DELETE CASCADE,
    scopes TEXT[] NOT NULL,
    given_at TIMESTAMPTZ NOT NULL,
    PRIMARY KEY (user_id, client_id)
);

-- One authorization, with its code and its whole family of refresh tokens. It ends with its session.
CREATE TABLE grants (
    id UUID PRIMARY KEY,
    client_id TEXT COLLATE "C" NOT NULL REFERENCES clients ON DELETE CASCADE,
    session_id UUID NOT NULL REFERENCES sessions ON DELETE CASCADE,
    -- The browser's session as the client was told of it.
    sid UUID NOT NULL,
    salt BYTEA NOT NULL,
    -- 0 while the code is unspent, then the number of the current refresh token.
    generation BIGINT NOT NULL,
    scopes TEXT[] NOT NULL,
    redirect_uri TEXT NOT NULL,
    code_challenge TEXT,
    nonce TEXT,
    auth_time TIMESTAMPTZ NOT NULL,
    amr TEXT[] NOT NULL,
    rotated_at TIMESTAMPTZ NOT NULL,
    expires_at TIMESTAMPTZ NOT NULL
);
CREATE INDEX grants_session_id ON grants (session_id);
CREATE INDEX grants_expires_at ON grants (expires_at);

CREATE TABLE webhooks (
    id UUID PRIMARY KEY,
    url TEXT NOT NULL,
    secret BYTEA NOT NULL,
    -- Families of events, with a space between them.
    events TEXT NOT NULL,
    created_at TIMESTAMPTZ NOT NULL
);
ALTER TABLE outbox ADD COLUMN webhook_id UUID REFERENCES webhooks ON DELETE CASCADE;
CREATE INDEX outbox_webhook_id ON outbox (webhook_id, due_at);

CREATE TABLE api_tokens (
    id UUID PRIMARY KEY,
    name TEXT NOT NULL,
    token_hash BYTEA NOT NULL UNIQUE,
    last_used_at TIMESTAMPTZ,
    created_at TIMESTAMPTZ NOT NULL
);
