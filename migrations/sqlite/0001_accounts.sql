-- Ids are UUIDs as 16 bytes, times are milliseconds since 1970, and lists are JSON arrays.

CREATE TABLE state (
    name TEXT PRIMARY KEY,
    value TEXT NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE users (
    id BLOB PRIMARY KEY,
    email TEXT,
    -- The address in the form that is compared.
    email_key TEXT UNIQUE,
    email_verified INTEGER NOT NULL,
    name TEXT,
    external_id TEXT,
    user_handle BLOB NOT NULL,
    groups TEXT NOT NULL,
    admin INTEGER NOT NULL,
    protection TEXT NOT NULL,
    disabled INTEGER NOT NULL,
    language TEXT,
    password_hash TEXT,
    -- When the import that made the account began.
    imported_at INTEGER,
    -- By any way but a passkey: those keep their own `last_used_at`.
    other_sign_in_at INTEGER,
    created_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE UNIQUE INDEX users_external_id ON users (external_id) WHERE external_id IS NOT NULL;
CREATE INDEX users_admin ON users (id) WHERE admin;

CREATE TABLE passkeys (
    id BLOB PRIMARY KEY,
    user_id BLOB NOT NULL REFERENCES users ON DELETE CASCADE,
    credential_id BLOB NOT NULL UNIQUE,
    public_key BLOB NOT NULL,
    counter INTEGER NOT NULL,
    transports TEXT NOT NULL,
    device_type TEXT NOT NULL,
    backed_up INTEGER NOT NULL,
    name TEXT NOT NULL,
    rp_id TEXT NOT NULL,
    -- Null for an imported passkey until its first sign-in.
    user_handle BLOB,
    aaguid BLOB,
    discoverable INTEGER,
    -- Null until the passkey first verifies its user; in the future while it is on probation.
    trusted_at INTEGER,
    counter_warning_at INTEGER,
    last_used_at INTEGER,
    created_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX passkeys_user_id ON passkeys (user_id);

CREATE TABLE sessions (
    id BLOB PRIMARY KEY,
    user_id BLOB NOT NULL REFERENCES users ON DELETE CASCADE,
    token_hash BLOB NOT NULL,
    method TEXT NOT NULL,
    scope TEXT NOT NULL,
    user_verified INTEGER NOT NULL,
    passkey_id BLOB,
    -- The last fresh proof, and the passkey that gave it.
    proved_at INTEGER,
    proved_by BLOB,
    ip TEXT,
    device TEXT,
    created_at INTEGER NOT NULL,
    last_seen_at INTEGER NOT NULL,
    expires_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX sessions_user_id ON sessions (user_id);
CREATE INDEX sessions_expires_at ON sessions (expires_at);

CREATE TABLE links (
    token_hash BLOB PRIMARY KEY,
    purpose TEXT NOT NULL,
    user_id BLOB REFERENCES users ON DELETE CASCADE,
    -- For a link that was mailed: where to, its code, and the browser that asked.
    email TEXT,
    email_key TEXT,
    code_hash BLOB,
    browser_hash BLOB,
    return_to TEXT,
    expires_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX links_user_id ON links (user_id);
CREATE INDEX links_email_key ON links (email_key);
CREATE INDEX links_expires_at ON links (expires_at);

CREATE TABLE budgets (
    name BLOB PRIMARY KEY,
    spent INTEGER NOT NULL,
    expires_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX budgets_expires_at ON budgets (expires_at);

CREATE TABLE signing_keys (
    id TEXT PRIMARY KEY,
    algorithm TEXT NOT NULL,
    role TEXT NOT NULL,
    public_key TEXT NOT NULL,
    private_key BLOB NOT NULL,
    expires_at INTEGER
) STRICT;

CREATE TABLE spent_tokens (
    id BLOB PRIMARY KEY,
    expires_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE outbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    channel TEXT NOT NULL,
    topic TEXT NOT NULL,
    payload BLOB NOT NULL,
    attempts INTEGER NOT NULL,
    last_error TEXT,
    -- Null once delivery has been given up.
    due_at INTEGER,
    give_up_at INTEGER NOT NULL,
    created_at INTEGER NOT NULL
) STRICT;
CREATE INDEX outbox_due_at ON outbox (channel, due_at);

-- No foreign key: the trail outlives the account.
CREATE TABLE audit_events (
    id INTEGER PRIMARY KEY,
    at INTEGER NOT NULL,
    kind TEXT NOT NULL,
    user_id BLOB,
    actor TEXT,
    ip TEXT,
    device TEXT,
    request_id TEXT,
    details TEXT NOT NULL
) STRICT;
CREATE INDEX audit_events_user_id ON audit_events (user_id);

-- Keyed hashes of what people have removed, so that a repeated import does not bring it back.
CREATE TABLE tombstones (
    hash BLOB PRIMARY KEY
) STRICT, WITHOUT ROWID;
