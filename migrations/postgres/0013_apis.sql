-- Null for an app from before there were any, whose `resource` parameter is still ignored.
ALTER TABLE clients ADD COLUMN resources TEXT[];
ALTER TABLE clients ADD COLUMN serves TEXT[] NOT NULL DEFAULT '{}';
ALTER TABLE clients ADD COLUMN client_credentials BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE clients ADD COLUMN allow_http BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE clients ADD COLUMN backchannel_logout_uri TEXT;
ALTER TABLE clients ADD COLUMN required_acr TEXT NOT NULL DEFAULT 'basic';
-- An app that is registered already keeps the values that it has had.
ALTER TABLE clients ADD COLUMN preferred_username TEXT NOT NULL DEFAULT 'email';

ALTER TABLE grants ADD COLUMN resources TEXT[] NOT NULL DEFAULT '{}';
-- The trusted passkey that had verified the user in its session.
ALTER TABLE grants ADD COLUMN proved_by UUID;

-- For a back-channel logout. No reference, since the last ones outlive their app.
ALTER TABLE outbox ADD COLUMN client_id TEXT;

ALTER TABLE users ADD COLUMN updated_at TIMESTAMPTZ;

-- The name of the file from which `keyturn apply` made it.
ALTER TABLE clients ADD COLUMN applied_from TEXT;
ALTER TABLE providers ADD COLUMN applied_from TEXT;
ALTER TABLE webhooks ADD COLUMN applied_from TEXT;
