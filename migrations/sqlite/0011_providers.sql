CREATE TABLE providers (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    kind TEXT NOT NULL,
    issuer TEXT NOT NULL,
    client_id TEXT NOT NULL,
    -- Encrypted.
    client_secret BLOB NOT NULL,
    team_id TEXT,
    key_id TEXT,
    trust_email INTEGER NOT NULL,
    created_at INTEGER NOT NULL
) STRICT;

CREATE TABLE outside_identities (
    id BLOB PRIMARY KEY,
    user_id BLOB NOT NULL REFERENCES users ON DELETE CASCADE,
    -- No reference, since an import may come before its provider is set up.
    provider TEXT NOT NULL,
    subject TEXT NOT NULL,
    -- Its address at the provider, where the provider's word for that is good. Only shown.
    email TEXT,
    -- Set for one that a mailed code linked, without fresh proof.
    rests_on TEXT,
    created_at INTEGER NOT NULL,
    last_used_at INTEGER,
    UNIQUE (subject, provider)
) STRICT;
CREATE INDEX outside_identities_user_id ON outside_identities (user_id);
CREATE INDEX outside_identities_provider ON outside_identities (provider);
