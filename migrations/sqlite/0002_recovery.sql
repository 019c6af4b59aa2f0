CREATE TABLE recovery_codes (
    user_id BLOB NOT NULL REFERENCES users ON DELETE CASCADE,
    code_hash BLOB NOT NULL,
    PRIMARY KEY (user_id, code_hash)
) STRICT, WITHOUT ROWID;

CREATE TABLE contacts (
    id BLOB PRIMARY KEY,
    user_id BLOB NOT NULL REFERENCES users ON DELETE CASCADE,
    email TEXT NOT NULL,
    email_key TEXT NOT NULL,
    -- The contact's own account, once they have accepted.
    helper_id BLOB REFERENCES users ON DELETE CASCADE,
    named_at INTEGER NOT NULL,
    UNIQUE (user_id, email_key),
    UNIQUE (helper_id, user_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX contacts_email_key ON contacts (email_key);

CREATE TABLE quorums (
    user_id BLOB PRIMARY KEY REFERENCES users ON DELETE CASCADE,
    quorum INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE identities (
    user_id BLOB PRIMARY KEY REFERENCES users ON DELETE CASCADE,
    identity BLOB NOT NULL,
    recorded_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE recovery_cases (
    id BLOB PRIMARY KEY,
    user_id BLOB NOT NULL REFERENCES users ON DELETE CASCADE,
    -- The only session that can carry the case forward. No foreign key: the case outlives it, as a record.
    session_id BLOB NOT NULL UNIQUE,
    state TEXT NOT NULL,
    first_proof TEXT NOT NULL,
    second_proof TEXT,
    contacts_asked INTEGER NOT NULL,
    ip TEXT,
    device TEXT,
    opened_at INTEGER NOT NULL,
    ready_at INTEGER,
    expires_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX recovery_cases_user_id ON recovery_cases (user_id);
CREATE INDEX recovery_cases_state ON recovery_cases (state);

CREATE TABLE approvals (
    case_id BLOB NOT NULL REFERENCES recovery_cases ON DELETE CASCADE,
    contact_id BLOB NOT NULL REFERENCES contacts ON DELETE CASCADE,
    PRIMARY KEY (case_id, contact_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX approvals_contact_id ON approvals (contact_id);

CREATE TABLE identity_checks (
    id BLOB PRIMARY KEY,
    case_id BLOB NOT NULL REFERENCES recovery_cases ON DELETE CASCADE,
    vendor TEXT NOT NULL,
    vendor_id TEXT UNIQUE,
    status TEXT NOT NULL,
    -- What the vendor read from the document, kept only while a review needs it.
    presented BLOB,
    reason TEXT,
    poll_at INTEGER,
    created_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX identity_checks_case_id ON identity_checks (case_id);
CREATE INDEX identity_checks_poll_at ON identity_checks (poll_at);
