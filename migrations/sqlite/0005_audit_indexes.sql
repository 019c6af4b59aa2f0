CREATE INDEX audit_events_kind ON audit_events (kind);
CREATE INDEX audit_events_at ON audit_events (at);
