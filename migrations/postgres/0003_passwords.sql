-- User handles are random, so this picks a password at random, and tells at once whether any is left.
CREATE INDEX users_with_password ON users (user_handle) WHERE password_hash IS NOT NULL;

CREATE TABLE passkey_prompts (
    user_id UUID PRIMARY KEY REFERENCES users ON DELETE CASCADE,
    session_id UUID NOT NULL,
    answered BOOLEAN NOT NULL,
    dismissals BIGINT NOT NULL,
    quiet_until TIMESTAMPTZ NOT NULL
);

-- A day's count is the sum of its slots, which keep concurrent sign-ins off one row.
CREATE TABLE daily_counts (
    day TIMESTAMPTZ NOT NULL,
    name TEXT NOT NULL,
    slot BIGINT NOT NULL,
    count BIGINT NOT NULL,
    PRIMARY KEY (day, name, slot)
);

-- The last count of accounts on each day.
CREATE TABLE censuses (
    day TIMESTAMPTZ PRIMARY KEY,
    measured_at TIMESTAMPTZ NOT NULL,
    figures TEXT NOT NULL
);
