-- The fill runs outside the plan's transaction.
-- as: :db_deployer
-- plan: --online
-- == setup
CREATE ROLE :db_deployer LOGIN;
ALTER DATABASE :db OWNER TO :db_deployer;
-- == from
CREATE TABLE bin (id int, n int);
-- == data
INSERT INTO bin VALUES (1, NULL), (2, NULL);
CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE ''fired''; END';
CREATE TRIGGER extra BEFORE UPDATE ON bin FOR EACH ROW EXECUTE FUNCTION refuse();
CREATE POLICY first_only ON bin USING (id = 1);
ALTER TABLE bin ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
-- == to
CREATE TABLE bin (id int, n int NOT NULL DEFAULT 0);
-- == check
SELECT CASE WHEN (SELECT count(n) FROM bin) = 2 AND (SELECT relforcerowsecurity FROM pg_class WHERE relname = 'bin')
  AND (SELECT tgenabled FROM pg_trigger WHERE tgname = 'extra') = 'O'
  THEN 'ok' ELSE 'bad' END;
