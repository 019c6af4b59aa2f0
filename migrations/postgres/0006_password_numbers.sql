-- Passwords are numbered as they come, so that one can be picked at random from an index that only grows at its end.
ALTER TABLE users ADD COLUMN password_number BIGINT;
DROP INDEX users_with_password;
UPDATE users SET password_number = numbered.number
FROM (SELECT id, row_number() OVER (ORDER BY id) - 1 AS number FROM users WHERE password_hash IS NOT NULL) AS numbered
WHERE users.id = numbered.id;
CREATE INDEX users_with_password ON users (password_number) WHERE password_hash IS NOT NULL;
