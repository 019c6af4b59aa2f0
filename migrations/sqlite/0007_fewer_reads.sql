CREATE INDEX spent_tokens_expires_at ON spent_tokens (expires_at);
CREATE INDEX outbox_given_up ON outbox (give_up_at) WHERE due_at IS NULL;
CREATE INDEX recovery_cases_expires_at ON recovery_cases (expires_at);
CREATE INDEX grants_client_id ON grants (client_id);
CREATE INDEX consents_client_id ON consents (client_id);
