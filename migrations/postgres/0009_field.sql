-- Whether `multiDevice` is known, and not only assumed of an import that did not say.
ALTER TABLE passkeys ADD COLUMN has_synced BOOLEAN NOT NULL DEFAULT FALSE;
-- A counter that fell was let pass only for a passkey that synced. Some were relabelled after that, and then refused.
UPDATE passkeys SET device_type = 'multiDevice', has_synced = TRUE WHERE counter > 0 AND device_type = 'singleDevice' AND EXISTS (
    SELECT 1 FROM audit_events WHERE user_id = passkeys.user_id AND kind = 'passkey.counter_warning'
    AND details LIKE '%"refused":false%' AND replace(details, '-', '') LIKE '%' || replace(passkeys.id::text, '-', '') || '%'
);
UPDATE passkeys SET has_synced = TRUE WHERE device_type = 'multiDevice'
AND (backed_up OR user_id IN (SELECT id FROM users WHERE imported_at IS NULL));

-- Mail that someone is waiting for.
ALTER TABLE outbox ADD COLUMN urgent BOOLEAN NOT NULL DEFAULT FALSE;
DROP INDEX outbox_due_at;
CREATE INDEX outbox_due_at ON outbox (channel, urgent, due_at);

-- What a receiver asked for: no more messages, or none before a time.
ALTER TABLE webhooks ADD COLUMN disabled_at TIMESTAMPTZ;
ALTER TABLE webhooks ADD COLUMN paused_until TIMESTAMPTZ;

-- When any server last said that it was running.
CREATE UNLOGGED TABLE keyturn_heartbeat (
    only_row BOOLEAN PRIMARY KEY DEFAULT TRUE CHECK (only_row),
    at TIMESTAMPTZ NOT NULL
);
