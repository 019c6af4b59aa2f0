-- User handles are random, so this picks a password at random, and tells at once whether any is left.
CREATE INDEX users_with_password ON users (user_handle) WHERE password_hash IS NOT NULL;

CREATE TABLE passkey_prompts (
    user_id BLOB PRIMARY KEY REFERENCES users ON DELETE CASCADE,
    session_id BLOB NOT NULL,
    answered INTEGER NOT NULL,
    dismissals INTEGER NOT NULL,
    quiet_until INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

-- A day's count is the sum of its slots, which keep concurrent sign-ins off one row.
CREATE TABLE daily_counts (
    day INTEGER NOT NULL,
    name TEXT NOT NULL,
    slot INTEGER NOT NULL,
    count INTEGER NOT NULL,
    PRIMARY KEY (day, name, slot)
) STRICT, WITHOUT ROWID;

-- The last count of accounts on each day.
CREATE TABLE censuses (
    day INTEGER PRIMARY KEY,
    measured_at INTEGER NOT NULL,
    figures TEXT NOT NULL
) STRICT, WITHOUT ROWID;
