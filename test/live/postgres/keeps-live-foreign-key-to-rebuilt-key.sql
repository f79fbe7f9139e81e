-- The key gets an included column. The trigger is disabled here, and the policy has another role.
-- == from
CREATE TABLE shop (id int CONSTRAINT one UNIQUE, n int);
CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE ''fired''; END';
CREATE TRIGGER known BEFORE DELETE ON shop FOR EACH ROW EXECUTE FUNCTION refuse();
CREATE POLICY seen ON shop USING (n > 0);
-- == data
ALTER POLICY seen ON shop TO pg_monitor;
CREATE TABLE theirs (id int REFERENCES shop (id));
ALTER TABLE shop DISABLE TRIGGER known;
-- == to
CREATE TABLE shop (id int, n int, CONSTRAINT one UNIQUE (id) INCLUDE (n));
CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE ''fired''; END';
CREATE TRIGGER known AFTER DELETE ON shop FOR EACH ROW EXECUTE FUNCTION refuse();
CREATE POLICY seen ON shop USING (n > 1);
-- == check
SELECT CASE WHEN EXISTS (SELECT FROM pg_constraint WHERE contype = 'f') AND (SELECT tgenabled FROM pg_trigger WHERE tgname = 'known') = 'D'
  AND (SELECT roles FROM pg_policies) = '{pg_monitor}'
  THEN 'ok' ELSE 'bad' END;
