CREATE INDEX spent_tokens_expires_at ON spent_tokens (expires_at);
CREATE INDEX outbox_given_up ON outbox (give_up_at) WHERE due_at IS NULL;
CREATE INDEX recovery_cases_expires_at ON recovery_cases (expires_at);
CREATE INDEX grants_client_id ON grants (client_id);
CREATE INDEX consents_client_id ON consents (client_id);

-- Ends the transaction unless the condition holds, so that a check can travel with the writes that depend on it.
CREATE FUNCTION keyturn_assume(holds BOOLEAN) RETURNS BOOLEAN LANGUAGE plpgsql AS $$
BEGIN
    IF NOT holds THEN
        RAISE 'a row changed while Keyturn was using it' USING ERRCODE = 'KT001';
    END IF;
    RETURN holds;
END $$;
